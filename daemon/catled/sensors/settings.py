"""This module has what a config says of one sensor."""

from bisect import bisect
from typing import NamedTuple

from catled_hal.devices import LineSpec, SensorSpec


class Curve(NamedTuple):
    """A curve turns a value into a share. It is straight between its points, and level beyond."""

    values: tuple[float, ...] = (0, 100)  # rising
    shares: tuple[float, ...] = (0, 1)

    def share(self, value: float) -> float:
        after = bisect(self.values, value)
        if after in (0, len(self.values)):
            return self.shares[-1 if after else 0]
        start, end = self.values[after - 1 : after + 1]
        first, last = self.shares[after - 1 : after + 1]
        return round(first + (last - first) * (value - start) / (end - start), 12)


class Hysteresis(NamedTuple):
    """A value must move by `amount`, and by `share` of itself, before anything follows it."""

    amount: float = 0
    share: float = 0
    ends: tuple[float, ...] = ()  # any move to one of these counts, such as to a full battery

    def is_exceeded(self, accepted: float, value: float) -> bool:
        least = 0 if value in self.ends else max(self.amount, self.share * abs(accepted))
        return value != accepted and round(abs(value - accepted), 9) >= round(least, 9)


class SensorConfig(NamedTuple):
    """This is one `[sensor.NAME]` table, after validation."""

    name: str
    device: LineSpec | SensorSpec | None = None
    follows: str = ""  # the sensor that `from` names
    unit: str = ""
    curve: Curve = Curve()
    hysteresis: Hysteresis = Hysteresis()
    interval_s: float = 1.0
    scale: float = 1.0
    decimals: int = 0

    @property
    def is_set_by_apps(self) -> bool:
        return not (self.device or self.follows)

    @property
    def origin(self) -> str:
        """This says where the value comes from, as the config spells it."""
        if isinstance(self.device, SensorSpec):
            return f"{self.device.kind} {self.device.name}"
        if self.device:
            return f"gpio {self.device.name}"
        return f"from {self.follows}" if self.follows else "set by apps"

    def check_unit(self, unit: str) -> None:
        """Raise ValueError if a value was written in a unit other than the sensor's."""
        if self.unit and unit not in ("", self.unit):
            raise ValueError(f"the sensor {self.name} counts in {self.unit}, and not in {unit}")

    def scaled(self, value: float) -> float:
        """Twelve digits drop the noise of the product, which would tip a value over a limit."""
        return value if self.scale == 1 else float(f"{value * self.scale:.12g}")
