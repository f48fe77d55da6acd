"""This module has all that is special about the light of an LED that the kernel can run.

While nobody has set such an LED, its base mirrors what the kernel shows and has the origin KERNEL.
So steps, fades and holds start from that light by the rules of any other LED. And for as long as
no layer would change that light, the LED is kernel-controlled: catled writes nothing to it.
"""

from dataclasses import replace

from catled_hal.driver import OwnLight

from .composite import Composite
from .layers import Base, Origin, Stack
from .profile import LedProfile
from .settings import LedConfig
from .state import LightState
from .transition import Fade, Transition

HANDS_OFF = b""  # as the levels of a chip, this leaves it to the kernel


def starts_with_the_kernel(config: LedConfig) -> bool:
    """Tell whether the LED is the kernel's until somebody sets it."""
    return config.profile.wiring.can_be_left and config.default is None


def mirrored(base: Base, profile: LedProfile, own_light: OwnLight) -> Base:
    """Return the base with the kernel's light as its state, once the device has told of that."""
    state = _state_of(own_light, profile) if profile.is_known else base.state
    return base._replace(state=state, origin=Origin.KERNEL)


def unhindered(composite: Composite) -> float | None:
    """Return the brightness that the layers allow the kernel's light, or None if they hide it."""
    if not composite.shows_the_kernel:
        return None
    own = composite.state
    return composite.dimmed(own.brightness or float(own.is_on))  # a trigger may go to full


def is_in_control(composite: Composite) -> bool:
    """Tell whether the kernel's light is what the layers ask for, to the last level."""
    if (allowed := unhindered(composite)) is None:
        return False
    own, profile = composite.state, composite.profile
    return profile.level(allowed) >= profile.level(own.brightness or float(own.is_on))


def with_dimmed_fades(stack: Stack, share: float) -> Stack:
    """Return the stack with the origin of each fade back to the kernel's light scaled down."""

    def dimmed(fade: Fade | None) -> Fade | None:
        if fade is None:
            return None
        return fade._replace(origin=replace(fade.origin, brightness=fade.origin.brightness * share))

    transition = Transition(crossfade=dimmed(stack.base.transition.crossfade))
    return stack._replace(
        base=stack.base._replace(transition=transition),
        layers=tuple(layer._replace(fade_out=dimmed(layer.fade_out)) for layer in stack.layers),
    )


def _state_of(own_light: OwnLight, profile: LedProfile) -> LightState:
    state, levels = LightState(trigger=own_light.trigger), own_light.levels
    if not any(levels):
        return state
    brightness = min(profile.intensity(max(levels)), 1.0)
    state = state._replace(brightness=brightness, last_on=brightness)
    shares = [min(profile.intensity(level) / brightness, 1.0) for level in levels]
    colors = profile.palette.colors
    if len(shares) == 3 and sorted(colors) == ["blue", "green", "red"]:
        red, green, blue = (shares[colors.index(name)] for name in ("red", "green", "blue"))
        return state._replace(color=(red, green, blue))
    frame = bytes(round(255 * share) for share in shares)
    return state._replace(frame=frame) if len(frame) > 1 else state
