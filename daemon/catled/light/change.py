"""What a request makes of a look, as a base or as a hold over one."""

from ..words.colors import WHITE
from ..words.errors import InvalidRequest
from . import amounts
from .look import Fade, Look, Source
from .picture import Picture
from .profile import LedProfile
from .request import Request
from .settings import LedConfig

_UNSET = Look()  # LEDs that have the same object for a base are worked out together


def new_base(config: LedConfig, base: Look, request: Request, now_ms: int) -> Look:
    """Raises InvalidRequest."""
    if request.at_most is not None:
        raise InvalidRequest("at_most is for holds and scenes, which have something beneath them")
    check_frames(config.profile, request)
    base = base.at(now_ms)
    if request.default:
        return _back_to_default(config, base, request, now_ms)
    if request.effect:  # what it leaves out must not come from an alert that is passing
        lasting = base.lasting.at(now_ms)
        look = _changed(config, lasting, request, now_ms, strict=base.after is None)
        return look._replace(after=lasting) if look.effect and look.effect.repeat else look
    look = _changed(config, base, request, now_ms)
    if base.after is None:
        return look
    # What is asked for during a finite effect must still hold when that is over.
    after = _changed(config, base.after.at(now_ms), request, now_ms, strict=False)
    return look._replace(after=after) if look.effect else after


def default_base(config: LedConfig, now_ms: int) -> Look:
    if config.default is None:
        return _UNSET
    look = new_base(config, Look(), config.default.started(now_ms), now_ms)
    return look.sourced(Source.DEFAULT)


def held(config: LedConfig, base: Look, request: Request, strict: bool = False) -> Look:
    """A hold follows the base's brightness and colour, fades and all, but has its own effect."""
    base = base.lasting._replace(effect=None)
    if base.fill < 1 and request.step is None:  # an alarm must not be cut by a bar beneath it
        base = base._replace(fill=1.0, as_one=False, blend=None)
    look = _changed(config, base, request._replace(fade_ms=0), None, strict)
    if request.step and (ramp := base.ramp or base.crossfade):
        origin = amounts.stepped(
            config.profile, look, ramp.brightness, request.step, config.min_brightness
        )
        look = look._replace(ramp=ramp._replace(brightness=origin, pin=None))
    if request.pin and look.pin != request.pin:  # the base's colour or the config has changed
        look = look._replace(brightness=amounts.within_pin(config.profile, look, request.pin))
    return look


def check_frames(profile: LedProfile, request: Request) -> None:
    if request.effect is None and (request.frame is None or len(request.frame) == profile.size):
        return
    if not profile.wiring.knows_outputs:
        return
    for size in request.frame_sizes - {profile.size}:
        raise InvalidRequest(
            f"frame must have {profile.size} bytes, one for each channel, not {size}"
        )


def _back_to_default(config: LedConfig, base: Look, request: Request, now_ms: int) -> Look:
    look = default_base(config, now_ms)
    more = request._replace(default=False, fade_ms=0)
    if more != Request(via_group=request.via_group):
        look = new_base(config, look, more, now_ms)
    fade_ms = request.fade_ms or (config.default.fade_ms if config.default else 0)
    fade = Picture(config.profile, base, now_ms).fade_from(now_ms, fade_ms) if fade_ms else None
    return look._replace(ramp=None, blend=None, crossfade=fade)


def _changed(
    config: LedConfig, old: Look, request: Request, now_ms: int | None, strict: bool = True
) -> Look:
    """Unless it is `strict`, an amount that is out of reach gives the most that there is.

    With no time it is for a hold, which starts no fade of its own here.
    """
    profile = config.profile
    look = _painted(profile, old, request)
    is_black = request.color is not None and not any(request.color)
    try:
        brightness = _brightness(config, look, request, now_ms, is_black)
    except InvalidRequest:
        if strict:
            raise
        brightness = 1.0
    pin = old.pin
    if brightness and (request.level or request.milliamps):
        pin = amounts.pin_of(profile, look, brightness, by_level=request.level is not None)
        if request.level and profile.wiring.is_assumed:
            pin = pin._replace(level=request.level)
    elif brightness and request.has_amount:
        pin = None
    elif pin and brightness and look is not old and not profile.wiring.is_assumed:
        pin = amounts.pin_of(profile, look, brightness, pin.by_level)
    effect = look.effect if brightness else None
    look = Look(brightness, *look.paint, effect, brightness or old.last_on, pin, Source.REQUEST)
    if old.ramp or old.blend or old.crossfade or request.fade_in_ms:
        return _with_fades(profile, old, look, request, now_ms)
    return look


def _painted(profile: LedProfile, look: Look, request: Request) -> Look:
    """With the request's paint and effect."""
    if look.as_one and not request.via_group:
        # Its place in a group's bar is not its own, but it goes on from the light that that gave.
        brightness = look.brightness * profile.fills(look)[0]
        look = look._replace(brightness=brightness, fill=1.0, as_one=False)
    if request.effect or request.ends_effect:
        look = look._replace(effect=request.effect)
    if request.frame is not None:
        look = look._replace(frame=request.frame, fill=1.0, as_one=False)
    elif request.color is not None:
        look = look._replace(color=request.color if any(request.color) else look.color, frame=None)
    if request.fill is not None:
        as_one = request.via_group and request.fill < 1
        look = look._replace(frame=None, fill=request.fill, as_one=as_one)
    if (request.on or request.effect) and not request.has_paint:
        return _able_to_shine(profile, look, keep_effect=request.effect is not None)
    return look


def _able_to_shine(profile: LedProfile, look: Look, keep_effect: bool) -> Look:
    """Less whatever would keep it dark at any brightness."""
    if look.effect and not keep_effect and not (look.effect.shape.peak and _is_lit(profile, look)):
        look = look._replace(effect=None)
    if not _is_lit(profile, look):
        look = look._replace(color=WHITE, frame=None)
    if not look.as_one and not profile.fills(look)[0]:
        look = look._replace(fill=1.0)
    return look


def _is_lit(profile: LedProfile, look: Look) -> bool:
    return any(map(any, profile.peak_row(look)))


def _brightness(
    config: LedConfig, look: Look, request: Request, now_ms: int | None, is_black: bool
) -> float:
    profile = config.profile
    if request.brightness is not None:
        brightness = request.brightness
    elif request.level is not None:
        level = 0 if is_black and request.level <= profile.max_level else request.level
        brightness = amounts.for_level(profile, look, level)
    elif request.milliamps is not None:
        brightness = amounts.for_milliamps(profile, look, request.milliamps)
    elif request.step is not None:
        start = look.brightness
        if now_ms is not None and (look.ramp or look.crossfade):
            # Against a fade it starts from what shows. Along one it adds to the target.
            showing = _showing(profile, look, now_ms)
            start = min(start, showing) if request.step < 0 else max(start, showing)
        brightness = amounts.stepped(profile, look, start, request.step, config.min_brightness)
    else:
        wants_light = request.on or request.has_paint or request.effect
        brightness = look.brightness or (look.last_on if wants_light else 0.0)
    return 0.0 if is_black else brightness


def _showing(profile: LedProfile, look: Look, now_ms: int) -> float:
    """The brightness at which the look would give the light that its fades give now."""
    seen = Picture(profile, look, now_ms).fade_from(now_ms, 0)
    if look.crossfade and not look.effect:
        seen = _dimness_as_brightness(profile, look, seen)
    return seen.brightness


def _dimness_as_brightness(profile: LedProfile, look: Look, fade: Fade) -> Fade:
    """The same light, with paint as strong as the look's, which a later brightness leaves alone."""
    own = max(map(max, profile.peak_row(look))) or 1
    share = max(map(max, fade.row), default=own) / own
    if share >= 1:
        return fade
    row = tuple(tuple(each / share for each in pixel) for pixel in fade.row) if share else ()
    return fade._replace(brightness=fade.brightness * share, row=row, pin=None)


def _with_fades(
    profile: LedProfile, old: Look, look: Look, request: Request, now_ms: int | None
) -> Look:
    """A request takes over the fade of what it names, and the rest go on."""
    sets_amount = request.has_amount or look.brightness != old.brightness
    sets_paint = request.has_paint or look.paint != old.paint
    ramp = None if sets_amount else old.ramp or old.crossfade
    # A crossfade may set out from a dim moment of an effect, so its paint counts as brightness.
    crossfade_goes_on = not (sets_amount or look.effect)
    blend = None if sets_paint else old.blend or (old.crossfade if crossfade_goes_on else None)
    if now_ms is None or not (fade_ms := request.fade_in_ms):
        return look._replace(ramp=ramp, blend=blend)
    if look.effect != old.effect or (old.crossfade and old.effect):
        crossfade = Picture(profile, old, now_ms).fade_from(now_ms, fade_ms)
        return look._replace(ramp=ramp, blend=blend, crossfade=crossfade)
    fade: Fade = Picture(profile, old._replace(effect=None), now_ms).fade_from(now_ms, fade_ms)
    if sets_amount:
        fade = _dimness_as_brightness(profile, old, fade) if old.crossfade else fade
        ramp = fade._replace(row=())
    takes_crossfade = old.crossfade and (sets_amount or sets_paint)
    if fade.row and (takes_crossfade or (sets_paint and (look.paint != old.paint or old.blend))):
        blend = fade
    return look._replace(ramp=ramp, blend=blend)
