"""Plain LEDs and strips: wire events in, and out levels of 0 to 255 for red, green, blue, white.

Like those of chips.py, these judges take nothing from the daemon.
"""

import re
import sys

from wires import PULLED_UP, Kind, spi_unit

from chips import US, Chip

# Second hand: the order, the reset, and for a 0 and a 1 the high's and the low's ns.
ONE_WIRE = {
    "WS2812B": ("GRB", 280 * US, [(220, 380, 580, 1000), (580, 1000, 580, 1000)]),
    "SK6812": ("GRBW", 80 * US, [(150, 450, 750, 1050), (450, 750, 450, 750)]),
}


class LineLeds(Chip):
    """An LED on each line. One that is pulled up hangs from the supply, so a low lights it."""

    def __init__(self, *lines):
        super().__init__(len(lines))
        self.lines = lines

    def take(self, event):
        if event.kind is Kind.LINE and event.unit in self.lines:
            light = list(self.milliamps)
            is_lit = bool(event.value) != (event.unit in PULLED_UP)
            light[self.lines.index(event.unit)] = 255 * is_lit
            self.show(event.time_ns, tuple(light))


class PwmLed(Chip):
    """The board's PWM rests low, so an LED that a low lights is lit until that is started."""

    def __init__(self, channel, active_low=False):
        super().__init__(1)
        self.channel, self.active_low = channel, active_low
        self.history = [(0, (255 * active_low,))]
        self.period_ns = 0

    def take(self, event):
        if event.kind is Kind.PWM and event.unit == self.channel:
            self.period_ns = event.value
            high = int.from_bytes(event.data, sys.byteorder) / (event.value or 1)
            self.show(event.time_ns, (round(255 * (1 - high if self.active_low else high)),))


class Strip(Chip):
    """A strip hears every transfer on its bus. `decode` gives the bytes that its pixels took."""

    def __init__(self, spi, order, count):
        super().__init__(len(order) * count)
        self.units = spi_unit(spi, 0), spi_unit(spi, 1)
        self.order = order

    def take(self, event):
        if event.kind is Kind.SPI_DATA and event.unit in self.units:
            wire = f"{int.from_bytes(event.data):0{8 * len(event.data)}b}"
            if (taken := self.decode(wire, event)) is not None:
                self.latch(event.time_ns, taken)

    def latch(self, time_ns, taken):
        if len(taken) != len(self.dark):
            self.violations.append(f"a frame had {len(taken)} bytes")
            return
        places = [self.order.index(color) for color in "RGBW" if color in self.order]
        starts = range(0, len(taken), len(self.order))
        self.show(time_ns, tuple(taken[start + place] for start in starts for place in places))

    def reset(self, time_ns):
        self.show(time_ns, self.dark)


class OneWireStrip(Strip):
    """A frame must be one transfer between two resets, with every high and low in its window."""

    def __init__(self, model, spi, count):
        order, self.reset_ns, self.windows = ONE_WIRE[model]
        super().__init__(spi, order, count)

    def decode(self, wire, event):
        clock_ns = 1e9 / event.value
        before, after = (len(wire) - len(rest) for rest in (wire.lstrip("0"), wire.rstrip("0")))
        if min(before, after) * clock_ns <= self.reset_ns:
            self.violations.append("a transfer did not stand between two resets")
            return None
        *pulses, last = re.findall("1+0*", wire)
        bit_of = {pulse: self.judge(pulse, clock_ns) for pulse in set(pulses)}
        bits = "".join(map(bit_of.get, pulses)) + self.judge(last.rstrip("0"), clock_ns)
        return int(bits, 2).to_bytes(-(-len(bits) // 8))

    def judge(self, pulse, clock_ns):
        """The last pulse of a frame comes without its low, which is the reset."""
        high_ns, low_ns = pulse.count("1") * clock_ns, pulse.count("0") * clock_ns
        for bit, (min_high, max_high, min_low, max_low) in zip("01", self.windows, strict=True):
            if min_high <= high_ns <= max_high and (not low_ns or min_low <= low_ns <= max_low):
                return bit
        self.violations.append(f"high for {high_ns:.0f} ns, then low for {low_ns:.0f} ns")
        return "0"


class ClockedStrip(Strip):
    """A frame counts once an SK9822 would show all of it, which asks more than an APA102 does."""

    def __init__(self, spi, count):
        super().__init__(spi, "BGR", count)
        self.frame = re.compile(
            f"0{{32}}((?:1{{8}}.{{24}}){{{count}}})0{{{32 + (count + 1) // 2}}}"
        )
        self.pending = ""

    def decode(self, wire, event):
        self.pending += wire
        if not (found := self.frame.search(self.pending)):
            return None
        self.pending = self.pending[found.end() :]
        words = bytearray(int(found[1], 2).to_bytes(len(found[1]) // 8))
        del words[::4]
        return words
