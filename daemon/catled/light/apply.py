"""This module says what a request makes of a light state, for a base and a hold alike."""

from ..words.colors import WHITE
from ..words.errors import InvalidRequest
from ..words.quantities import stepped_share
from ..words.text import quoted
from . import amounts, segments
from .profile import LedProfile
from .request import Request
from .state import CurrentLimit, LightState


def apply(
    old: LightState,
    request: Request,
    profile: LedProfile,
    strict: bool = True,
    showing: float | None = None,
) -> LightState:
    """Return the state with what the request names, and with the rest as it was.

    A level or a current that is out of reach raises InvalidRequest if `strict`, and otherwise
    gives full brightness. `showing` is how bright the LED is just now, if a fade is under way.
    """
    state = _with_all_but_brightness(old, request, profile)
    try:
        brightness = _brightness(state, request, profile, showing)
    except InvalidRequest:
        if strict:
            raise
        brightness = 1.0
    state = state._replace(
        brightness=brightness,
        effect=state.effect if brightness else None,
        trigger=state.trigger if brightness else "",
        last_on=brightness or old.last_on,
    )
    limit = _limit(old, state, request, profile)
    return state if limit == state.limit else state._replace(limit=limit)


def check_fits(request: Request, profile: LedProfile) -> None:
    """Raise InvalidRequest if the request has a frame, text or trigger that the LED cannot take."""
    if request.trigger and not (profile.wiring.can_be_left or request.via_group):
        raise InvalidRequest("a trigger needs an LED that has kernel in its config")
    if request.text is not None:
        if not profile.segments:
            raise InvalidRequest("text needs an LED that has segments in its config")
        if lacking := segments.lacking(request.text, profile.segments):
            raise InvalidRequest(f"text needs the segment {quoted(lacking)}, which this LED lacks")
    for size in request.frame_sizes:
        if size != profile.size and profile.knows_size:
            raise InvalidRequest(
                f"frame must have {profile.size} bytes, one for each channel, not {size}"
            )


def _with_all_but_brightness(
    state: LightState, request: Request, profile: LedProfile
) -> LightState:
    if state.bar_position and not request.via_group:
        # It leaves the group's bar, and goes on from the light that its place there gave it.
        [share] = profile.bar(state.fill, state.bar_position)
        state = state._replace(brightness=state.brightness * share, fill=1.0, bar_position=None)
    if request.effect or request.ends_effect or request.trigger:
        state = state._replace(effect=request.effect, trigger=request.trigger)
    if request.color is not None:
        color = request.color if any(request.color) else state.color  # black only switches off
        state = state._replace(color=color, frame=None, fills_frame=False, color_dims=False)
    state = _with_pixels(state, request)
    is_switched_on = request.on or (request.has_color and not state.brightness)
    if is_switched_on or request.effect or request.trigger:
        state = _able_to_light(state, request, profile)
    return state


def _with_pixels(state: LightState, request: Request) -> LightState:
    """A frame, a fill and a text each pick the lit channels, so a new one clears the others.

    Only a frame that is given together with a fill stays, as the colours of that bar.
    """
    if not (request.has_fill or request.sweeps or (request.frame, request.text) != (None, None)):
        return state
    fill = 1.0 if request.fill is None else request.fill
    if request.fill_step is not None:
        fill = stepped_share(state.fill if state.brightness else 0, request.fill_step)
    is_a_bar, frame = request.has_fill or request.sweeps, request.frame
    if frame is None and is_a_bar and state.fills_frame:
        frame = state.frame
    return state._replace(
        frame=frame,
        fill=fill,
        bar_position=request.bar_position,
        fills_frame=is_a_bar and frame is not None,
        text=request.text,
    )


def _able_to_light(state: LightState, request: Request, profile: LedProfile) -> LightState:
    """Drop what would keep the LED dark at any brightness, unless the request itself names it."""

    def has_light(state: LightState) -> bool:
        return any(map(any, profile.peak_row(state)))

    if state.effect and not request.effect and not (state.effect.shape.peak and has_light(state)):
        state = state._replace(effect=None)
    if not request.trigger and profile.lacks_trigger(state.trigger):
        state = state._replace(trigger="")
    if not (request.has_color or has_light(state)):
        state = state._replace(color=WHITE, frame=None, fills_frame=False)
    if not (request.has_fill or state.fill):
        state = state._replace(fill=1.0)
    if (
        request.text is None
        and state.text is not None
        and not (state.text.strip() and profile.segments)
    ):
        state = state._replace(text=None)
    if state.limit and not amounts.within_limit(profile, state, state.last_on, state.limit):
        state = state._replace(limit=None)
    return state


def _brightness(
    state: LightState, request: Request, profile: LedProfile, showing: float | None
) -> float:
    is_black = request.color is not None and not any(request.color)
    if request.brightness is not None:
        brightness = request.brightness
    elif request.level is not None:
        level = 0 if is_black and request.level <= profile.max_level else request.level
        brightness = amounts.for_level(profile, state, level)
    elif request.milliamps is not None:
        brightness = amounts.for_milliamps(profile, state, request.milliamps)
    elif request.step is not None:
        start = state.brightness
        if showing is not None:  # against a fade it starts from what shows; along one it adds
            start = min(start, showing) if request.step < 0 else max(start, showing)
        brightness = amounts.stepped(profile, state, start, request.step)
    else:
        picks_pixels = request.has_color or request.has_fill or request.text is not None
        wants_light = request.on or request.effect or request.trigger or picks_pixels
        brightness = state.brightness or (state.last_on if wants_light else 0.0)
    return 0.0 if is_black else brightness


def _limit(
    old: LightState, new: LightState, request: Request, profile: LedProfile
) -> CurrentLimit | None:
    """Return the limit that records `new.last_on`, if that stems from a level or a current."""
    if new.brightness and (request.level or request.milliamps):
        limit = amounts.limit_of(profile, new, new.last_on, by_level=request.level is not None)
        return limit if profile.is_known else limit._replace(level=request.level or 0)
    if new.limit is None or (new.brightness and request.has_amount):
        return None
    same_colors = (old.color, old.frame, old.effect) == (new.color, new.frame, new.effect)
    if not profile.is_known or (same_colors and old.last_on == new.last_on):
        return new.limit
    if not amounts.within_limit(profile, old, old.last_on, new.limit):
        return new.limit  # the chip has no level so low, in another colour either
    return amounts.limit_of(profile, new, new.last_on, new.limit.by_level)
