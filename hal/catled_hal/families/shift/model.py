"""This model simulates a cascade as one long shift register, with a latch before the LED pins."""

import random
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from ...devices import Segment
from ...sim.chip import UNKNOWN_RSET_MA, Clock, interpolated_ma
from ...sim.targets import PwmTarget, SpiTarget
from .wiring import ShiftWiring

_CS_RELEASE_S = 10e-6
_ARMING = (True, False, True)  # OE on three rising clocks; the latch on the fourth picks the mode


class _Datasheet(NamedTuple):
    pins: int
    ma_by_ohms: Mapping[int, float] = {}
    latch_setup_ns: int = 0
    repeater_ns: int = 0  # the delay of each chip that passes the clock on
    sout_ns: int = 0
    edge_latch: bool = False
    cleared_by_uvlo: bool = True
    has_special_mode: bool = False


# The mode switch is second hand. Nothing says that they start dark, so here they do not.
_TLC591X = _Datasheet(8, {1000: 18.75}, 20, cleared_by_uvlo=False, has_special_mode=True)
_DATASHEETS = {
    "CAT4008": _Datasheet(8, {1200: 51}, latch_setup_ns=400),
    "CAT4103": _Datasheet(
        3, {3010: 175, 5230: 100, 8450: 60, 24900: 20}, repeater_ns=10, sout_ns=18
    ),
    "CAT4016": _Datasheet(16, {3000: 20}, latch_setup_ns=800),  # the time is assumed
    "74HC595": _Datasheet(8, edge_latch=True, cleared_by_uvlo=False),
    "TLC5916": _TLC591X,
    "TLC5917": _TLC591X,
}


class SimulatedChain(SpiTarget, PwmTarget):
    """Bit n of the register and of the latch drives LED pin n + 1, counted from the host."""

    wiring: ShiftWiring

    def __init__(self, wiring: ShiftWiring, clock: Clock, record: bool) -> None:
        super().__init__(wiring, clock, record)
        self.spi, self.drives_miso = wiring.spi, wiring.readback
        self.pwms = [wiring.blank_pwm] if wiring.blank_pwm else []
        self._datasheet = _DATASHEETS[wiring.model]
        self.chips = wiring.count  # change it to fit another number than the wiring says
        self.broken = False  # nothing reaches MISO
        self.latchings = 0
        # Its SPI controller: the pause before each transfer and each message, and its true clock.
        self.gap_us = self.message_gap_us = 0.0
        self.clock_hz: Callable[[Segment], float] = lambda segment: segment.speed_hz
        self._pin_ma = [
            interpolated_ma(self._datasheet.ma_by_ohms, ohms) for ohms in wiring.resistors_ohms
        ] or [UNKNOWN_RSET_MA]
        self._pins.setdefault("latch", True)  # chip select idles high
        self._blank_share = 1.0 if wiring.blank_pwm else 0.0
        self._cycle: Sequence[Segment] = ()
        self._blanks: tuple[bool, ...] = ()  # at the last rising clocks
        self._rng = random.Random(wiring.model)
        self._reset()

    @property
    def _length(self) -> int:
        return self.chips * self._datasheet.pins

    def milliamps(self) -> list[float]:
        """Return each pin's current, averaged over a PWM period or a modulation cycle."""
        shares = [0.0] * self._length
        if self.powered and not self._pins.get("blank", False):
            for latched, share in self._latches_in_time():
                for pin, digit in enumerate(f"{latched:b}"[::-1][: self._length]):
                    shares[pin] += share * (digit == "1")
        lit_share, pin_ma = 1 - self._blank_share, self._pin_ma
        return [share * lit_share * pin_ma[pin % len(pin_ma)] for pin, share in enumerate(shares)]

    def start_pwm(self, high: bool, pin: int) -> None:
        self.set_high_share(0.0)  # a freshly exported PWM may idle low
        super().start_pwm(high, pin)

    def set_high_share(self, share: float, pin: int = 0) -> None:
        self._blank_share = share
        self._record()

    def set_cycle(self, cycle: Sequence[Segment]) -> None:
        self._cycle = cycle
        if cycle and self.powered:
            self._register = self._latched = self._latches_in_time()[0][0]
        if cycle:
            self._record()

    def cycle_s(self) -> float:
        return sum(seconds for _, seconds in self._spans()) if self._cycle else 0.0

    def select(self, selected: bool, speed_hz: int) -> None:
        """Take an edge of chip select, which matters only where it is wired to the latch."""
        if self.wiring.latch != "cs":
            return
        if selected and 1e9 / speed_hz / 2 < self._datasheet.latch_setup_ns:
            return  # the clock comes too soon, so the latch is not closed in time
        self._pins["latch"] = not selected
        self._on_edge("latch", not selected, 0)

    def clock_in(self, bits: int, count: int, speed_hz: int = 1) -> int:
        """Shift `count` bits in, highest first, and return what the last SOUT showed."""
        if not self.powered:
            return 0
        length = self._length
        mask = (1 << length) - 1
        stream = (self._register & mask) << count | bits
        if self._datasheet.has_special_mode:
            self._watch_for_mode_switch(count)
        if self._pins["latch"] and not (self._datasheet.edge_latch or self._special_mode):
            for remaining in reversed(range(count if self.history is not None else 1)):
                self._latched = stream >> remaining & mask
                self._record()
        self._register = stream & mask
        if self.broken:
            return 0
        too_late = (
            1e9 / speed_hz / 2 <= self._datasheet.repeater_ns * self.chips + self._datasheet.sout_ns
        )
        return stream >> length + too_late

    def _watch_for_mode_switch(self, clocks: int) -> None:
        """Follow a TLC591x into its special mode, in which no frame reaches the LEDs."""
        if 0 < self._blank_share < 1 and clocks > len(_ARMING):
            self._blanks = _ARMING  # a PWM falls as it likes among the clocks
        for _ in range(min(clocks, len(_ARMING))):
            if self._blanks == _ARMING:
                self._special_mode = self._pins["latch"]
            self._blanks = (*self._blanks[-2:], self._pins.get("blank", self._blank_share == 1))

    def _latches_in_time(self) -> list[tuple[int, float]]:
        """Return each content of the latch, with the share of the time that it shows."""
        if not self._cycle:
            return [(self._latched, 1.0)]
        lasts_s: dict[int, float] = {}
        for content, seconds in self._spans():
            lasts_s[content] = lasts_s.get(content, 0) + seconds
        total_s = sum(lasts_s.values())
        return [(content, seconds / total_s) for content, seconds in lasts_s.items()]

    def _spans(self) -> list[tuple[int, float]]:
        """Return what the latch holds through one cycle, and for how many seconds."""
        mask = (1 << self._length) - 1
        register = latched = 0
        for _ in range(2):  # the first round only fills the register
            spans = [(latched, self.message_gap_us / 1e6)]
            for segment in self._cycle:
                bits = 8 * len(segment.data)
                register = (register << bits | int.from_bytes(segment.data)) & mask
                spans.append((latched, self.gap_us / 1e6 + bits / self.clock_hz(segment)))
                if segment.release_cs:
                    latched = register
                    spans.append((latched, _CS_RELEASE_S))
        return spans

    def _on_edge(self, role: str, high: bool, at_ns: int) -> None:
        if role == "clock" and high:
            self.clock_in(self._pins["data"], 1)
        elif role == "latch" and high and self.powered and not self._special_mode:
            self._latched = self._register
            self.latchings += 1
        self._record()

    def _reset(self) -> None:
        self._register = self._latched = 0
        if not self._datasheet.cleared_by_uvlo:
            self._register, self._latched = (
                self._rng.randrange(1, 1 << self._length) for _ in range(2)
            )
        self._special_mode = False
        self._blanks = ()
        if not self.plugged:
            self._cycle = ()
            self._blank_share = 1.0 if self.wiring.blank_pwm else 0.0
