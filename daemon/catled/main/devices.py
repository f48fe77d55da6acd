"""This module chooses the board, real or simulated, and builds the core on it."""

import asyncio
import logging
from collections.abc import Iterator
from contextlib import contextmanager

from catled_hal import ChipFault, LinuxBoard, SimulatedBoard
from catled_hal.devices import Board, LineSpec
from catled_hal.linux.fd_store import keys_in_use, uleds_key

from ..chips.health import State
from ..config import Config
from ..core import Core
from ..core.simulation import Simulation
from ..host.service_manager import FdStore
from ..host.sysfs import SysfsLeds
from ..light.led import Hold
from ..loop.worker import WorkerPool
from ..storage.store import StateDirs
from .options import Options

_log = logging.getLogger(__name__)


class Devices:
    """Devices joins the core to the machine: its board, udev, the fd store and sysfs LEDs."""

    def __init__(self, options: Options, pool: WorkerPool) -> None:
        self.simulation = Simulation(SimulatedBoard()) if options.simulate else None
        self._fd_store = FdStore()
        self._sysfs: SysfsLeds | None = None
        self._is_mirrored = False
        board: Board = (
            self.simulation.board
            if self.simulation
            else LinuxBoard(fd_store=self._fd_store, crowded=pool.gil_is_contended)
        )
        self.core = Core(board, pool, StateDirs(options.state_dir, options.runtime_dir))
        self.core.on_configured.connect(self._mirror)
        if self.simulation:
            self.core.prepare_board = self.simulation.fit
        self._board = board

    def watch(self) -> None:
        """Begin to follow devices that come and go. The first light does not wait for this."""
        chip_manager = self.core.chip_manager
        try:
            self._board.watch(asyncio.get_running_loop(), chip_manager.devices_changed)
        except ChipFault as fault:
            _log.warning("%s; a device that comes back is found by retrying", fault)
        for chip in chip_manager.chips.values():
            if chip.state is State.ABSENT:  # it may have come meanwhile
                chip.recheck()

    async def apply(self, config: Config) -> None:
        self._fd_store.drop_all_but(_kept_keys(config))
        wants_sysfs = any(led.sysfs for led in config.leds.values())
        if wants_sysfs and not (self._sysfs or self.simulation):
            self._sysfs = SysfsLeds(self.core.lights, self._fd_store)
        self._is_mirrored = False
        await self.core.configure(config)

    @contextmanager
    def holds_ending(self) -> Iterator[list[tuple[str, str]]]:
        """Gathers the id of each, and why it ended, for a bus that is not there yet."""
        ended: list[tuple[str, str]] = []
        is_open = True

        def note(hold: Hold, reason: str) -> None:
            if is_open:
                ended.append((hold.id, reason))

        self.core.holds.on_ended.connect(note)
        yield ended
        is_open = False

    async def end(self, restarting: bool) -> None:
        if self._sysfs:
            self._sysfs.halt()
        await self.core.end(restarting)

    def _mirror(self) -> None:
        """Once for each config, though the bus has the core tell of the first one again."""
        if self._sysfs and not self._is_mirrored:
            self._is_mirrored = True
            self._sysfs.reconcile()


def _kept_keys(config: Config) -> set[str]:
    sources = [config.supplies[chip.supply].source for chip in config.chips.values() if chip.supply]
    inputs = [source for source in sources if isinstance(source, LineSpec)]
    mirrored = {
        uleds_key(led.sysfs, led.profile.max_level) for led in config.leds.values() if led.sysfs
    }
    return keys_in_use([chip.wiring for chip in config.chips.values()], inputs) | mirrored
