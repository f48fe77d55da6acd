"""This module chooses the board, real or simulated, and builds the core on it."""

import asyncio
import logging

from catled_hal import ChipFault, LinuxBoard, SimulatedBoard
from catled_hal.devices import Board, LineSpec
from catled_hal.linux.fd_store import keys_in_use, uleds_key

from ..chips.health import State
from ..config import Config
from ..core import Core
from ..core.simulation import Simulation
from ..host.service_manager import FdStore
from ..host.sysfs import SysfsLeds
from ..loop.worker import WorkerPool
from ..storage.store import StateDirs
from .options import Options

_log = logging.getLogger(__name__)


class Devices:
    """Devices joins the core to the machine: its board, udev, the fd store and sysfs LEDs."""

    def __init__(self, options: Options, pool: WorkerPool) -> None:
        self.simulation = Simulation(SimulatedBoard()) if options.simulate else None
        self._fd_store = FdStore()
        board: Board = (
            self.simulation.board
            if self.simulation
            else LinuxBoard(keeper=self._fd_store, crowded=pool.gil_is_contended)
        )
        dirs = StateDirs(options.state_dir, options.runtime_dir)
        self.core = Core(board, pool, dirs, self.simulation.fit if self.simulation else None)
        self._sysfs = None if self.simulation else SysfsLeds(self.core.engine, self._fd_store)
        self._board = board

    def watch(self) -> None:
        """Begin to follow devices that come and go. The first light does not wait for this."""
        chip_manager = self.core.chip_manager
        try:
            self._board.watch(asyncio.get_running_loop(), self.core.devices_changed)
        except ChipFault as fault:
            _log.warning("%s; a device that comes back is found by retrying", fault)
        for chip in chip_manager.chips.values():
            if chip.state is State.ABSENT:  # it may have come meanwhile
                chip.recheck()

    async def apply(self, config: Config) -> None:
        self._fd_store.drop_all_but(_kept_keys(config))
        await self.core.configure(config)

    async def end(self, restarting: bool) -> None:
        if self._sysfs:
            self._sysfs.halt()
        await self.core.end(restarting)


def _kept_keys(config: Config) -> set[str]:
    sources = [config.supplies[chip.supply].source for chip in config.chips.values() if chip.supply]
    sources += [sensor.device for sensor in config.sensors.values() if sensor.device]
    inputs = [source for source in sources if isinstance(source, LineSpec)]
    mirrored = {
        uleds_key(led.sysfs, led.profile.max_level) for led in config.leds.values() if led.sysfs
    }
    return keys_in_use([chip.wiring for chip in config.chips.values()], inputs) | mirrored
