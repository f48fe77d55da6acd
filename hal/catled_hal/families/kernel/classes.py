"""These classes know what the sysfs files of an LED, a multicolour LED and a backlight mean.

The facts are from Linux's Documentation/ABI/*/sysfs-class-{led,led-multicolor,backlight} and from
drivers/leds.
"""

from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache

from ...devices import ClassDevice
from ...errors import IoFault
from ...triggers import CORE_FILES, NO_TRIGGER
from .wiring import DIMMABLE_TRIGGERS, Capabilities

Files = dict[str, str]  # the text of each, in the order in which they are to be written

_STEADY_TRIGGERS = (NO_TRIGGER, "default-on")
_LATE_BRIGHTNESS = (*_STEADY_TRIGGERS, "heartbeat")  # they ignore one from before their start
_POWER_ON, _POWER_OFF = "0", "4"


class LedClass:
    """A plain LED has one brightness, and may have a trigger that sets it."""

    reports_failures = False  # a driver that sleeps is run by a workqueue, which only logs them
    announces_writes = False  # each sends a uevent
    light_files: tuple[str, ...] = ("brightness",)

    def __init__(self, port: ClassDevice) -> None:
        self.port = port
        self.max_brightness = max(self._numbers(port.read("max_brightness"), 1)[0], 1)
        self.capabilities = Capabilities(self.max_brightness)
        self.triggers: frozenset[str] = frozenset()  # all that it could have, when last read
        self._has_triggers = "trigger" in port.files()

    def claim(self) -> None:
        self.port.claim([*self.light_files, *["trigger"] * self._has_triggers])

    def files_for(self, levels: Sequence[int]) -> Files:
        """Return what to write to which file in order to show `levels`."""
        return {"brightness": str(levels[0])}

    def levels_in(self, files: Files) -> list[int]:
        """Return the levels that the files' texts stand for."""
        return self._numbers(files["brightness"] or "0", 1)

    def read_trigger(self) -> str:
        """Return the active trigger, and bring `triggers` up to date."""
        text = self.port.read("trigger") if self._has_triggers else ""
        active, self.triggers = _parse_triggers(text)
        return active

    def read_state(self) -> Files:
        """Read the active trigger, and the files that say what the device shows now."""
        return {"trigger": self.read_trigger()} | {
            name: self.port.read(name) for name in self.light_files
        }

    def steady_levels(self, files: Files) -> list[int] | None:
        """Return the levels in `files`, or None if a trigger keeps changing them."""
        levels = [min(level, self.capabilities.max_level) for level in self.levels_in(files)]
        return levels if files["trigger"] in _STEADY_TRIGGERS else None

    def lit_levels(self, files: Files) -> list[int]:
        """Return the levels to which a trigger lights it, if the files tell them."""
        return []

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
        staying = set(self.port.files()).difference(CORE_FILES)
        return {name: text for name, text in snapshot.items() if name not in staying}

    def start_trigger(self, trigger: str, light: Files) -> None:
        """Give an LED that has no trigger this one, which is to light it as `light` says."""
        for name, text in light.items():
            # A trigger that only switches would leave the LED lit until its first event.
            waits_dark = name == "brightness" and trigger not in DIMMABLE_TRIGGERS
            self.port.write(name, "0" if waits_dark else text)
        self.port.write("trigger", trigger)
        if trigger in _LATE_BRIGHTNESS:
            self.port.write("brightness", light["brightness"])
        elif trigger == "netdev":
            self._write_again("link")

    def dim_trigger(self, trigger: str, light: Files) -> None:
        """Change these files of the light, as far as the running trigger heeds them."""
        port = self.port
        for name, text in light.items():
            if name != "brightness" or trigger in DIMMABLE_TRIGGERS:
                port.write(name, text)
        # Either write may have lit a port that is down. A brightness that does not read back is
        # waiting for the end of a blink, and would be lost.
        if trigger == "netdev" and light and all(port.read(n) == light[n] for n in light):
            self._write_again("link")

    def configure_trigger(self, settings: Files) -> None:
        """Write each of the running trigger's settings, in order."""
        for name, text in settings.items():
            if name not in self.port.files():
                raise IoFault(
                    f"the trigger {self.read_trigger()} of {self.port.path} has no {name}"
                )
            self.port.write(name, text)

    def restore(self, snapshot: Files) -> None:
        """Put the device back as `snapshot` has it. This may be repeated after a failure."""
        port, trigger = self.port, snapshot["trigger"]
        if self.read_trigger() == NO_TRIGGER:
            # First, as a 0 would end the trigger, and a blinking one takes this as its lit level.
            for name in self.light_files:
                port.write(name, snapshot[name] or "0")
            if trigger in self.triggers:
                port.write("trigger", trigger)
        if trigger == NO_TRIGGER or trigger != self.read_trigger():
            return
        self.restore_settings(snapshot)
        brightness = snapshot["brightness"] or "0"
        if trigger in _LATE_BRIGHTNESS and brightness not in ("0", port.read("brightness")):
            port.write("brightness", brightness)

    def restore_settings(self, snapshot: Files) -> None:
        """Write the settings that differ. Some files appear only once another has been written."""
        waiting = snapshot.keys() - CORE_FILES
        while present := [name for name in self.port.files() if name in waiting]:
            waiting.difference_update(present)
            for name in present:
                if self.port.read(name) != snapshot[name]:
                    self.port.write(name, snapshot[name])

    def _write_again(self, name: str) -> None:
        """Have the trigger set the LED anew, as it does after any write of this file."""
        self.port.write(name, self.port.read(name))

    def _numbers(self, text: str, count: int) -> list[int]:
        words = text.split()
        if len(words) != count or not all(map(str.isdecimal, words)):
            raise IoFault(f"{self.port.path} gives {text[:64]!r}, not {count} whole number(s)")
        return [*map(int, words)]


class MulticolorClass(LedClass):
    """A multicolour LED shows each colour at its intensity, scaled by the brightness.

    With the brightness at its maximum, one write of the intensities sets all colours at once. A
    trigger sets only the brightness, so the intensities colour and dim any of them.
    """

    light_files = ("brightness", "multi_intensity")

    def __init__(self, port: ClassDevice) -> None:
        super().__init__(port)
        colors = tuple(port.read("multi_index").split())
        self._max_intensities = [self.max_brightness] * len(colors)
        if text := port.read("multi_max_intensity"):  # since Linux 7.2
            self._max_intensities = [max(each, 1) for each in self._numbers(text, len(colors))]
        self.capabilities = Capabilities(max(self._max_intensities, default=1), colors)

    def files_for(self, levels: Sequence[int]) -> Files:
        if not any(levels):
            return {"brightness": "0"}
        pairs = zip(levels, self._max_intensities, strict=True)
        intensities = (rescaled(level, self.capabilities.max_level, most) for level, most in pairs)
        text = " ".join(map(str, intensities))
        return {"multi_intensity": text, "brightness": str(self.max_brightness)}

    def dim_trigger(self, trigger: str, light: Files) -> None:
        """Before Linux 6.16 and its backports, a new colour ends a timer's blink that is dark.

        The kernel then forgets both delays. It does so in a workqueue, for which a write of the
        brightness waits.
        """
        if trigger != "timer" or "multi_intensity" not in light:
            super().dim_trigger(trigger, light)
            return
        delays = {name: self.port.read(name) for name in ("delay_on", "delay_off")}
        self.port.write("multi_intensity", light["multi_intensity"])
        self.port.write("brightness", light.get("brightness", str(self.max_brightness)))
        self.restore_settings(delays)

    def levels_in(self, files: Files) -> list[int]:
        share = super().levels_in(files)[0] / self.max_brightness
        return [round(share * each) for each in self.lit_levels(files)]

    def lit_levels(self, files: Files) -> list[int]:
        intensities = self._numbers(files["multi_intensity"], len(self._max_intensities))
        pairs = zip(intensities, self._max_intensities, strict=True)
        return [rescaled(each, most, self.capabilities.max_level) for each, most in pairs]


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


def rescaled(level: int, old_max: int, new_max: int) -> int:
    """Return the nearest level on another scale, but never 0 for one that is lit."""
    return round(level * new_max / old_max) or int(level > 0)


@lru_cache(maxsize=16)  # each check reads the same long list again
def _parse_triggers(text: str) -> tuple[str, frozenset[str]]:
    """Return the active trigger, and all that are listed. `default` only stands for one."""
    words = text.split()
    active = next((word[1:-1] for word in words if word.startswith("[")), NO_TRIGGER)
    return active, frozenset(word.strip("[]") for word in words) - {NO_TRIGGER, "default"}
