"""The test board: what is wired to it, what its wires carried, and what can be done to it."""

import time
from pathlib import Path

import wires
from pytest import approx
from system import eventually, run
from wires import PULLED_UP, Kind, Line

DEBUGFS = Path("/sys/kernel/debug/testboard")
DRIVERS = Path("/sys/bus/platform/drivers")

I2C_BUS = 7
BUS_NUMBERS = {"i2c": I2C_BUS, "spi0": 0, "spi1": 1}
AT_REST = {
    "gpio/released_lines_hold": 0,
    "gpio/stall_count": 0,
    "expander/delay_us": 0,
    "supply/millivolts": 3300,
    **{f"spi{n}/{knob}": 0 for n in (0, 1) for knob in ("chain_bits", "gap_us", "source_hz")},
} | {
    f"{part}/{fault}": 0
    for part in ("expander", "i2c", "spi0", "spi1", "supply")
    for fault in ("hang_ms", "failures")
}

# By the name of its debugfs directory, the driver and the index of each platform device.
PARTS = {
    "expander": ("gpio", 1),
    "spare": ("gpio", 2),
    "i2c": ("i2c", 0),
    "spi0": ("spi", 0),
    "spi1": ("spi", 1),
    "pwm": ("pwm", 0),
    "supply": ("supply", 0),
}


class Board:
    """Making one puts the board at rest, freshly powered and with an empty log."""

    def __init__(self):
        self.chips = []
        self._events = []
        for knob, value in AT_REST.items():
            self.set(knob, value)
        for part, number in BUS_NUMBERS.items():
            if self.get(f"{part}/number") != number:
                self.unplug(part)
                self.set(f"{part}/number", number)
        for part in PARTS:
            self._bind(part, part != "spare")
        for line in Line:
            self.pull(line, line in PULLED_UP)
        self.set("supply/dip_us", 1)
        self._read_log()

    def get(self, knob):
        return int((DEBUGFS / knob).read_text())

    def set(self, knob, value):
        (DEBUGFS / knob).write_text(str(value))

    def pull(self, line, high):
        """Set the level of a line for whenever nothing drives it."""
        self.set("gpio/pull_up" if high else "gpio/pull_down", int(line))

    def stall(self, line, duration_us, skip=0, count=1):
        """Let `skip` falling edges pass, then take the processor away after the next `count`."""
        for knob, value in ("line", int(line)), ("us", duration_us), ("skip", skip):
            self.set(f"gpio/stall_{knob}", value)
        self.set("gpio/stall_count", count)

    def unplug(self, part):
        self._bind(part, False)

    def replug(self, part, renumbered=False):
        if renumbered and part == "expander":
            self._bind("spare", True)
        elif renumbered:
            self.set(f"{part}/number", BUS_NUMBERS[part] + 10)
        self._bind(part, True)

    def sysfs(self, part):
        driver, index = PARTS[part]
        return Path(f"/sys/devices/platform/testboard-{driver}.{index}")

    def wire(self, chip):
        """Connect a chip from chips.py, before anything happens on its wires."""
        self.chips.append(chip)
        return chip

    def events(self, kind=None, unit=None):
        self.catch_up()
        return [e for e in self._events if kind in (None, e.kind) and unit in (None, e.unit)]

    def edges(self, line):
        return self.events(Kind.LINE, line)

    def light(self, chip):
        self.catch_up()
        return chip.milliamps

    def await_light(self, chip, milliamps, within_s=10):
        eventually(lambda: self.light(chip), approx(milliamps), within_s)

    def let_run(self, duration_s):
        """Leave the processor to the daemon for a while, to measure or to see nothing happen."""
        time.sleep(duration_s)
        self.catch_up()

    def forget(self):
        """Keeps a long run from hoarding its past."""
        self._events.clear()
        for chip in self.chips:
            del chip.history[:-1]

    def supply_changed_ns(self):
        return self.events(Kind.SUPPLY)[-1].time_ns

    def catch_up(self):
        now_ns = time.monotonic_ns()
        events = list(wires.parse(self._read_log()))
        self._events += events
        for chip in self.chips:
            for event in events:
                chip.feed(event)
            chip.advance(now_ns)

    def _read_log(self):
        assert self.get("lost_events") == 0, "the wire log overflowed"
        return (DEBUGFS / "log").read_bytes()

    def _bind(self, part, bound):
        device = self.sysfs(part)
        if (device / "driver").exists() != bound:
            (DRIVERS / device.stem / ("bind" if bound else "unbind")).write_text(device.name)
            run("udevadm", "settle")
