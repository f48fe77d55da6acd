"""This driver sets one line for each channel.

It keeps no cache across a restart. A line that is inherited stays as it is until the first levels
come, and writing the level that a line already has makes no edge.
"""

from ...driver import Driver
from .wiring import GpioWiring


class GpioDriver(Driver):
    """The driver claims each line at its dark level, so that a start shows no flash."""

    wiring: GpioWiring

    def _open(self) -> None:
        specs = self.wiring.lines().values()
        self._lines = [self._own(self._board.output(spec, False)) for spec in specs]

    def _program(self, before: bytes | None, levels: bytes) -> float:
        # Lines go dark before others light, so that red never passes through yellow to green.
        for output in sorted(range(len(levels)), key=levels.__getitem__):
            if before is None or levels[output] != before[output]:
                self._lines[output].write(bool(levels[output]))
        return 0.0

    def _check(self, levels: bytes) -> None:
        for line in self._lines:
            line.probe()

    def _shut_down(self) -> None:
        self._program(None, bytes(self.wiring.outputs))
