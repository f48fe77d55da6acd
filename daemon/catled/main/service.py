"""The running daemon: the core on a bus, under a service manager, until a signal ends it."""

import asyncio
import logging
import signal
import time
from collections import Counter
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from catled_dbus import errors
from catled_dbus.connection import Connection
from catled_dbus.library import is_system_bus
from catled_dbus.server import Server
from catled_hal import ChipFault, LinuxBoard, SimulatedBoard
from catled_hal.devices import Board, LineSpec
from catled_hal.linux.keeper import keys_in_use, uleds_key

from ..bus.exports import Exports
from ..bus.manager import ManagerObject
from ..chips.supervisor import State
from ..config import DEFAULT_FOLDER, Config, ConfigError, load_config
from ..core import Core
from ..core.simulation import Simulation
from ..host.service_manager import FdStore, feed_watchdog, notify
from ..host.sleep import SleepWatcher
from ..host.sysfs import SysfsLeds
from ..loop.worker import Crowd, Worker
from ..saved.store import Places

_LEAVE_TIMEOUT_S = 3
_END_TIMEOUT_S = 10

_log = logging.getLogger(__name__)


class Options(NamedTuple):
    config: Path | None
    bus: str
    simulate: bool
    places: Places


async def serve(options: Options) -> None:
    """Returns after a stop or a restart. Raises ConfigError or catled_dbus.Error."""
    loop = asyncio.get_running_loop()
    signals: asyncio.Queue[int | None] = asyncio.Queue()
    for number in (signal.SIGTERM, signal.SIGINT, signal.SIGUSR2, signal.SIGHUP):
        loop.add_signal_handler(number, signals.put_nowait, number)
    signal.pthread_sigmask(signal.SIG_SETMASK, ())
    config = load_config(options.config)
    connection = await Connection.open(options.bus)
    connection.closed.add_done_callback(lambda _: signals.put_nowait(None))
    server = Server(connection, guarded=is_system_bus(options.bus))
    await server.own_name()  # first: a second daemon must touch neither devices nor files
    [bus_id] = await connection.call_bus("GetId")
    service = _Service(options, connection, server, bus_id)
    await service.start(config)
    while (ending := await signals.get()) == signal.SIGHUP:
        with suppress(errors.BadConfig):  # it is in the log
            await service.reload()
    await service.end(restarting=ending in (signal.SIGUSR2, None))
    if ending is None:
        raise errors.NoBus("lost the connection to the bus; the LEDs stay as they are")


class _Service:
    def __init__(
        self, options: Options, connection: Connection, server: Server, bus_id: str
    ) -> None:
        self._options = options
        self._connection = connection
        self._server = server
        self._fd_store = FdStore()
        crowd = Crowd()
        simulation = Simulation(SimulatedBoard()) if options.simulate else None
        self._board: Board = (
            simulation.board
            if simulation
            else LinuxBoard(keeper=self._fd_store, crowded=crowd.crowded)
        )
        self._core = core = Core(self._board, crowd, options.places)
        self._bus_id = bus_id
        if simulation:
            core.prepare_board = simulation.fit
        self._config_reader = Worker(crowd)
        self._configuring = asyncio.Lock()
        self._sysfs = SysfsLeds(core.lights, self._fd_store)
        self._sleep = SleepWatcher(core.fleet, options.bus)
        self._sleep_task: asyncio.Task[None] | None = None
        manager = ManagerObject(
            core, options.simulate, lambda: asyncio.ensure_future(self.reload())
        )
        Exports(server.tree, core, manager, simulation)
        core.on_configured.connect(self._sysfs.reconcile)
        server.on_caller_gone = core.holds.drop_owner

    async def start(self, config: Config) -> None:
        core = self._core
        self._fd_store.drop_all_but(_kept_keys(config))
        try:  # before any device is looked for, so that none can come unseen in between
            self._board.watch(asyncio.get_running_loop(), core.fleet.devices_changed)
        except ChipFault as fault:
            _log.warning("%s; a device that comes back is found by retrying", fault)
        await asyncio.gather(core.configure(config), self._sleep.subscribe(self._connection))
        core.join_bus(self._bus_id, self._connection)
        self._sleep_task = asyncio.create_task(self._sleep.run())
        for hold in core.holds.by_id.values():
            if hold.owner:
                self._server.watch_caller(hold.owner)
        self._server.start()
        core.fleet.on_state.connect(lambda _: notify(f"STATUS={self._status()}"))
        _log.info("%s%s", "simulating: " if self._options.simulate else "", self._status())
        notify(f"READY=1\nSTATUS={self._status()}")
        feed_watchdog()

    async def reload(self) -> None:
        async with self._configuring:
            notify(f"RELOADING=1\nMONOTONIC_USEC={time.monotonic_ns() // 1000}")
            try:
                config = await self._config_reader.run(lambda: load_config(self._options.config))
                await self._core.configure(config)
                _log.info("reloaded: %s", self._status())
            except ConfigError as error:
                for problem in error.problems:
                    _log.error("%s", problem)
                _log.error("the config was not reloaded; nothing has changed")
                raise errors.BadConfig(str(error)) from None
            finally:
                notify(f"READY=1\nSTATUS={self._status()}")

    async def end(self, restarting: bool) -> None:
        notify("STOPPING=1")
        with suppress(errors.Error, TimeoutError):
            await asyncio.wait_for(self._server.leave(), _LEAVE_TIMEOUT_S)
        if self._sleep_task:
            self._sleep_task.cancel()
        self._sysfs.halt()
        try:
            await asyncio.wait_for(self._core.end(restarting), _END_TIMEOUT_S)
        except TimeoutError:
            _log.warning("gave up waiting for the disk; the last changes may not be saved")
        self._connection.close()

    def _status(self) -> str:
        if not self._core.fleet.chips:
            where = self._options.config or DEFAULT_FOLDER / "catled.toml"
            return f"no chips: describe them in {where}, then run `catledctl reload`"
        counts = Counter(chip.state for chip in self._core.fleet.chips.values())
        ready = counts.pop(State.READY, 0)
        others = [f"{counts[state]} {state}" for state in State if state in counts]
        return ", ".join([f"{ready} chip{'' if ready == 1 else 's'} ready", *others])


def _kept_keys(config: Config) -> set[str]:
    sources = [config.supplies[chip.supply].source for chip in config.chips.values() if chip.supply]
    inputs = [source for source in sources if isinstance(source, LineSpec)]
    mirrored = {
        uleds_key(led.sysfs, led.fixture.max_level) for led in config.leds.values() if led.sysfs
    }
    return keys_in_use([chip.wiring for chip in config.chips.values()], inputs) | mirrored
