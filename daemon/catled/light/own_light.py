"""An LED that nobody has set, on a chip that can be left to itself.

Its base is the chip's own light, so that a step, a fade or a hold starts from what is seen.
"""

from .change import default_base
from .led import Led
from .look import Look, Source


def unset_base(led: Led, base: Look, now_ms: int) -> Look:
    """What `base` stands for if nobody has set it: the default as it is now, or else that light."""
    config = led.config
    if base.source is not Source.DEFAULT:
        return base
    if config.default is None:
        return _own_look(led)._replace(crossfade=base.crossfade)
    base = base.at(now_ms)
    is_under_way = base.effect or base.ramp or base.crossfade
    return base if is_under_way else default_base(config, now_ms).timeless()


def _own_look(led: Led) -> Look:
    profile, levels = led.config.profile, led.panel.chip.own_light.levels
    if not any(levels):
        return Look()
    brightness = profile.intensity(max(levels))
    look = Look(brightness, last_on=brightness)
    shares = [profile.intensity(level) / brightness for level in levels]
    colors = led.config.channel_colors()
    if sorted(colors) == ["blue", "green", "red"]:
        red, green, blue = (shares[colors.index(name)] for name in ("red", "green", "blue"))
        return look._replace(color=(red, green, blue))
    frame = bytes(round(255 * share) for share in shares)
    return look._replace(frame=frame) if len(frame) > 1 else look
