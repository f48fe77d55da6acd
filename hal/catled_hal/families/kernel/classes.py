"""These classes know what the sysfs files of an LED, a multicolour LED and a backlight mean.

The facts are from Linux's Documentation/ABI/*/sysfs-class-{led,led-multicolor,backlight} and from
drivers/leds.
"""

import re
from collections.abc import Sequence
from contextlib import suppress

from ...devices import ClassDevice
from ...errors import IoFault
from .wiring import Capabilities

Files = dict[str, str]  # the text of each, in the order in which they are to be written

NO_TRIGGER = "none"

_STEADY_TRIGGERS = (NO_TRIGGER, "default-on")
_CORE_FILES = ("trigger", "brightness", "multi_intensity")
_POWER_ON, _POWER_OFF = "0", "4"


class LedClass:
    """A plain LED has one brightness, and may have a trigger that sets it."""

    reports_failures = False  # a driver that sleeps is run by a workqueue, which only logs them
    announces_writes = False  # each sends a uevent
    light_files: tuple[str, ...] = ("brightness",)

    def __init__(self, port: ClassDevice) -> None:
        self.port = port
        self.capabilities = Capabilities(max(self._numbers(port.read("max_brightness"), 1)[0], 1))
        self._has_triggers = "trigger" in port.files()

    def claim(self) -> None:
        self.port.claim([*self.light_files, *["trigger"] * self._has_triggers])

    def files_for(self, levels: Sequence[int]) -> Files:
        """Return what to write to which file in order to show `levels`."""
        return {"brightness": str(levels[0])}

    def levels_in(self, files: Files) -> list[int]:
        """Return the levels that the files' texts stand for."""
        return self._numbers(files["brightness"] or "0", 1)

    def trigger(self) -> str:
        active = re.search(r"\[(\S+)\]", self.port.read("trigger")) if self._has_triggers else None
        return active[1] if active else NO_TRIGGER

    def read_state(self) -> Files:
        """Read the active trigger, and the files that say what the device shows now."""
        return {"trigger": self.trigger()} | {
            name: self.port.read(name) for name in self.light_files
        }

    def steady_levels(self, files: Files) -> list[int]:
        """Return the levels in `files`, or zeros if a trigger keeps changing them."""
        is_steady = files["trigger"] in _STEADY_TRIGGERS
        limit = self.capabilities.max_brightness
        return [min(level, limit) * is_steady for level in self.levels_in(files)]

    def take_snapshot(self) -> Files:
        """Read all that `restore` needs.

        This includes files that are not the trigger's, as that shows only once the trigger has
        ended.
        """
        files = self.read_state()
        for name in self.port.files() if files["trigger"] != NO_TRIGGER else ():
            if name not in files:
                with suppress(IoFault):  # some cannot be read in the trigger's present mode
                    files[name] = self.port.read(name)
        return files

    def end_trigger(self, snapshot: Files) -> Files:
        """End the trigger, and return `snapshot` without the files that outlast it."""
        self.port.write("trigger", NO_TRIGGER)
        staying = set(self.port.files()).difference(_CORE_FILES)
        return {name: text for name, text in snapshot.items() if name not in staying}

    def restore(self, snapshot: Files) -> None:
        """Put the device back as `snapshot` has it. This may be repeated after a failure."""
        port, trigger = self.port, snapshot["trigger"]
        if self.trigger() == NO_TRIGGER:
            # First, as a 0 would end the trigger, and a blinking one takes this as its lit level.
            for name in self.light_files:
                port.write(name, snapshot[name] or "0")
            if trigger != NO_TRIGGER and trigger in port.read("trigger").split():
                port.write("trigger", trigger)
        if trigger == NO_TRIGGER or trigger != self.trigger():
            return
        is_dimmed = trigger in _STEADY_TRIGGERS and snapshot["brightness"] != "0"
        for name in port.files():
            is_due = name not in _CORE_FILES or (name == "brightness" and is_dimmed)
            if is_due and name in snapshot and port.read(name) != snapshot[name]:
                port.write(name, snapshot[name])

    def _numbers(self, text: str, count: int) -> list[int]:
        words = text.split()
        if len(words) != count or not all(map(str.isdecimal, words)):
            raise IoFault(f"{self.port.path} gives {text[:64]!r}, not {count} whole number(s)")
        return [*map(int, words)]


class MulticolorClass(LedClass):
    """A multicolour LED shows each colour at brightness × intensity / max_brightness.

    With the brightness at its maximum, one write of the intensities sets all colours at once.
    """

    light_files = ("brightness", "multi_intensity")

    def __init__(self, port: ClassDevice) -> None:
        super().__init__(port)
        self.capabilities = self.capabilities._replace(
            colors=tuple(port.read("multi_index").split())
        )

    def files_for(self, levels: Sequence[int]) -> Files:
        if not any(levels):
            return {"brightness": "0"}
        intensities = " ".join(map(str, levels))
        return {"multi_intensity": intensities, "brightness": str(self.capabilities.max_brightness)}

    def levels_in(self, files: Files) -> list[int]:
        share = super().levels_in(files)[0] / self.capabilities.max_brightness
        intensities = self._numbers(files["multi_intensity"], len(self.capabilities.colors))
        return [round(share * each) for each in intensities]


class BacklightClass(LedClass):
    """A backlight is darkened by both a brightness of 0 and bl_power.

    A brightness of 0 need not be dark, and not every driver heeds bl_power.
    """

    reports_failures = announces_writes = True
    light_files = ("brightness", "bl_power")

    def __init__(self, port: ClassDevice) -> None:
        super().__init__(port)
        self.capabilities = self.capabilities._replace(
            non_linear=port.read("scale") == "non-linear"
        )

    def files_for(self, levels: Sequence[int]) -> Files:
        return {"brightness": str(levels[0]), "bl_power": _POWER_ON if levels[0] else _POWER_OFF}

    def levels_in(self, files: Files) -> list[int]:
        return [max(super().levels_in(files)[0], 1) if files["bl_power"] == _POWER_ON else 0]


def class_of(port: ClassDevice) -> LedClass:
    """Wrap a device in the class that its files show it to belong to."""
    files = port.files()
    if "bl_power" in files:
        return BacklightClass(port)
    return MulticolorClass(port) if "multi_intensity" in files else LedClass(port)
