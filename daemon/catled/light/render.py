"""Rendering turns a stack of layers into the levels of an LED's outputs.

    render(stack, profile, dimmer, now)
        compose     picks the layer that shows, and what lies over it    (compose.py)
        dim         scales its brightness by the master dimmer
        quantise    finds each channel's level                           (profile.py)
        animate     does so for any later time, if the light moves       (animation.py)
        compare     names each way in which that is not what was asked   (problems.py)

It is a pure function: it reads no clock, keeps nothing between calls, and touches no device. That
is why a restart, which only reads the stacks back, shows the same light in the middle of a fade,
and why `catledctl check` can tell what a scene will look like with no daemon running. Steady light,
fades, chases and the members of groups all reach their levels through `LedProfile.pixel_levels`.
"""

from functools import cached_property
from typing import NamedTuple

from . import amounts, kernel
from .animation import Animation, Moment
from .compose import compose
from .composite import Composite
from .fit import is_out_of_reach
from .layers import Stack
from .problems import Outcome, Problems, compare
from .profile import LedProfile
from .state import LightState


class Dimmer(NamedTuple):
    """This is the master dimmer as it applies to one LED."""

    share: float = 1.0
    floor: float = 0.0  # it takes the LED's strongest channel no lower than this


class Rendering:
    """A rendering has the light of one LED from some time on, until its stack next changes."""

    def __init__(self, composite: Composite, dimmer: Dimmer, is_kernel_controlled: bool) -> None:
        self.is_kernel_controlled = is_kernel_controlled
        self._composite = composite
        self._dimmer = dimmer
        profile = composite.profile
        trigger = kernel.trigger_of(composite)
        self.packed_trigger = trigger.pack() if trigger else b""  # it goes after the levels
        self._floor = dimmer.floor and dimmer.floor / (amounts.peak(profile, composite.state) or 1)
        brightness, row = composite.peak()
        self._brightness = self._dim(brightness)
        pixels = {each: profile.packed_pixel(each, self._brightness) for each in set(row)}
        # These are the levels that its fades lead to, at the peak of its effect.
        self.peak_levels = profile.joined([pixels[each] for each in row])
        repeats = composite.playback or len(composite.text_masks) > 1
        moves = composite.fades or (repeats and any(self.peak_levels))
        self._animation = Animation(composite, self._dim) if moves else None

    @property
    def shown(self) -> LightState:
        """This is the state at the top of the stack, dimmed by the layers over it."""
        state = self._composite.target
        is_asked = self.packed_trigger or self._composite.lacks_trigger
        has_trigger = self.is_kernel_controlled or (is_asked and state.brightness)
        return state._replace(trigger="") if state.trigger and not has_trigger else state

    @cached_property
    def problems(self) -> Problems:
        """These say how the light falls short, each as a sentence that lacks only its subject."""
        composite = self._composite
        asked = composite.target
        if (allowed := kernel.allowed_brightness(composite)) is not None:
            asked = asked._replace(brightness=allowed)
        outcome = Outcome(
            is_lit=any(self.peak_levels) or self.is_kernel_controlled,
            brightness=self._brightness,
            is_dimmed_to_zero=not any(self._dimmer),
            is_out_of_reach=is_out_of_reach(composite.state, composite.profile),
            silent_sensors=composite.silent_sensors,
            of_trigger=kernel.problems(composite),
        )
        return compare(asked, outcome, composite.profile)

    def at(self, now_ms: int, step_ms: int) -> Moment:
        """Return the levels at that time, on a chip whose ramps move every `step_ms`."""
        animation = self._animation
        return animation.at(now_ms, step_ms) if animation else Moment(self.peak_levels)

    def _dim(self, brightness: float) -> float:
        return max(brightness * self._dimmer.share, min(brightness, self._floor))


def render(stack: Stack, profile: LedProfile, dimmer: Dimmer, now_ms: int) -> Rendering:
    """Return the light that the stack gives from `now_ms` on."""
    if (top := stack.top) and top.ignores_dimmer:
        dimmer = Dimmer()
    composite = compose(stack, profile, now_ms)
    if not kernel.is_in_control(composite):
        if kernel.keeps_own_trigger(composite):
            composite = compose(kernel.with_lit_mirror(stack), profile, now_ms)
        return Rendering(composite, dimmer, is_kernel_controlled=False)
    if composite.fades and kernel.keeps_own_trigger(composite):
        stack = kernel.without_dimming_fades(stack)
        composite = compose(stack, profile, now_ms)
    # The dimmer does not touch the kernel's light, but a fade to that sets out from dimmed light.
    if composite.fades and dimmer.share < 1:
        composite = compose(kernel.with_dimmed_fades(stack, dimmer.share), profile, now_ms)
    return Rendering(composite, Dimmer(), is_kernel_controlled=True)
