"""This module runs the sensors of a config, and puts their values into the table of readings."""

import asyncio
import logging
import math
from collections.abc import Callable, Mapping
from functools import partial

from catled_hal.devices import Board

from ..engine.engine import Edit, Engine
from ..engine.readings import set_reading
from ..engine.transaction import Transaction
from ..light.layers import Reading
from ..loop.worker import WorkerPool
from ..words.errors import InvalidRequest
from .devices import SensorReader
from .settings import SensorConfig

_log = logging.getLogger(__name__)


class Sensors:
    """This has the sensors of the config, and a reader for each that has a device.

    With no `board` nothing is read, and values are pretended. `follow` is called in each
    transaction that a device causes, after its reading, for the conditions to follow that.
    """

    def __init__(self, engine: Engine, board: Board | None, pool: WorkerPool, follow: Edit) -> None:
        self.configs: Mapping[str, SensorConfig] = {}  # each after the one that it follows
        self.errors: dict[str, str] = {}  # why each sensor that has failed has no value
        self._engine = engine
        self._board = board
        self._pool = pool
        self._follow = follow
        self._readers: dict[str, SensorReader] = {}
        self._followers: dict[str, list[SensorConfig]] = {}

    async def release_changed(self, configs: Mapping[str, SensorConfig]) -> None:
        """Close the devices that these configs read otherwise or not at all, to free a line."""
        changed = [
            reader
            for name, reader in self._readers.items()
            if name not in configs or not reader.reads_as(configs[name])
        ]
        await asyncio.gather(*(self._readers.pop(each.config.name).close() for each in changed))

    def configure(self, change: Transaction, configs: Mapping[str, SensorConfig]) -> None:
        """Run these sensors from now on. Each keeps its value, and takes its share anew."""
        before, self.configs, self._followers = self.configs, configs, {}
        self.errors = {
            name: why for name, why in self.errors.items() if self._is_still(name, before)
        }
        for name, config in configs.items():
            reading = change.readings.get(name)
            if reading and reading.has_source and config.is_set_by_apps:
                reading = None  # its source is gone, so nothing might ever correct it
            if config.follows:
                self._followers.setdefault(config.follows, []).append(config)
            set_reading(change, name, _reading(config, reading.value if reading else None))
        for config in configs.values():
            if not config.follows:
                self._pass_on(change, config.name)
            if config.device and self._board:
                self._start(config, self._board, is_rewired=config.name in before)

    def is_awaited(self, name: str) -> bool:
        """Tell whether a sensor that has no value still awaits its device's first answer."""
        while source := self.configs[name].follows:
            name = source
        return name in self._readers and name not in self.errors

    @property
    def are_all_read(self) -> bool:
        return self._readers.keys() <= self._engine.state.readings.keys() | self.errors.keys()

    def set_by_app(self, change: Transaction, name: str, value: float) -> None:
        """Raises InvalidRequest."""
        value = self.configs[name].scaled(value)
        if not math.isfinite(value):
            raise InvalidRequest("Value must be a finite number")
        self.take(change, name, value)

    def take(self, change: Transaction, name: str, value: float | None, error: str = "") -> None:
        """Give the sensor a value if that has moved far enough, or with None leave it with none."""
        config, old = self.configs[name], change.readings.get(name)
        self._note_error(change, name, error)
        if value is None or old is None or config.hysteresis.is_exceeded(old.value, value):
            set_reading(change, name, _reading(config, value))
            self._pass_on(change, name)

    def devices_changed(self) -> None:
        self._for_each_reader(SensorReader.poll)

    def resume(self) -> None:
        self._for_each_reader(SensorReader.refresh)

    def halt(self) -> None:
        self._for_each_reader(SensorReader.halt)

    def _for_each_reader(self, action: Callable[[SensorReader], None]) -> None:
        for reader in self._readers.values():
            action(reader)

    def _is_still(self, name: str, before: Mapping[str, SensorConfig]) -> bool:
        return name in self.configs and self.configs[name].origin == before[name].origin

    def _start(self, config: SensorConfig, board: Board, is_rewired: bool) -> None:
        name = config.name
        if name in self._readers:
            self._readers[name].config = config
            return
        accepted, report = partial(self._accepted, name), partial(self._on_device, name)
        reader = self._readers[name] = SensorReader(config, board, self._pool, accepted, report)
        (reader.refresh if is_rewired else reader.poll)()

    def _accepted(self, name: str) -> float | None:
        reading = self._engine.state.readings.get(name)
        return reading.value if reading else None

    def _on_device(self, name: str, value: float | None, error: str) -> None:
        def edit(change: Transaction) -> None:
            change.is_passing = True
            self.take(change, name, value, error)
            self._follow(change)

        if not error or error != self.errors.get(name):
            self._engine.submit(edit)

    def _pass_on(self, change: Transaction, name: str) -> None:
        reading = change.readings.get(name)
        for follower in self._followers.get(name, ()):
            self.take(change, follower.name, follower.scaled(reading.value) if reading else None)

    def _note_error(self, change: Transaction, name: str, error: str) -> None:
        if error == (before := self.errors.get(name, "")):
            return
        if not before:
            _log.warning("the sensor %s has no value: %s", name, error)
        if error:
            self.errors[name] = error
        else:
            del self.errors[name]
            _log.info("the sensor %s has a value again", name)
        change.told_sensors.append(name)


def _reading(config: SensorConfig, value: float | None) -> Reading | None:
    if value is None or not math.isfinite(value):
        return None
    share = float(config.curve.share(value))
    return Reading(float(value), share, config.decimals, has_source=not config.is_set_by_apps)
