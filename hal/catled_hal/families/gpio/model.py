"""This model simulates LEDs that each have a resistor and a line of their own."""

from ...sim.chip import UNKNOWN_RSET_MA, SimulatedChip


class SimulatedGpioLeds(SimulatedChip):
    """An LED is lit while its line is active, and dark while nothing drives that."""

    def milliamps(self) -> list[float]:
        return [UNKNOWN_RSET_MA * (self.powered and active) for active in self._pins.values()]

    def _on_edge(self, role: str, high: bool, at_ns: int) -> None:
        self._record(at_ns)

    def _reset(self) -> None:
        """Do nothing, as an LED has no state to lose."""
