"""This module implements org.catled1.Sensor."""

from catled_dbus.errors import PropertyReadOnly

from ..core import Core
from ..light.layers import Reading
from ..loop.pending import Pending
from .results import refusing

_NO_READING = Reading(0.0, 0.0)


class SensorObject:
    """This is one sensor on the bus."""

    def __init__(self, core: Core, name: str) -> None:
        self.name = name
        self._core = core
        self._sensors = core.sensors

    @refusing
    def set_value(self, value: float) -> Pending:
        config = self._sensors.configs[self.name]
        if not config.is_set_by_apps:
            raise PropertyReadOnly(
                f"the sensor {self.name} cannot be set, as it has a source: {config.origin}"
            )
        return self._core.set_sensor(self.name, value)

    @property
    def value(self) -> float:
        return self._core.engine.state.readings.get(self.name, _NO_READING).value

    @property
    def share(self) -> float:
        return self._core.engine.state.readings.get(self.name, _NO_READING).share

    @property
    def valid(self) -> bool:
        return self.name in self._core.engine.state.readings

    @property
    def error(self) -> str:
        return self._sensors.errors.get(self.name, "")

    @property
    def unit(self) -> str:
        return self._sensors.configs[self.name].unit
