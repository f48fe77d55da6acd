"""A cascade of CAT4008 or CAT4103: one long shift register behind transparent latches."""

from collections.abc import Sequence

from ...devices import Segment
from ...sim.chip import UNKNOWN_RSET_MA, Clock, interpolated_ma
from ...sim.targets import PwmTarget, SpiTarget
from .wiring import ShiftWiring

_CAT4103_MA_BY_OHMS = {3010: 175, 5230: 100, 8450: 60, 24900: 20}
_CAT4008_LATCH_SETUP_NS = 400
_CS_RELEASE_S = 10e-6


class SimulatedChain(SpiTarget, PwmTarget):
    """Bit n of the register and of the latch is LED pin n + 1, counted from the host."""

    wiring: ShiftWiring

    def __init__(self, wiring: ShiftWiring, clock: Clock, record: bool) -> None:
        super().__init__(wiring, clock, record)
        self.spi, self.pwm, self.drives_miso = wiring.spi, wiring.blank_pwm, wiring.readback
        self._is_cat4008 = wiring.model == "CAT4008"
        self._pins_per_chip = 8 if self._is_cat4008 else 3
        self.chips = wiring.count  # change it to fit another number than the wiring says
        self.broken = False  # nothing reaches MISO
        self.latchings = 0
        self._pin_ma = [
            51 * 1.2 / ohms * 1000
            if self._is_cat4008
            else interpolated_ma(_CAT4103_MA_BY_OHMS, ohms)
            for ohms in wiring.resistors_ohms
        ] or [UNKNOWN_RSET_MA]
        self._pins.setdefault("latch", True)  # chip select idles high
        self._blank_share = 1.0 if wiring.blank_pwm else 0.0
        self._register = self._latched = 0
        self._cycle: Sequence[Segment] = ()

    @property
    def _length(self) -> int:
        return self.chips * self._pins_per_chip

    def milliamps(self) -> list[float]:
        """Averaged over a PWM period or a modulation cycle."""
        shares = [0.0] * self._length
        if self.powered and not self._pins.get("blank", False):
            for latched, share in self._latches_in_time():
                for pin, digit in enumerate(f"{latched:b}"[::-1][: self._length]):
                    shares[pin] += share * (digit == "1")
        lit_share, pin_ma = 1 - self._blank_share, self._pin_ma
        return [share * lit_share * pin_ma[pin % len(pin_ma)] for pin, share in enumerate(shares)]

    def set_high_share(self, share: float) -> None:
        self._blank_share = share
        self._record()

    def set_cycle(self, cycle: Sequence[Segment]) -> None:
        self._cycle = cycle
        if cycle and self.powered:
            self._register = self._latched = self._latches_in_time()[0][0]
        if cycle:
            self._record()

    def select(self, selected: bool, speed_hz: int) -> None:
        """Its own chip select, which matters only where it is wired to the latch."""
        if self.wiring.latch != "cs":
            return
        if selected and self._is_cat4008 and 1e9 / speed_hz / 2 < _CAT4008_LATCH_SETUP_NS:
            return  # the clock comes too soon, so the latch is not closed in time
        self._pins["latch"] = not selected
        self._on_edge("latch", not selected, 0)

    def clock_in(self, bits: int, count: int, speed_hz: int = 1) -> int:
        """Shift `count` bits in, highest first. Returns what the last SOUT showed meanwhile."""
        if not self.powered:
            return 0
        mask = (1 << self._length) - 1
        stream = (self._register & mask) << count | bits
        if self._pins["latch"]:
            for remaining in reversed(range(count if self.history is not None else 1)):
                self._latched = stream >> remaining & mask
                self._record()
        self._register = stream & mask
        if self.broken:
            return 0
        too_late = not self._is_cat4008 and 1e9 / speed_hz / 2 <= 10 * self.chips + 18
        return stream >> self._length + too_late

    def _latches_in_time(self) -> list[tuple[int, float]]:
        """Each content of the latch, with the share of the time for which it shows."""
        if not self._cycle:
            return [(self._latched, 1.0)]
        mask = (1 << self._length) - 1
        register = latched = 0
        for _ in range(2):  # the first round only fills the register
            spans = []
            for data, speed_hz, release_cs in self._cycle:
                register = (register << 8 * len(data) | int.from_bytes(data)) & mask
                spans.append((latched, 8 * len(data) / speed_hz))
                if release_cs:
                    latched = register
                    spans.append((latched, _CS_RELEASE_S))
        total_s = sum(seconds for _, seconds in spans)
        return [(content, seconds / total_s) for content, seconds in spans]

    def _on_edge(self, role: str, high: bool, at_ns: int) -> None:
        if role == "clock" and high:
            self.clock_in(self._pins["data"], 1)
        elif role == "latch" and high and self.powered:
            self._latched = self._register
            self.latchings += 1
        self._record()

    def _reset(self) -> None:
        self._register = self._latched = 0
        if not self.plugged:
            self._cycle = ()
            self._blank_share = 1.0 if self.wiring.blank_pwm else 0.0
