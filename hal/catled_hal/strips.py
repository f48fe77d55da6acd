"""This module has what all strips of pixels share, however their bits are sent.

A strip listens to an SPI bus, has no chip select, and cannot be read. Its outputs are red, green,
blue (and white) for each pixel, whatever order those have on the wire.
"""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

from .devices import Segment
from .driver import Driver
from .family import Key
from .lines import spi_bus_of
from .parts import Part
from .wiring import Budget, Problems, Use, Wiring

MAX_PIXELS = 4096

STRIP_KEYS = (
    Key("spi", "spi", exclusive="the SPI device", placeholder="?"),
    Key("count", "count"),
    Key("order", "order"),
    Key("speed", "hertz", "speed_hz"),
    Key("budget", "milliamps", "budget_ma"),
)

_LEVELS = 255
_COLORS = {"R": "red", "G": "green", "B": "blue", "W": "white"}
# Makers' pixels differ. FastLED and WLED reckon 11 to 18 mA for a full channel, and too low is the
# unsafe estimate. Both reckon 1 mA for a pixel's own logic.
_CHANNEL_MA = 20
_IDLE_PIXEL_MA = 1
_OWN_BUS = "give the strip a bus of its own"


@dataclass(frozen=True, kw_only=True)
class StripPart(Part):
    """A pixel adds the order in which it usually takes its colours."""

    order: str


@dataclass(frozen=True, init=False)
class StripWiring(Wiring):
    """A strip has `count` pixels on the bus of `spi`."""

    spi: str = ""
    count: int = 1
    order: str | None = None  # such as "GRB"; by default the part's own
    speed_hz: int | None = None
    budget_ma: float = 500.0

    is_strip = True
    default_speed_hz: ClassVar[int]

    @cached_property
    def part(self) -> StripPart:
        part = self.family.parts[self.model]
        assert isinstance(part, StripPart)
        return part

    @cached_property
    def usual_colors(self) -> tuple[str, ...]:
        return tuple(name for letter, name in _COLORS.items() if letter in self._wire_order)

    @cached_property
    def outputs(self) -> int:
        return len(self.usual_colors) * self.count

    @cached_property
    def max_level(self) -> int:
        return _LEVELS

    @cached_property
    def budget(self) -> Budget:
        spare_ma = max(self.budget_ma - self.count * _IDLE_PIXEL_MA, 0)
        return Budget(self.budget_ma, int(spare_ma * _LEVELS / _CHANNEL_MA))

    @property
    def clock_hz(self) -> int:
        return self.speed_hz or self.default_speed_hz

    @property
    def bus(self) -> str:
        return spi_bus_of(self.spi)

    @property
    def why_no_currents(self) -> str:
        return "a pixel's current differs by maker; the chip's budget limits the whole strip"

    def lanes(self, levels: bytes) -> list[bytes]:
        """Split levels into one run for each colour, in the order in which a pixel takes them."""
        width = len(self._wire_order)
        return [levels[[*_COLORS].index(letter) :: width] for letter in self._wire_order]

    def warnings(self, use: Use) -> Iterator[str]:
        if use.bus_mates:
            yield f"has no chip select, so traffic for {use.bus_mates} shows on it: {_OWN_BUS}"
        if self.budget.level_sum < self.outputs:
            idle_ma = self.count * _IDLE_PIXEL_MA
            yield (
                f"its pixels draw about {idle_ma} mA while dark, so a budget of "
                f"{self.budget_ma:g} mA cannot light them all: set budget to what the supply gives"
            )

    @property
    def _wire_order(self) -> str:
        return self.order or self.part.order

    def _problems(self) -> Problems:
        if not self.spi:
            yield "spi", 'is missing: name the SPI device, such as "0.0"'
        if not 1 <= self.count <= MAX_PIXELS:
            yield "count", f"must be 1 to {MAX_PIXELS} pixels"
        if sorted(self._wire_order) not in (sorted("RGB"), sorted(self.part.order)):
            white = ", and W if it has white" if "W" in self.part.order else ""
            yield "order", f'must have each of R, G and B once{white}, as in "{self.part.order}"'
        if not 1 <= self.budget_ma <= 1e6:
            yield "budget_ma", "must be 1 mA to 1000 A"


class StripDriver(Driver):
    """The driver sends every pixel in each frame. A family implements `_encode`.

    It keeps no cache across a restart, as a strip that is sent its frame again does not change.
    """

    wiring: StripWiring

    def _open(self) -> None:
        self._spi = self._own(self._board.spi(self.wiring.spi, self.wiring.clock_hz))
        if neighbours := self._spi.neighbours():
            self.warnings.append(
                f"a strip has no chip select, and the bus also has {', '.join(neighbours)}: "
                f"any traffic for that shows on it. Leave that unused, or {_OWN_BUS}"
            )

    def _program(self, before: bytes | None, levels: bytes) -> float:
        frame = Segment(self._encode(self.wiring.lanes(levels)), self.wiring.clock_hz)
        with self._spi.bus_lock:
            self._spi.exchange([frame])
        return 0.0

    def _check(self, levels: bytes) -> None:
        self._program(None, levels)

    def _shut_down(self) -> None:
        self._program(None, bytes(self.wiring.outputs))

    @abstractmethod
    def _encode(self, lanes: list[bytes]) -> bytes:
        """Return all that is sent for one frame, given what `StripWiring.lanes` returned."""
