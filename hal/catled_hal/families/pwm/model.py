"""This model simulates LEDs that each have a resistor and a PWM of their own."""

from ...sim.chip import UNKNOWN_RSET_MA, Clock
from ...sim.targets import PwmTarget
from .wiring import PwmWiring


class SimulatedPwmLeds(PwmTarget):
    """An LED's current is its average over a period. It is dark until its PWM is started."""

    wiring: PwmWiring

    def __init__(self, wiring: PwmWiring, clock: Clock, record: bool) -> None:
        super().__init__(wiring, clock, record)
        self.pwms = wiring.pwm
        self._lit_shares = [0.0] * len(wiring.pwm)

    def milliamps(self) -> list[float]:
        return [UNKNOWN_RSET_MA * share * self.powered for share in self._lit_shares]

    def set_high_share(self, share: float, pin: int = 0) -> None:
        self._lit_shares[pin] = 1 - share if self.wiring.inverted else share
        self._record()

    def _on_edge(self, role: str, high: bool, at_ns: int) -> None:
        """Do nothing, as there is no GPIO line."""

    def _reset(self) -> None:
        if not self.plugged:  # a dip in the LEDs' supply does not stop the host's PWM
            self._lit_shares = [0.0] * len(self.pwms)
