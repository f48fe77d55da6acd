"""Every simulated strip has pixels that keep their bytes, and that listen to all of a bus."""

from collections.abc import Sequence

from ..devices import Segment
from ..wiring import Wiring
from .chip import UNKNOWN_RSET_MA, Clock
from .targets import SpiTarget


class SimulatedStrip(SpiTarget):
    """A family's model subclasses this, and fills `_shown` from what it is clocked."""

    drives_miso = False

    def __init__(self, wiring: Wiring, clock: Clock, record: bool, spi: str, order: str) -> None:
        super().__init__(wiring, clock, record)
        self.spi = spi
        self._width = len(order)
        self._places = [order.index(letter) for letter in "RGBW" if letter in order]
        self._reset()

    def milliamps(self) -> list[float]:
        """Return the current of each pixel's red, green, blue and any white."""
        return [
            UNKNOWN_RSET_MA * self._shown[start + place] / 255
            for start in range(0, len(self._shown), self._width)
            for place in self._places
        ]

    def select(self, selected: bool, speed_hz: int) -> None:
        """Do nothing, as a strip has no chip select."""

    def set_cycle(self, cycle: Sequence[Segment]) -> None:
        raise NotImplementedError("a pixel dims itself, so nothing is repeated for it")

    def cycle_s(self) -> float:
        return 0.0

    def _on_edge(self, role: str, high: bool, at_ns: int) -> None:
        """Do nothing, as there is no GPIO line."""

    def _reset(self) -> None:
        self._shown = bytearray(self._width * self.wiring.count)  # in the order of the wire
