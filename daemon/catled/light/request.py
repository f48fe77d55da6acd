"""What a caller asks of an LED."""

from collections.abc import Iterator
from typing import NamedTuple

from ..words.colors import Color
from ..words.errors import InvalidRequest
from .effects import Effect


class Pin(NamedTuple):
    """What a level or a current came to, in terms that outlast a change of the config."""

    by_level: bool
    share: float  # of the chip's full scale, on the channel with the highest level
    milliamps: float  # on the channel with the most; 0 if that is not known
    level: int = 0  # in place of `share`, if it was asked for while the full scale was not known


class Request(NamedTuple):
    """What is left out stays as it is."""

    brightness: float | None = None
    level: int | None = None
    milliamps: float | None = None
    step: float | None = None
    on: bool = False
    toggle: bool = False
    default: bool = False
    at_most: float | None = None
    color: Color | None = None
    frame: bytes | None = None
    fill: float | None = None
    fade_ms: int = 0
    effect: Effect | None = None
    ends_effect: bool = False
    # Not the caller's to say:
    via_group: bool = False
    pin: Pin | None = None  # of a hold, when it began

    @property
    def has_amount(self) -> bool:
        return not (self.brightness is self.level is self.milliamps is self.step is None)

    @property
    def has_paint(self) -> bool:
        return self.color is not None or self.frame is not None or self.fill is not None

    @property
    def only_caps(self) -> bool:
        """It has no look of its own, and lets through what is beneath."""
        return self.at_most is not None and not (self.has_paint or self.effect or self.ends_effect)

    @property
    def fade_in_ms(self) -> int:
        return self.fade_ms or (self.effect.lead_in_ms if self.effect else 0)

    @property
    def frame_sizes(self) -> set[int]:
        own = set() if self.frame is None else {len(self.frame)}
        return own | self.effect.shape.frame_sizes if self.effect else own

    def started(self, now_ms: int, lasts_ms: int = 0) -> "Request":
        return self._replace(effect=self.effect.started(now_ms, lasts_ms)) if self.effect else self


def check_for_group(request: Request) -> None:
    named = {"level": request.level, "milliamps": request.milliamps}
    for key, value in (named | {"frame": request.frame_sizes or None}).items():
        if value is not None:
            raise InvalidRequest(f"{key} does not apply to a group; use brightness or color")


def for_members(request: Request, count: int) -> Iterator[Request]:
    """What it asks of each member of a group, where each is one pixel."""
    own, effect = request._replace(via_group=True), request.effect
    for index in range(count):
        if request.fill is not None and own.fill != (
            share := pixel_share(request.fill, index, count)
        ):
            own = own._replace(fill=share)
        if effect and effect.spread:
            delayed = effect._replace(spread=0.0, delay_ms=effect.pixel_delay_ms(index, count))
            own = own if own.effect == delayed else own._replace(effect=delayed)
        yield own


def pixel_share(fill: float, index: int, count: int) -> float:
    """How much of one pixel of a bar is lit."""
    return min(max(round(fill * count - index, 9), 0.0), 1.0)
