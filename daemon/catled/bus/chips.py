"""This module implements org.catled1.Chip and EzDim, and org.catled1.Simulator."""

import asyncio
from collections.abc import Sequence

from catled_dbus import names
from catled_dbus.errors import InvalidArgs, Unavailable

from ..chips.supervisor import State, Supervisor
from ..core import Core
from ..core.simulation import Simulation
from .results import after


class ChipObject:
    """This is the health of one chip on the bus."""

    def __init__(self, core: Core, name: str) -> None:
        self.name = name
        self._engine = core.engine
        self._chip: Supervisor = core.chip_manager.chips[name]

    @property
    def model(self) -> str:
        return self._chip.wiring.model

    @property
    def count(self) -> int:
        return self._chip.wiring.count

    @property
    def leds(self) -> list[str]:
        return [names.led_path(led.name) for led in self._engine.leds_on(self.name)]

    def resync(self) -> asyncio.Future[None] | None:
        self._chip.resync()
        return after(self._chip.settled(), self._require_ready)

    def _require_ready(self) -> None:
        state = self._chip.state
        if state is not State.READY:
            why = "" if state is State.SUSPENDED else f": {self.last_error}"
            raise Unavailable(f"{self.name} is not ready but {state}{why}")

    @property
    def state(self) -> str:
        return self._chip.state.value

    @property
    def verified(self) -> bool:
        return self._chip.health.verified

    @property
    def watched(self) -> bool:
        return self._chip.watched

    @property
    def last_error(self) -> str:
        return self._chip.last_error

    @property
    def warnings(self) -> Sequence[str]:
        return self._chip.health.warnings

    @property
    def fault_counts(self) -> dict[str, int]:
        return self._chip.health.fault_counts

    @property
    def pulse_count(self) -> int:
        return self._chip.wiring.pulse_count(self._chip.health.levels)


class SimulatorObject:
    """This lets a caller look at a simulated chip, and do it harm."""

    def __init__(self, simulation: Simulation, name: str) -> None:
        self._simulation = simulation
        self._name = name

    def get_milliamps(self) -> list[float]:
        return self._simulation.chips[self._name].milliamps()

    def brownout(self, duration_ms: int) -> None:
        self._simulation.brownout(self._name, duration_ms)

    def set_plugged(self, plugged: bool) -> None:
        self._simulation.board.set_plugged(self._simulation.chips[self._name], plugged)

    def stall_next_pulse(self, duration_us: int) -> None:
        if not self._simulation.stall_next_pulse(self._name, duration_us):
            model = self._simulation.chips[self._name].wiring.model
            raise InvalidArgs(f"{self._name} is a {model}; only EZDim chips take pulses")
