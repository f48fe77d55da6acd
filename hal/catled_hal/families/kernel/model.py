"""This model simulates the kernel's LED and backlight classes, and their common triggers."""

import re
from collections.abc import Sequence

from ...errors import IoFault
from ...sim.chip import UNKNOWN_RSET_MA, Clock
from ...sim.targets import ClassTarget
from .wiring import KernelWiring

_COLORS = "white|red|green|blue|amber|violet|yellow|purple|orange|pink|cyan|lime"
_TRIGGERS: dict[str, dict[str, str]] = {  # with the files that each brings, at their defaults
    "none": {},
    "default-on": {},
    "heartbeat": {"invert": "0"},
    "netdev": {"device_name": "", "interval": "50", "link": "0", "rx": "0", "tx": "0"},
    "oneshot": {"delay_on": "100", "delay_off": "100", "invert": "0"},
    "timer": {"delay_on": "500", "delay_off": "500"},
    "usbport": {"ports/usb1-port1": "0", "ports/usb1-port2": "0"},
    **{name: {} for name in ("activity", "cpu", "disk-activity", "kbd-capslock", "mmc0", "panic")},
}
_HARDWARE_TRIGGER = "omnia-mcu"  # of a multicolour LED: a microcontroller switches it
_LINK_SPEEDS = ("link_10", "link_100", "link_1000")  # Linux 6.12 has them once there is a device
_INTERFACE_NAME_BYTES = 15


def _number(text: str) -> int:
    if not text.isdecimal():
        raise IoFault("Invalid argument", errno="EINVAL")
    return int(text)


class Led:
    """This simulates an LED class device and its triggers.

    With `colors` it is a multicolour LED. A trigger that waits for events is dark until `event`.
    """

    folder = "leds"

    def __init__(
        self,
        max_brightness: int = 255,
        colors: Sequence[str] = (),
        trigger: str = "none",
        level: int = 0,
    ) -> None:
        self._max_brightness, self._colors, self._first = max_brightness, colors, (trigger, level)
        self.losing = False  # a write succeeds, and does not reach the chip
        self.settings: dict[str, str] = {}  # the files of the running trigger
        self.has_link = True  # the port that netdev or the hardware watches
        self.triggers = dict(_TRIGGERS)
        if colors:
            self.triggers[_HARDWARE_TRIGGER] = {}
        self.reset()

    def reset(self) -> None:
        self.intensities = [self._max_brightness] * len(self._colors)
        self._link_level = self._max_brightness
        self._set_trigger(self._first[0])
        self._set_level(self._first[1] or self.level)

    def files(self) -> dict[str, str]:
        triggers = (f"[{name}]" if name == self.trigger else name for name in self.triggers)
        files = {"brightness": str(self.level), "trigger": " ".join(triggers)} | self.settings
        if self._colors:
            files["multi_intensity"] = " ".join(map(str, self.intensities))
        return files

    def constants(self) -> dict[str, str]:
        return {"max_brightness": str(self._max_brightness), "multi_index": " ".join(self._colors)}

    def write(self, name: str, text: str) -> None:
        if name == "trigger" and text in self.triggers:
            self._set_trigger(text)
        elif name == "brightness":
            if not _number(text):
                self._set_trigger("none")
            self._set_level(min(_number(text), self._max_brightness))
        elif name == "multi_intensity" and len(text.split()) == len(self._colors):
            self.intensities = [*map(_number, text.split())]
            self._set_level(self.level)
        elif name in self.settings:
            self._configure(name, text)
        else:
            raise IoFault("Invalid argument", errno="EINVAL")

    def event(self, is_lit: bool) -> None:
        """Act as a trigger such as mmc0 does, which knows only full and dark."""
        self._set_level(self._max_brightness * is_lit)

    def set_link(self, has_link: bool) -> None:
        self.has_link = has_link
        self._follow_link()

    def shares(self, now_ms: int) -> list[float]:
        if self.trigger == "timer":
            lit_ms, dark_ms = int(self.settings["delay_on"]), int(self.settings["delay_off"])
            is_lit = now_ms % (lit_ms + dark_ms or 1) < lit_ms
        elif self.trigger == "heartbeat":
            is_lit = now_ms % 1260 < 70 or 315 <= now_ms % 1260 < 385
        elif self.trigger == _HARDWARE_TRIGGER:
            is_lit = self.has_link
        else:
            return self._shares
        return self._shares_at((self.level or self._max_brightness) * is_lit)

    def _configure(self, name: str, text: str) -> None:
        if name != "device_name":
            self.settings[name] = str(_number(text))
        elif len(text.encode()) <= _INTERFACE_NAME_BYTES:
            self.settings = dict.fromkeys(_LINK_SPEEDS, "0") | self.settings | {name: text}
        else:
            raise IoFault("Invalid argument", errno="EINVAL")
        self._follow_link()

    def _follow_link(self) -> None:
        """netdev takes the present brightness as its lit level. The link runs at 1000 Mbit/s."""
        if self.trigger == "netdev":
            self._link_level = self.level or self._link_level
            shows_link = "1" in (self.settings["link"], self.settings.get("link_1000"))
            is_lit = shows_link and self.has_link and bool(self.settings["device_name"])
            self._set_level(self._link_level * is_lit)

    def _set_trigger(self, name: str) -> None:
        had_one = getattr(self, "trigger", "") != "none"
        self.trigger, self.settings = name, dict(self.triggers[name])
        if name in ("default-on", "heartbeat") or had_one:
            self._set_level(self._max_brightness * (name == "default-on"))

    def _set_level(self, level: int) -> None:
        self.level = level
        if not self.losing:
            self._shares = self._shares_at(level)

    def _shares_at(self, level: int) -> list[float]:
        intensities = self.intensities or [self._max_brightness]
        return [
            round(level * each / self._max_brightness) / self._max_brightness
            for each in intensities
        ]


class Backlight:
    """This simulates a backlight that still glows at a brightness of 0, as many do."""

    folder = "backlight"

    def __init__(self, max_brightness: int = 4095, scale: str = "unknown") -> None:
        self._max_brightness, self._scale = max_brightness, scale
        self.uevents = 0
        self.reset()

    def reset(self) -> None:
        self._files = {"brightness": str((self._max_brightness + 1) // 2), "bl_power": "0"}

    def files(self) -> dict[str, str]:
        return self._files

    def constants(self) -> dict[str, str]:
        return {"max_brightness": str(self._max_brightness), "scale": self._scale}

    def write(self, name: str, text: str) -> None:
        if name not in self._files or (
            name == "brightness" and _number(text) > self._max_brightness
        ):
            raise IoFault("Invalid argument", errno="EINVAL")
        self._files[name] = str(_number(text))
        self.uevents += name == "brightness"

    def shares(self, now_ms: int) -> list[float]:
        level = int(self._files["brightness"]) or 0.5
        return [level / self._max_brightness if self._files["bl_power"] == "0" else 0.0]


def _suggested_by(name: str) -> Led | Backlight:
    name = name.lower()
    colors = re.findall(rf"(?<![a-z])(?:{_COLORS})(?![a-z])", name)
    if re.search(r"backlight|acpi_video|_bl\d", name) and not re.search("kbd|:", name):
        return Backlight()
    if re.search("rgb|multicolou?r", name):
        return Led(colors=["red", "green", "blue", *["white"] * ("rgbw" in name)])
    trigger = "heartbeat" if re.search("heartbeat|^act$", name) else "none"
    return Led(colors=colors if len(colors) > 1 else (), trigger=trigger)


class SimulatedKernelLeds(ClassTarget):
    """Each device's kind is guessed from its name. Replace one in `devices` to change it."""

    def __init__(self, wiring: KernelWiring, clock: Clock, record: bool) -> None:
        super().__init__(wiring, clock, record)
        alone = len(wiring.kernel) == 1
        self.devices = {name: _suggested_by(name) if alone else Led() for name in wiring.kernel}
        self._is_inverted = wiring.inverted
        self.writes: list[tuple[str, str, str]] | None = [] if record else None

    def milliamps(self) -> list[float]:
        now_ms = self._clock.now_ns() // 1_000_000
        shares = (share for device in self.devices.values() for share in device.shares(now_ms))
        lit_shares = (1 - share if self._is_inverted else share for share in shares)
        return [UNKNOWN_RSET_MA * share * self.powered for share in lit_shares]

    def folder_of(self, device: str) -> str | None:
        return self.devices[device].folder if device in self.devices else None

    def files(self, device: str) -> dict[str, str]:
        return self.devices[device].files()

    def constants(self, device: str) -> dict[str, str]:
        return self.devices[device].constants()

    def write(self, device: str, name: str, text: str) -> None:
        self.devices[device].write(name, text)
        if self.writes is not None:
            self.writes.append((device, name, text))
        self._record()

    def _on_edge(self, role: str, high: bool, at_ns: int) -> None:
        """Do nothing, as a kernel LED has no lines."""

    def _reset(self) -> None:
        for device in self.devices.values():
            device.reset()
