"""These ports read the kernel's sensors from sysfs, each in the plain unit of what it measures."""

import math
import re
from pathlib import Path
from time import monotonic, sleep

from ..channels import Quantity, channel_type, quantity_of
from ..devices import Reading, Sensor, SensorSpec
from ..errors import AbsentFault, IoFault
from . import batteries, udev
from .faults import faults_of

CLASSES = Path("/sys/class")

_HWMON_ALARMS = ("lcrit_alarm", "min_alarm")  # all that a Raspberry Pi's rpi_volt has
_FIRST_RATE_S = 0.1


def open_sensor(spec: SensorSpec) -> Sensor:
    if spec.kind == "battery":
        return BatteryGauge(spec.name)
    if spec.kind == "traffic":
        return TrafficMeter(spec.name)
    return SysfsSensor(spec)


def _number(path: Path) -> float:
    with faults_of(str(path)):
        text = udev.read_attribute(path)
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise IoFault(f"{path} holds {text!r}, not a number")
    return number


def _iio_files(channel: str, attribute: str) -> list[str]:
    """List the files that may hold a channel's attribute, the most specific first."""
    own = re.sub("_(mean|average|peak|trough)$", "", channel)  # readings, not channels
    kind = channel_type(channel)
    its_type = f"in_{kind}-{kind}" if f"-{kind}" in channel else f"in_{kind}"
    return [*(f"{owner}_{attribute}" for owner in (channel, own, its_type, "in")), attribute]


def device_name(kind: str, device: udev.DeviceInfo) -> str:
    if kind == "power_supply":
        return device.name
    return device.attribute("type" if kind == "thermal" else "name") or device.name


def channels(kind: str, device: udev.DeviceInfo) -> list[str]:
    """List the inputs of a device, spelled as they follow its name in a config."""
    if kind in ("power_supply", "thermal"):
        file = "temp" if kind == "thermal" else "voltage_now"
        return [""] if (device.sys_path / file).exists() else []
    if kind == "hwmon":
        files = [("*[0-9]", "input"), *(("in[0-9]*", alarm) for alarm in _HWMON_ALARMS)]
    else:
        files = [("in_*", "raw"), ("in_*", "input")]
    found = {
        path.name.removesuffix(f"_{suffix}")
        for prefix, suffix in files
        for path in device.sys_path.glob(f"{prefix}_{suffix}")
    }
    return sorted(f"/{channel}" for channel in found)


class SysfsSensor:
    """The sensor finds its device once, and reads sysfs again for each reading."""

    def __init__(self, spec: SensorSpec) -> None:
        self._kind = spec.kind
        self._quantity: Quantity = quantity_of(spec)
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
        if self._kind in ("power_supply", "thermal"):
            file = "temp" if self._kind == "thermal" else "voltage_now"
            return self._reading(_number(self._folder / file))
        if (processed := self._optional(f"{self._channel}_input")) is not None:
            return self._reading(processed)
        if self._kind == "hwmon":
            alarms = [self._optional(f"{self._channel}_{alarm}") for alarm in _HWMON_ALARMS]
            if all(alarm is None for alarm in alarms):
                raise AbsentFault(f"{self._folder} went away")
            return Reading(low=any(alarms))
        raw = _number(self._folder / f"{self._channel}_raw")
        scale = self._optional(*_iio_files(self._channel, "scale"))
        if scale is None and self._quantity.unit == "V":
            raise IoFault(f"{self._folder} gives no scale for {self._channel}")
        offset = self._optional(*_iio_files(self._channel, "offset")) or 0
        return self._reading((raw + offset) * (1 if scale is None else scale))

    def close(self) -> None:
        pass

    def _reading(self, in_kernel_units: float) -> Reading:
        return Reading(in_kernel_units / self._quantity.kernel_units)

    def _optional(self, *names: str) -> float | None:
        paths = (self._folder / name for name in names)
        return next((_number(path) for path in paths if path.exists()), None)


class BatteryGauge:
    """The gauge reads a battery's charge in per cent."""

    def __init__(self, name: str) -> None:
        self._folder = CLASSES / "power_supply" / name

    def read(self) -> Reading:
        name = self._folder.name
        with faults_of(f"the battery {name}"):
            if not batteries.is_present(self._folder):
                raise AbsentFault(f"there is no battery {name}; see `catledctl scan`")
            percent = batteries.charge_percent(self._folder)
        if percent is None:
            raise IoFault(f"the battery {name} does not tell its charge")
        return Reading(min(max(percent, 0), 100))

    def close(self) -> None:
        pass


class TrafficMeter:
    """The meter reads how many bytes a second an interface has moved since the last read."""

    def __init__(self, name: str) -> None:
        self._folder = CLASSES / "net" / name / "statistics"
        if not self._folder.is_dir():
            raise AbsentFault(f"there is no network interface {name}; see `catledctl scan`")
        self._last = self._sample()
        sleep(_FIRST_RATE_S)  # so that the first read has a rate

    def read(self) -> Reading:
        (before_s, bytes_before), self._last = self._last, self._sample()
        now_s, bytes_now = self._last
        # An interface that was made anew counts from zero again.
        return Reading(round(max(bytes_now - bytes_before, 0) / (now_s - before_s)))

    def close(self) -> None:
        pass

    def _sample(self) -> tuple[float, float]:
        moved = _number(self._folder / "rx_bytes") + _number(self._folder / "tx_bytes")
        return monotonic(), moved
