"""This module says what a sensor's channel measures, from its name alone.

The kernel's units are those of sysfs-class-hwmon and sysfs-bus-iio in its Documentation/ABI.
"""

import re
from typing import NamedTuple

from .devices import SensorSpec


class Quantity(NamedTuple):
    """A quantity has a plain unit, and the kernel counts `kernel_units` to one of those."""

    unit: str = ""
    kernel_units: float = 1


_OF_DEVICES = {
    "power_supply": Quantity("V", 1e6),
    "thermal": Quantity("°C", 1e3),
    "battery": Quantity("%"),
    "traffic": Quantity("B/s"),
}
_OF_CHANNELS = {
    "hwmon": {
        "in": Quantity("V", 1e3),
        "temp": Quantity("°C", 1e3),
        "curr": Quantity("A", 1e3),
        "power": Quantity("W", 1e6),
        "energy": Quantity("J", 1e6),
        "humidity": Quantity("%", 1e3),
        "fan": Quantity("rpm"),
        "freq": Quantity("Hz"),
    },
    "iio": {
        "illuminance": Quantity("lux"),
        "voltage": Quantity("V", 1e3),
        "temp": Quantity("°C", 1e3),
        "current": Quantity("A", 1e3),
        "power": Quantity("W", 1e3),
        "humidityrelative": Quantity("%", 1e3),
        "concentration": Quantity("%"),
        "pressure": Quantity("kPa"),
        "distance": Quantity("m"),
        "resistance": Quantity("Ω"),
        "accel": Quantity("m/s²"),
    },
}


def channel_type(channel: str) -> str:
    """Return "temp" for hwmon's "temp1", and for IIO's "in_temp0_object"."""
    return re.split("[^a-z]", channel.removeprefix("in_"))[0]


def quantity_of(spec: SensorSpec) -> Quantity:
    """A channel of a type that is not known here is a plain number."""
    if spec.kind in _OF_DEVICES:
        return _OF_DEVICES[spec.kind]
    return _OF_CHANNELS[spec.kind].get(channel_type(spec.name.rpartition("/")[2]), Quantity())


def measures_light(spec: SensorSpec) -> bool:
    kind = channel_type(spec.name.rpartition("/")[2])
    return spec.kind == "iio" and kind in ("illuminance", "intensity")
