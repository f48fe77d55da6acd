"""This model simulates one-wire pixels, which see only how long their input is high and low."""

import re
from functools import cache
from typing import NamedTuple

from ...sim.chip import Clock
from ...sim.strip import SimulatedStrip
from .wiring import Ws2812Wiring

# A low may outlast its window, as only the high is sampled. But parts have been measured to take
# 9 µs for a reset, and that they bear this much is assumed.
_LONGEST_LOW_NS = 5000


class _Pulse(NamedTuple):
    min_high_ns: int
    max_high_ns: int
    min_low_ns: int


class _Datasheet(NamedTuple):
    order: str
    zero: _Pulse
    one: _Pulse
    reset_ns: int
    min_bit_ns: int = 0


# Second hand. The WS2812B's are those of its sheets from V5 on.
_DATASHEETS = {
    "WS2812B": _Datasheet("GRB", _Pulse(220, 380, 580), _Pulse(580, 1000, 580), 280_000, 1250),
    "SK6812": _Datasheet("GRBW", _Pulse(150, 450, 750), _Pulse(450, 750, 450), 80_000),
}


class SimulatedWs2812(SimulatedStrip):
    """Each pixel keeps the first bits that reach it, and shows them after a reset.

    A pulse that the datasheet does not allow is noted in `violations`, and lights everything. The
    time between two transfers counts for nothing, since no sender can rely on it.
    """

    _bits: str  # those since the last reset

    def __init__(self, wiring: Ws2812Wiring, clock: Clock, record: bool) -> None:
        self._datasheet = _DATASHEETS[wiring.model]
        super().__init__(wiring, clock, record, wiring.spi, wiring.order or self._datasheet.order)
        self.violations: set[str] = set()
        # Its SPI controller: the clocks for which MOSI stands still after each byte, and its level
        # between transfers.
        self.gap_clocks = 0
        self.idles_high = False

    def clock_in(self, bits: int, count: int, speed_hz: int = 1) -> int:
        if not self.powered:
            return 0
        wire, clock_ns = f"{bits:0{count}b}", 1e9 / speed_hz
        if self.gap_clocks:
            wire = re.sub(".{7}(.)", lambda byte: byte[0] + byte[1] * self.gap_clocks, wire)
        if self.idles_high:
            self._bits += "1"
        reset = "0" * (int(self._datasheet.reset_ns / clock_ns) + 1)
        *frames, rest = re.split(f"{reset}0*", wire)
        for frame in frames:
            self._take(frame + reset, clock_ns)
            self._latch()
        self._take(rest, clock_ns)
        self._record()
        return 0

    def _take(self, wire: str, clock_ns: float) -> None:
        @cache
        def bit_of(pulse: str) -> str:
            return self._judge(pulse.count("1") * clock_ns, pulse.count("0") * clock_ns)

        self._bits += "".join(map(bit_of, re.findall("1+0*", wire)))
        if "?" in self._bits:
            self._bits = ""
            self._shown[:] = b"\xff" * len(self._shown)

    def _judge(self, high_ns: float, low_ns: float) -> str:
        """Return the bit that a pulse stands for, or "?"."""
        sheet = self._datasheet
        if high_ns + low_ns >= sheet.min_bit_ns and not _LONGEST_LOW_NS < low_ns <= sheet.reset_ns:
            for bit, pulse in (("0", sheet.zero), ("1", sheet.one)):
                if pulse.min_high_ns <= high_ns <= pulse.max_high_ns and low_ns >= pulse.min_low_ns:
                    return bit
        self.violations.add(f"high for {high_ns:.0f} ns, then low for {low_ns:.0f} ns")
        return "?"

    def _latch(self) -> None:
        whole_pixels = len(self._bits) // (8 * self._width)
        if size := min(whole_pixels * self._width, len(self._shown)):
            self._shown[:size] = int(self._bits[: 8 * size], 2).to_bytes(size)
        self._bits = ""

    def _reset(self) -> None:
        super()._reset()
        self._bits = ""
