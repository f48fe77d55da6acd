"""This port reads supply voltages from hwmon, IIO and power_supply, each in its own unit."""

import re
from pathlib import Path

from ..devices import Reading, SensorSpec
from ..errors import AbsentFault, IoFault
from . import udev
from .faults import faults_of

_HWMON_ALARMS = ("lcrit_alarm", "min_alarm")  # all that a Raspberry Pi's rpi_volt has


def _number(path: Path) -> float:
    with faults_of(str(path)):
        text = udev.read_attribute(path)
    try:
        return float(text)
    except ValueError:
        raise IoFault(f"{path} holds {text!r}, not a number") from None


def _iio_files(channel: str, attribute: str) -> list[str]:
    """List the files that may hold a channel's attribute, the most specific first."""
    own = re.sub("_(mean|average|peak|trough)$", "", channel)  # readings, not channels
    its_type = "in_voltage-voltage" if "-voltage" in channel else "in_voltage"
    return [*(f"{owner}_{attribute}" for owner in (channel, own, its_type, "in")), attribute]


def device_name(kind: str, device: udev.DeviceInfo) -> str:
    return device.name if kind == "power_supply" else device.attribute("name") or device.name


def channels(kind: str, device: udev.DeviceInfo) -> list[str]:
    """List the voltage inputs of a device, spelled as they follow its name in a config."""
    if kind == "power_supply":
        return [""] if (device.sys_path / "voltage_now").exists() else []
    if kind == "hwmon":
        prefix, suffixes = "in[0-9]*", ["input", *_HWMON_ALARMS]
    else:
        prefix, suffixes = "in_voltage*", ["raw", "input"]
    found = {
        path.name.removesuffix(f"_{suffix}")
        for suffix in suffixes
        for path in device.sys_path.glob(f"{prefix}_{suffix}")
    }
    return sorted(f"/{channel}" for channel in found)


class SysfsSensor:
    """The sensor finds its device once, and reads sysfs again for each reading."""

    def __init__(self, spec: SensorSpec) -> None:
        self._kind = spec.kind
        matches = [
            (device, channel)
            for device in udev.devices(spec.kind)
            for channel in channels(spec.kind, device)
            if spec.name in (device_name(spec.kind, device) + channel, device.name + channel)
        ]
        if len(matches) > 1:
            names = " and ".join(device.name + channel for device, channel in matches)
            raise IoFault(f"{spec.kind} {spec.name} is ambiguous: it matches {names}")
        if not matches:
            raise AbsentFault(f"there is no {spec.kind} {spec.name}; see `catledctl scan`")
        self._folder = matches[0][0].sys_path
        self._channel = matches[0][1].removeprefix("/")

    def read(self) -> Reading:
        if self._kind == "power_supply":
            return Reading(_number(self._folder / "voltage_now") / 1e6)
        if (millivolts := self._optional(f"{self._channel}_input")) is not None:
            return Reading(millivolts / 1000)
        if self._kind == "hwmon":
            alarms = [self._optional(f"{self._channel}_{alarm}") for alarm in _HWMON_ALARMS]
            if all(alarm is None for alarm in alarms):
                raise AbsentFault(f"{self._folder} went away")
            return Reading(low=any(alarms))
        raw = _number(self._folder / f"{self._channel}_raw")
        scale = self._optional(*_iio_files(self._channel, "scale"))
        if scale is None:
            raise IoFault(f"{self._folder} gives no scale for {self._channel}")
        offset = self._optional(*_iio_files(self._channel, "offset")) or 0
        return Reading((raw + offset) * scale / 1000)

    def close(self) -> None:
        pass

    def _optional(self, *names: str) -> float | None:
        paths = (self._folder / name for name in names)
        return next((_number(path) for path in paths if path.exists()), None)
