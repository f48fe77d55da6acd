"""A request is what a caller asks of an LED, checked but not yet applied to anything."""

from collections.abc import Iterator
from enum import StrEnum
from typing import NamedTuple

from ..words.colors import Color
from ..words.errors import InvalidRequest
from ..words.quantities import Share, SignedShare
from .effects import Effect, Position


class Bindable(StrEnum):
    """These are the fields of a request that can follow a sensor."""

    BRIGHTNESS = "brightness"
    FILL = "fill"
    SCALE = "scale"
    AT_MOST = "at_most"
    TEXT = "text"


class Binding(NamedTuple):
    """A binding has a field of a request follow a sensor, as `fill={charge}` does."""

    field: Bindable
    sensor: str


class Request(NamedTuple):
    """A request names some properties of the light. Those that it leaves out stay as they are."""

    brightness: Share | None = None
    level: int | None = None
    milliamps: float | None = None
    step: SignedShare | None = None
    on: bool = False
    toggle: bool = False
    default: bool = False
    at_most: Share | None = None
    scale: Share | None = None
    color: Color | None = None
    frame: bytes | None = None
    fill: Share | None = None
    fill_step: SignedShare | None = None
    text: str | None = None
    bindings: tuple[Binding, ...] = ()  # each of their fields has a stand-in until it is read
    fade_ms: int = 0
    effect: Effect | None = None
    ends_effect: bool = False  # and a trigger
    trigger: str = ""  # a [trigger.NAME] or one of the kernel's, which takes the place of an effect
    # These are set by `for_members`, and never by a caller.
    via_group: bool = False
    bar_position: Position | None = None  # of the LED in the group's bar, if there is a `fill`

    @property
    def has_amount(self) -> bool:
        """It says how bright the LED is to be."""
        return not (self.brightness is self.level is self.milliamps is self.step is None)

    @property
    def has_fill(self) -> bool:
        return self.fill is not None or self.fill_step is not None

    @property
    def has_color(self) -> bool:
        """It gives a colour, or a frame in place of one."""
        return self.color is not None or self.frame is not None

    @property
    def sweeps(self) -> bool:
        """The steps of its sequence have fills."""
        return self.effect is not None and self.effect.shape.sweeps

    @property
    def dims(self) -> bool:
        return self.at_most is not None or self.scale is not None

    @property
    def only_dims(self) -> bool:
        """As a layer it has no light of its own, and shows what is beneath it more dimly."""
        if not self.dims:
            return False
        has_shape = self.has_color or self.has_fill or self.text is not None
        has_timing = self.effect or self.ends_effect or self.trigger
        return not (has_shape or has_timing or self.has_amount or self.on)

    @property
    def sensors(self) -> tuple[str, ...]:
        return tuple(binding.sensor for binding in self.bindings)

    @property
    def lead_in_ms(self) -> int:
        return self.effect.lead_in_ms if self.effect else 0

    @property
    def fade_in_ms(self) -> int:
        """A shorter fade does not cut short the ramp with which a finite sequence begins."""
        return max(self.fade_ms, self.lead_in_ms)

    @property
    def frame_sizes(self) -> set[int]:
        own = set() if self.frame is None else {len(self.frame)}
        return own | self.effect.shape.frame_sizes if self.effect else own


def check_for_group(request: Request) -> None:
    """Raise InvalidRequest if the request has a meaning only for a single LED."""
    named = {"level": request.level, "milliamps": request.milliamps, "text": request.text}
    for key, value in (named | {"frame": request.frame_sizes or None}).items():
        if value is not None:
            raise InvalidRequest(f"{key} does not apply to a group; use brightness or color")


def for_members(request: Request, count: int) -> Iterator[Request]:
    """Yield what a request to a group asks of each member, which is one pixel of a bar or chase."""
    request, effect = request._replace(via_group=True), request.effect
    for index in range(count):
        own = request
        if request.has_fill or request.sweeps:
            own = own._replace(bar_position=Position(index, count))
        if effect and effect.spread:
            own = own._replace(effect=effect._replace(position=Position(index, count)))
        yield own
