"""This module has all that is special about the light of an LED that the kernel can run.

While nobody has set such an LED, its base mirrors what the kernel shows and has the origin KERNEL.
So steps, fades and holds start from that light by the rules of any other LED. And for as long as
no layer would change that light, the LED is kernel-controlled: catled writes nothing to it.

A state may also ask for a trigger. Its levels are then worked out as those of steady light are, and
go to the driver along with the trigger, which switches the LED between them and darkness. So fades,
caps and the dimmer need to know nothing of triggers.

The two differ in their brightness: a mirror of a trigger that blinks has none.
"""

from dataclasses import replace

from catled_hal.driver import OwnLight
from catled_hal.triggers import Trigger

from ..words.format import percent
from ..words.text import nearest
from .composite import Composite
from .layers import Base, Origin, Stack
from .problems import Problem, Problems
from .profile import LedProfile
from .request import Request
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


def taken(base: Base) -> LightState:
    """Return the state that a request to the base starts from. The kernel's trigger is not kept."""
    return base.state._replace(trigger="") if base.origin is Origin.KERNEL else base.state


def resolved(request: Request, config: LedConfig, own_light: OwnLight) -> Request:
    """Return a plain `default` for a request that passes back what `Shown` gave of a mirror."""
    if not request.trigger:
        return request
    profile, plain = config.profile, Request(default=True, fade_ms=request.fade_ms)
    if request.default and not (profile.wiring.can_be_left and profile.is_known):
        return plain
    if request.trigger != own_light.trigger or not profile.is_known:
        return request
    own = _state_of(own_light, profile)
    is_whole = request.ends_effect and request.color in (None, own.color)
    is_the_mirror = is_whole and request.brightness == own.brightness
    return plain if request.default or (is_the_mirror and config.default is None) else request


def allowed_brightness(composite: Composite) -> float | None:
    """Return the brightness that the layers allow the kernel's light, or None if they hide it."""
    return composite.dimmed(_peak(composite.state)) if composite.shows_the_kernel else None


def is_in_control(composite: Composite) -> bool:
    """Tell whether the kernel's light is what the layers ask for, to the last level."""
    if (allowed := allowed_brightness(composite)) is None:
        return False
    return composite.profile.level(allowed) >= composite.profile.level(_peak(composite.state))


def keeps_own_trigger(composite: Composite) -> bool:
    """Tell whether the kernel's trigger can be dimmed as it runs, which takes a multicolour LED.

    Only there can the lit level be read, and so be given back.
    """
    wiring, trigger = composite.profile.wiring, composite.state.trigger
    is_own = composite.shows_the_kernel and bool(trigger)
    return is_own and bool(wiring.usual_colors) and wiring.dims_trigger(trigger)


def with_lit_mirror(stack: Stack) -> Stack:
    """Return the stack with its base as bright as the kernel's trigger lights the LED."""
    state = stack.base.state._replace(brightness=_peak(stack.base.state))
    return stack._replace(base=stack.base._replace(state=state))


def without_dimming_fades(stack: Stack) -> Stack:
    """Return the stack without the dimming that is fading out, which would keep a mirror dark."""
    layers = (each for each in stack.layers if not (each.fade_out and each.request.only_dims))
    return stack._replace(layers=tuple(layers))


def trigger_of(composite: Composite) -> Trigger | None:
    """Return the trigger that is to switch the composite's light, if any."""
    if not (name := composite.state.trigger) or composite.lacks_trigger:
        return None
    if composite.shows_the_kernel:
        return Trigger(name) if keeps_own_trigger(composite) else None
    return composite.profile.trigger(name)


def problems(composite: Composite) -> Problems:
    """Return what the LED cannot do of a trigger that its layers ask for."""
    asked, profile = composite.target, composite.profile
    if not (asked.trigger and asked.brightness) or composite.shows_the_kernel:
        return {}
    name = profile.trigger(asked.trigger).name
    if not profile.wiring.can_be_left:
        why = f"only an LED of the kernel can show trigger={asked.trigger}"
        return {Problem.TRIGGER: f"is dark, as {why}"}
    if composite.lacks_trigger:
        return {Problem.TRIGGER: f"is dark, as {_why_lacking(asked.trigger, profile)}"}
    if asked.brightness < 0.5 and not (profile.is_on_off or profile.wiring.dims_trigger(name)):
        why = f"cannot be dimmed beneath the trigger {name}"
        return {Problem.LEVEL: f"{why}, so it is fully lit for {percent(asked.brightness)}"}
    return {}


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


def _why_lacking(trigger: str, profile: LedProfile) -> str:
    """Return why the LED cannot show this trigger, as a clause for its problem.

    A name that is no table of the config may be a typo, or that of a table which was renamed.
    """
    tables = dict(profile.triggers)
    why = f"the kernel has no trigger {profile.trigger(trigger).name} for it"
    if trigger in tables:
        return why
    advice = f"; did you mean {match}?" if (match := nearest(trigger, tables)) else ""
    return f"{why}, and nor has the config{advice}"


def _peak(mirror: LightState) -> float:
    return mirror.brightness or (mirror.last_on if mirror.trigger else 0.0)


def _state_of(own_light: OwnLight, profile: LedProfile) -> LightState:
    state, levels = LightState(trigger=own_light.trigger), own_light.lit_levels or own_light.levels
    if not any(levels):
        return state
    brightness = min(profile.intensity(max(levels)), 1.0)
    state = state._replace(
        brightness=0.0 if own_light.lit_levels else brightness, last_on=brightness
    )
    shares = [min(profile.intensity(level) / brightness, 1.0) for level in levels]
    colors = profile.palette.colors
    if len(shares) == 3 and sorted(colors) == ["blue", "green", "red"]:
        red, green, blue = (shares[colors.index(name)] for name in ("red", "green", "blue"))
        return state._replace(color=(red, green, blue))
    frame = bytes(round(255 * share) for share in shares)
    return state._replace(frame=frame) if len(frame) > 1 else state
