"""A whole state of an LED."""

from enum import StrEnum
from typing import Any, NamedTuple

from ..words.colors import WHITE, Color
from .effects import Effect
from .parse import describe_effect
from .request import Pin

Pixel = tuple[float, ...]  # a share of the brightness for each of its channels
Row = tuple[Pixel, ...]  # one for each pixel, or just one if all are alike


class Role(StrEnum):
    ARRIVAL = "arrival"  # of the state that it is attached to
    CAP = "cap"  # the same for an `at_most`, whose limit moves
    DEPARTURE = "departure"  # of a hold that lay above it


class Fade(NamedTuple):
    """Where a fade set out from. It leads to whatever it is attached to."""

    start_ms: int
    end_ms: int
    brightness: float
    row: Row = ()  # empty if that is not known, or was dark
    pin: Pin | None = None  # of that brightness in white, if it came from a level or a current
    role: Role = Role.ARRIVAL

    def progress(self, time_ms: int) -> float:
        return min(max((time_ms - self.start_ms) / (self.end_ms - self.start_ms), 0.0), 1.0)


class Source(StrEnum):
    """Where a base comes from, which decides what the next boot starts with."""

    DEFAULT = "default"  # nobody has set it
    REQUEST = "request"
    PASSING = "passing"  # a kernel trigger, or restore_min: what was saved before still stands


class Look(NamedTuple):
    """Its colour or frame, with the fill, is its paint."""

    brightness: float = 0.0
    color: Color = WHITE
    frame: bytes | None = None
    fill: float = 1.0
    as_one: bool = False  # the fill is that of a group, in which the whole LED is one pixel
    effect: Effect | None = None
    last_on: float = 1.0  # the last brightness above zero
    pin: Pin | None = None  # if that was asked for as a level or a current
    source: Source = Source.DEFAULT
    # Brightness and paint fade apart, so that a change of one leaves the other on its way.
    ramp: Fade | None = None
    blend: Fade | None = None
    crossfade: Fade | None = None  # of both together, where an effect begins or ends
    after: "Look | None" = None  # what follows a finite effect
    toggled_by: str = ""  # the group whose Toggle switched it off

    @property
    def lasting(self) -> "Look":
        return self.after or self

    @property
    def paint(self) -> tuple[Color, bytes | None, float, bool]:
        return self.color, self.frame, self.fill, self.as_one

    @property
    def ends_ms(self) -> int:
        """When `after` follows."""
        return (self.effect and self.effect.end_ms) or 0

    def at(self, now_ms: int) -> "Look":
        """Less what is over by then."""
        if self.after and now_ms >= self.ends_ms:
            return self.after.at(now_ms)
        if not (self.ramp or self.blend or self.crossfade):
            return self
        fades = (self.ramp, self.blend, self.crossfade)
        ramp, blend, crossfade = (each if each and now_ms < each.end_ms else None for each in fades)
        return self._replace(ramp=ramp, blend=blend, crossfade=crossfade)

    def sourced(self, source: Source) -> "Look":
        return self._replace(source=source, after=self.after and self.after.sourced(source))

    def timeless(self) -> "Look":
        """What is left of it after a reboot."""
        look = self.lasting
        if look.effect and look.effect.start_ms:
            look = look._replace(effect=look.effect._replace(start_ms=0))
        if look.ramp or look.blend or look.crossfade:
            look = look._replace(ramp=None, blend=None, crossfade=None)
        return look


def describe_look(look: Look) -> dict[str, Any]:
    """The state that gives this look."""
    state: dict[str, Any] = {"brightness": look.brightness}
    if look.frame:
        state["frame"] = look.frame
    else:
        state["color"] = look.color
    if look.fill < 1:
        state["fill"] = look.fill
    state |= describe_effect(look.effect)
    return state
