"""Make a look fit a config that it was not made for. What no longer fits errs towards dark."""

from ..words.colors import WHITE
from . import amounts
from .effects import Effect, Shape
from .look import Fade, Look, Source
from .profile import LedProfile
from .request import Request


def fitted(look: Look, profile: LedProfile, earlier: LedProfile | None = None) -> Look:
    """`earlier` is what it was made for, if that is known. Fitting twice changes nothing more."""
    recolored = earlier is not None and is_recolored(earlier, profile)
    lost_colors = recolored and not profile.palette.colors
    if lost_colors and not look.frame and max(look.color) < 1:
        strength = max(look.color)  # which an LED of one colour would ignore
        look = look._replace(
            brightness=look.brightness * strength, last_on=look.last_on * strength, color=WHITE
        )
    if look.frame or look.effect:
        look = look._replace(
            frame=_frame(look.frame, profile),
            effect=_effect(look.effect, profile),
            after=look.after and fitted(look.after, profile, earlier),
        )
    look = _within_its_pin(look, profile)
    if not (look.ramp or look.blend or look.crossfade):
        return look
    ramp, blend, crossfade = (
        fade and fitted_fade(fade, profile, recolored)
        for fade in (look.ramp, look.blend, look.crossfade)
    )
    return look._replace(ramp=ramp, blend=blend, crossfade=crossfade)


def _within_its_pin(look: Look, profile: LedProfile) -> Look:
    pin = look.pin
    if pin is None or profile.wiring.is_assumed:
        return look
    if pin == amounts.pin_of(profile, look, look.last_on, pin.by_level):
        return look
    last_on = amounts.within_pin(profile, look, pin)
    if not last_on:  # even the lowest level is more than was asked for
        return look._replace(brightness=0.0, effect=None, after=None, ramp=None, crossfade=None)

    def scaled(fade: Fade | None) -> Fade | None:
        factor = 1.0 if pin.level else last_on / look.last_on  # from a full scale that was made up
        return fade and fade._replace(brightness=min(fade.brightness * factor, 1))

    return look._replace(
        brightness=look.brightness and last_on,
        last_on=last_on,
        ramp=scaled(look.ramp),
        crossfade=scaled(look.crossfade),
    )


def fitted_request(request: Request, profile: LedProfile) -> Request:
    if request.frame_sizes <= {profile.size}:
        return request
    return request._replace(
        frame=_frame(request.frame, profile), effect=_effect(request.effect, profile)
    )


def fitted_fade(fade: Fade, profile: LedProfile, recolored: bool = False) -> Fade:
    pin = None if profile.wiring.is_assumed else fade.pin
    if pin and pin != amounts.pin_of(profile, Look(), fade.brightness, pin.by_level):
        fade = fade._replace(
            brightness=min(fade.brightness, amounts.within_pin(profile, Look(), pin))
        )
    return fade._replace(row=()) if recolored else fade


def is_recolored(earlier: LedProfile, profile: LedProfile) -> bool:
    is_known = not (earlier.wiring.is_assumed or profile.wiring.is_assumed)
    return is_known and earlier.palette != profile.palette


def no_darker_than(least: float, look: Look, profile: LedProfile) -> Look:
    """Whether by its brightness, its paint or its effect."""
    if look.after:
        return look._replace(after=no_darker_than(least, look.after, profile))
    lifted = look
    if lifted.effect and peak_share(lifted, profile) < least:
        lifted = lifted._replace(effect=None)
    if peak_share(lifted, profile) < least:
        lifted = lifted._replace(color=WHITE, frame=None, fill=1.0, as_one=False, pin=None)
    if lifted.brightness < (brightness := min(least / peak_share(lifted, profile), 1.0)):
        lifted = lifted._replace(brightness=brightness, last_on=brightness, pin=None)
    return look if lifted is look else lifted._replace(source=Source.PASSING)


def peak_share(look: Look, profile: LedProfile) -> float:
    """The most of its brightness that any channel ever shows."""
    shape = look.effect.shape if look.effect else None
    of_effect = shape.peak if shape and not shape.sequence else 1.0
    return amounts.peak(profile, look) * of_effect * profile.fills(look)[0]


def _frame(frame: bytes | None, profile: LedProfile) -> bytes | None:
    return profile.sized(frame) if frame is not None and profile.wiring.knows_outputs else frame


def _effect(effect: Effect | None, profile: LedProfile) -> Effect | None:
    if effect is None or effect.shape.frame_sizes <= {profile.size}:
        return effect
    steps = tuple(step._replace(frame=_frame(step.frame, profile)) for step in effect.shape.steps)
    return effect._replace(shape=Shape("sequence", sequence=steps))
