"""This module compares what was asked of an LED with what was rendered, and names each difference.

It starts from the light and not from a list of causes. So if light was asked for and there is
none, that is reported even where nothing here knows why.
"""

from collections.abc import Iterable, Sequence
from enum import StrEnum
from typing import NamedTuple

from ..words.colors import color_word
from ..words.format import percent
from ..words.text import listed, quoted
from . import segments
from .palette import Pixel, pixel
from .profile import LedProfile
from .state import LightState


class Problem(StrEnum):
    """These are the keys of the property `Problems`."""

    UNAVAILABLE = "unavailable"
    COLOR = "color"
    SHARED = "shared"
    DIMMER = "dimmer"
    DARK = "dark"
    LEVEL = "level"
    BUDGET = "budget"
    SENSOR = "sensor"
    TRIGGER = "trigger"


Problems = dict[Problem, str]


class Outcome(NamedTuple):
    """An outcome is what rendering made of a state."""

    is_lit: bool
    brightness: float  # after the dimmer
    is_dimmed_to_zero: bool
    is_out_of_reach: bool  # the lowest level is more current than was asked for
    silent_sensors: Sequence[str]  # their layers would show, if they had values
    of_trigger: Problems


def compare(asked: LightState, outcome: Outcome, profile: LedProfile) -> Problems:
    """Return how the outcome falls short, as sentences that lack only the LED's name."""
    problems: Problems = {}
    if sensors := [*dict.fromkeys(outcome.silent_sensors)]:
        noun = "sensors" if len(sensors) > 1 else "sensor"
        problems[Problem.SENSOR] = f"has no value from the {noun} {listed(sensors)}"
    if not asked.brightness:
        return problems
    if (
        asked.text
        and profile.segments
        and (lacking := segments.lacking(asked.text, profile.segments))
    ):
        problems[Problem.SENSOR] = f"lacks the segment {quoted(lacking)} to show {asked.text} with"
    if lack := color_lack(asked, profile) or _lost_hue(asked, outcome.brightness, profile):
        problems[Problem.COLOR] = lack
    if outcome.is_dimmed_to_zero:
        problems[Problem.DIMMER] = "is dark, as the master dimmer is at 0%"
    if not asked.asks_for_light or _is_beyond_the_bar(asked, profile):
        return problems
    problems |= outcome.of_trigger
    if not (outcome.is_lit or problems.keys() - {Problem.SENSOR}):
        problems[Problem.DARK] = f"is dark{_why_dark(asked, outcome, profile)}"
    if outcome.is_lit and profile.is_on_off and (share := _strength(asked, profile)) < 0.5:
        problems[Problem.LEVEL] = f"cannot be dimmed, so it is fully lit for {percent(share)}"
    return problems


def color_lack(state: LightState, profile: LedProfile) -> str:
    """Say which of the state's colours the LED has no channels for, or return ""."""
    if not profile.palette.colors:
        return ""
    return next(filter(None, map(profile.palette.lack, state.lit_colors)), "")


def merged(each_led: Iterable[Problems]) -> Problems:
    """Return the problems of a group, with the first of its members' sentences of each kind."""
    sentences: dict[Problem, dict[str, None]] = {}
    for problems in each_led:
        for kind, sentence in problems.items():
            sentences.setdefault(kind, {})[sentence] = None
    return {
        kind: first + (f" (and {len(others)} more)" if others else "")
        for kind, (first, *others) in sentences.items()
    }


def _is_beyond_the_bar(asked: LightState, profile: LedProfile) -> bool:
    """A group's bar is rounded to whole members where they cannot be dimmed."""
    return bool(asked.bar_position) and not any(profile.bar(asked.peak_fill, asked.bar_position))


def _lost_hue(asked: LightState, brightness: float, profile: LedProfile) -> str:
    """A hue is lost when a channel that has half of the strongest one's share rounds to dark."""
    if profile.width == 1 or not profile.dims_channels:
        return ""

    def is_lost(shares: Pixel, share: float) -> bool:
        levels, half = profile.pixel_levels(shares, brightness * share), max(shares) / 2
        pairs = zip(shares, levels, strict=True)
        return any(levels) and any(each >= half and not level for each, level in pairs)

    steps = asked.effect.shape.sequence if asked.effect else ()
    peak = asked.effect.shape.peak if asked.effect else 1.0
    looks = {(step.color, step.frame, step.brightness): None for step in steps}
    for color, frame, share in looks or [(None, None, peak)]:
        if frame := frame or (None if color else asked.frame):
            if any(is_lost(each, share) for each in set(profile.row(asked.color, frame))):
                return "has too few levels to show the colours of its frame so dimly"
        elif is_lost(pixel(profile.palette, color or asked.color, True), share):
            return f"has too few levels to show {color_word(color or asked.color)} so dimly"
    return ""


def _strength(asked: LightState, profile: LedProfile) -> float:
    """Return the largest share of full brightness that the state asks of any channel."""
    of_effect = asked.effect.shape.peak if asked.effect else 1.0
    of_color = max(map(max, asked.lit_colors), default=1.0) if profile.palette.colors else 1.0
    return asked.brightness * of_effect * of_color


def _why_dark(asked: LightState, outcome: Outcome, profile: LedProfile) -> str:
    if outcome.is_out_of_reach:
        return ", as its lowest level is more current than was asked for"
    if asked.trigger:
        return f", as the kernel's trigger {asked.trigger} cannot be dimmed while it is left to it"
    if asked.text and not profile.segments:
        return ", as it has no segments to show a text with"
    if profile.dims_channels:
        return ", though light was asked for"
    return ", as its outputs cannot be dimmed one by one, and none is asked for half or more"
