"""This module makes a state fit a config that it was not made for. What no longer fits goes dark.

A state records in what terms it was asked for, so fitting needs only the new config. That is why
an edit gives the same light whether a reload, a restart or a boot brings it. Fitting twice changes
nothing more.
"""

from dataclasses import replace

from ..words.colors import WHITE
from . import amounts
from .effects import Effect, Shape
from .profile import LedProfile
from .state import LightState
from .transition import Fade


def fit_state(state: LightState, profile: LedProfile) -> LightState:
    """Return the state as this LED can show it, never brighter than it was asked for."""
    if profile.knows_size and (state.frame or state.effect):
        frame = state.frame and profile.sized(state.frame)
        state = state._replace(frame=frame, effect=fit_effect(state.effect, profile))
    if not profile.is_known:
        return state
    if profile.palette.colors or state.color_dims:
        state = _fit_colors(state, profile)
    if state.limit and (most := amounts.within_limit(profile, state, state.last_on, state.limit)):
        state = state._replace(brightness=state.brightness and most, last_on=most)
    return state


def is_out_of_reach(state: LightState, profile: LedProfile) -> bool:
    """Tell whether even the LED's lowest level is more current than the state asks for."""
    limit = state.limit
    return limit is not None and not amounts.within_limit(profile, state, state.last_on, limit)


def fit_effect(effect: Effect | None, profile: LedProfile) -> Effect | None:
    """Return the effect with each frame of its sequence cut or padded to the LED's size."""
    if effect is None or effect.shape.frame_sizes <= {profile.size}:
        return effect
    steps = (
        step._replace(frame=step.frame and profile.sized(step.frame)) for step in effect.shape.steps
    )
    return effect._replace(shape=Shape("sequence", sequence=tuple(steps)))


def fit_fade(fade: Fade, profile: LedProfile) -> Fade:
    """Return the fade with an origin that this LED can show."""
    origin = fade.origin
    if origin.limit:
        most = amounts.within_limit(profile, LightState(), origin.brightness, origin.limit)
        origin = replace(origin, brightness=min(origin.brightness, most))
    if row := origin.row:
        has_the_size = len(row) in (1, profile.pixels) and len(row[0]) == profile.width
        if not has_the_size or origin.colors not in (None, profile.palette.colors):
            # It set out on other channels, so only its strength is of use.
            origin = replace(origin, brightness=origin.brightness * max(map(max, row)), row=())
    return fade._replace(origin=origin)


def _fit_colors(state: LightState, profile: LedProfile) -> LightState:
    """An LED of one colour ignores how dark a colour is, so the brightness takes that over."""
    strength = min(map(max, state.lit_colors), default=1.0)
    if profile.palette.colors:
        dims = strength < 1
        return state if dims == state.color_dims else state._replace(color_dims=dims)
    return state._replace(
        brightness=state.brightness * strength,
        last_on=state.last_on * strength,
        color=WHITE,
        color_dims=False,
    )
