"""A transition takes one layer gradually from what showed before to what the layer asks for.

A fade records only where it set out from and when. It leads to whatever its layer has now, so it
needs no timer and no updates, and a restart that reads it back goes on at the very same point.
"""

from dataclasses import dataclass
from typing import NamedTuple

from ..words.quantities import Share
from .palette import Row
from .request import Request
from .state import CurrentLimit, LightState


@dataclass(frozen=True)
class Snapshot:
    """A snapshot is the light of an LED at one moment, before the dimmer."""

    brightness: Share
    row: Row = ()  # empty if it was dark, or only the brightness is of interest
    colors: tuple[str, ...] | None = None  # of the channels in `row`; None if that is not known
    limit: CurrentLimit | None = None  # of the brightness in white, if it came from a current

    def __post_init__(self) -> None:
        if len({len(pixel) for pixel in self.row}) > 1 or () in self.row:
            raise ValueError("the pixels of a snapshot differ in size")


class Fade(NamedTuple):
    """A fade sets out from a snapshot of the light.

    A fade of a fill, a cap or a scale has the number that it sets out from as that brightness.
    """

    start_ms: int
    end_ms: int
    origin: Snapshot

    def progress(self, time_ms: int) -> float:
        if time_ms >= self.end_ms:
            return 1.0
        return max(time_ms - self.start_ms, 0) / max(self.end_ms - self.start_ms, 1)

    def towards(self, target: float, time_ms: int) -> float:
        """Return the number that lies between the origin and `target` at that time."""
        return between(self.origin.brightness, target, self.progress(time_ms))


class Transition(NamedTuple):
    """A transition has a fade for each property of its layer that is on its way.

    They are apart so that a new colour leaves a slow rise of the brightness undisturbed.
    """

    brightness: Fade | None = None
    color: Fade | None = None
    fill: Fade | None = None
    at_most: Fade | None = None
    scale: Fade | None = None
    crossfade: Fade | None = None  # of the whole light, where a layer or an effect begins or ends

    def unexpired(self, now_ms: int) -> "Transition":
        """Return the transition without the fades that are over."""
        if not any(self):
            return self
        return Transition(*(fade if fade and now_ms < fade.end_ms else None for fade in self))

    def surviving(self, old: LightState, new: LightState, request: Request) -> "Transition":
        """Return the fades that go on after a request, which ends those of what it changes.

        The request changes   brightness   color     fill      crossfade
        nothing               goes on      goes on   goes on   goes on
        the brightness        ends         goes on   goes on   ends
        the colours           goes on      ends      goes on   goes on as `brightness`
        the fill              goes on      goes on   ends      as `brightness` and `color`
        the effect            goes on      goes on   goes on   goes on as `brightness`
        """
        if not any(self):
            return self
        sets_amount, sets_color, sets_fill = changed_properties(old, new, request)
        if self.crossfade and not (sets_amount or sets_color or sets_fill or request.effect):
            return self
        # What goes on of a crossfade is now a fade of single properties. It may have set out from
        # a dim moment of an effect, so its colours go on only together with its brightness.
        crossfade_of_colors = None if sets_amount or new.effect else self.crossfade
        return Transition(
            brightness=None if sets_amount else self.brightness or self.crossfade,
            color=None if sets_color else self.color or crossfade_of_colors,
            fill=None if sets_fill else self.fill,
        )


def changed_properties(old: LightState, new: LightState, request: Request) -> tuple[bool, ...]:
    """Tell whether the request names or changes the brightness, the colours, and the lit part."""
    return (
        request.has_amount or new.brightness != old.brightness,
        request.has_color or (new.color, new.frame) != (old.color, old.frame),
        request.has_fill or _lit_part(new) != _lit_part(old),
    )


def _lit_part(state: LightState) -> tuple[object, ...]:
    return state.fill, state.bar_position, state.text


def between(origin: float, target: float, progress: float) -> float:
    """Interpolate, and end exactly on the target, since the least trace above zero is lit."""
    return target if progress >= 1 else origin + (target - origin) * progress
