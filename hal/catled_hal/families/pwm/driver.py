"""This driver sets the duty of one PWM for each channel.

It keeps no cache across a restart. A PWM runs on without a process, and writing the duty that it
already has changes nothing.
"""

from ...driver import Driver
from .wiring import PwmWiring


class PwmDriver(Driver):
    """The driver starts each PWM at its dark level, and leaves it running there at the end.

    A PWM that is switched off rests at a level that differs from board to board.
    """

    wiring: PwmWiring

    def _open(self) -> None:
        period_ns, dark_is_high = round(1e9 / self.wiring.frequency_hz), self.wiring.inverted
        self._pwms = [
            self._own(self._board.pwm(name, period_ns, dark_is_high)) for name in self.wiring.pwm
        ]

    def _program(self, before: bytes | None, levels: bytes) -> float:
        # The dimmest comes first, so that red never passes through yellow to green.
        for output in sorted(range(len(levels)), key=levels.__getitem__):
            if before is None or levels[output] != before[output]:
                share = levels[output] / self.wiring.max_level
                self._pwms[output].set_high_share(1 - share if self.wiring.inverted else share)
        return 0.0

    def _check(self, levels: bytes) -> None:
        self._program(None, levels)

    def _shut_down(self) -> None:
        self._program(None, bytes(self.wiring.outputs))
