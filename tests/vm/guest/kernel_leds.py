"""The test board's devices of the kernel's LED and backlight classes. See module/leds.c."""

import shutil
from pathlib import Path

from board import DRIVERS
from system import run
from wires import Kind

DRIVER = DRIVERS / "testboard-leds"
GPIO_LED_LINE = 15
BACKLIGHT_STEP_NS = 100
SAVED_BY_SYSTEMD = "/var/lib/systemd/backlight"

# By part, in the order of their platform devices: its place in /sys/class and its logged units.
LEDS = {
    "gpio_led": ("leds/testboard:green:status", ()),
    "backlight": ("backlight/pwm-backlight", (2,)),
    "lamp": ("leds/testboard:white:lamp", (3,)),
    "rgb_led": ("leds/testboard:rgb:indicator", (4, 5, 6)),
    "ktd253": ("backlight/ktd253-backlight", ()),
}


class KernelLed:
    """Plugged in for the length of a `with` block, which leaves its knobs at rest."""

    def __init__(self, board, part):
        self.board = board
        self.part = part
        place, self._units = LEDS[part]
        self.sysfs = Path("/sys/class", place)
        self.name = self.sysfs.name
        self._device = f"{DRIVER.name}.{list(LEDS).index(part)}"

    def __enter__(self):
        self.replug()
        return self

    def __exit__(self, *exception):
        if self._units:
            for knob in "delay_us", "hang_ms", "failures":
                self.board.set(f"{self.part}/{knob}", 0)
        self.unplug()
        if self.sysfs.parent.name == "backlight":
            # Or the next test's backlight would start at this one's level.
            run("systemctl", "stop", self._restorer)
            shutil.rmtree(SAVED_BY_SYSTEMD, ignore_errors=True)

    def unplug(self):
        self._bind(False)

    def replug(self):
        """Returns when udev has seen it, and systemd has restored a backlight's level."""
        self._bind(True)
        if self.sysfs.parent.name == "backlight":
            run("systemctl", "start", self._restorer)

    def read(self, attribute):
        return (self.sysfs / attribute).read_text().strip("\0\n")

    def write(self, attribute, value):
        (self.sysfs / attribute).write_text(str(value))

    def trigger(self):
        return self.read("trigger").partition("[")[2].partition("]")[0]

    def history(self):
        """All that reached the hardware, in steps of `brightness`; a colour is red, green, blue."""
        if self.part == "gpio_led":
            return [edge.value for edge in self.board.edges(GPIO_LED_LINE)]
        step = BACKLIGHT_STEP_NS if self.part == "backlight" else 1
        events = self.board.events(Kind.PWM)  # once, as a blink goes on between two looks
        channels = [
            [int.from_bytes(e.data, "little") // step for e in events if e.unit == unit]
            for unit in self._units
        ]
        return list(zip(*channels, strict=True)) if self.part == "rgb_led" else channels[0]

    def light(self):
        dark = (0, 0, 0) if self.part == "rgb_led" else 0
        return [dark, *self.history()][-1]

    @property
    def _restorer(self):
        return f"systemd-backlight@backlight:{self.name}.service"

    def _bind(self, bound):
        if (DRIVER / self._device).exists() != bound:
            (DRIVER / ("bind" if bound else "unbind")).write_text(self._device)
            run("udevadm", "settle")
