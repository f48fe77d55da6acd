"""This module checks how a strip of clocked pixels is connected."""

from dataclasses import dataclass

from ...strips import StripWiring
from ...wiring import Problems

_MAX_SPEED_HZ = 25_000_000  # assumed


@dataclass(frozen=True, init=False)
class Apa102Wiring(StripWiring):
    """The strip's data input is on MOSI, and its clock input on SCLK."""

    default_speed_hz = 4_000_000

    def _problems(self) -> Problems:
        yield from super()._problems()
        if self.speed_hz is not None and not 1 <= self.speed_hz <= _MAX_SPEED_HZ:
            yield "speed_hz", "must be above 0, and 25 MHz at most"
