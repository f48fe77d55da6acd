"""The daemon joins the bus, serves on it, and joins it again when it has been away."""

import asyncio
import logging
import os
from contextlib import suppress

from catled_dbus import errors, names
from catled_dbus.address import is_system_bus, socket_paths
from catled_dbus.connection import Connection
from catled_dbus.server import Server
from catled_dbus.tree import Tree

from ..bus.exports import Exports
from ..bus.manager import ManagerObject
from ..config import DEFAULT_FOLDER
from ..host.sleep import SleepWatcher
from ..host.sockets import watch_sockets
from .configs import Configs
from .devices import Devices
from .options import Options
from .status import Status

_LEAVE_TIMEOUT_S = 3
_FIRST_RETRY_S = 0.05
_LONGEST_RETRY_S = 10
_LISTENS_WITHIN_S = 2  # of making its socket; inotify tells only of that

_log = logging.getLogger(__name__)


async def take_name(bus: str) -> Server:
    """Connect and own the service's name.

    Raise NoBus or NoReply for a bus that may yet come, and Error if it refuses the name.
    """
    connection = await Connection.open(bus)
    try:
        server = Server(connection, guarded=is_system_bus(bus))
        await server.own_name()
    except BaseException:
        connection.close()
        raise
    return server


class BusService:
    """This keeps the core's objects on the bus. The light does not depend on it."""

    def __init__(
        self,
        options: Options,
        devices: Devices,
        configs: Configs,
        status: Status,
        sleep: SleepWatcher,
    ) -> None:
        self._options = options
        self._core = core = devices.core
        self._configs = configs
        self._status = status
        self._sleep = sleep
        self._server: Server | None = None
        self._bus_id = ""  # until the core has heard of it
        self._is_bus_absent = False  # rather than slow or broken
        self._tree = Tree()
        self._manager = ManagerObject(
            core, options.simulate, lambda: asyncio.ensure_future(configs.reload())
        )
        self._manager.config_path = os.path.abspath(options.config or DEFAULT_FOLDER)
        configs.on_outcome.connect(self._on_config)
        Exports(self._tree, core, self._manager, devices.simulation)

    async def serve_forever(self) -> None:
        """Serve on each bus that comes. This ends only if one refuses us the name."""
        while True:
            await self.serve(await self._try_bus() or await self._wait_for_bus())
            self._report_no_bus("lost the connection to the bus")
            await asyncio.sleep(_FIRST_RETRY_S)

    async def serve(self, server: Server) -> None:
        """Serve on one connection until it is lost."""
        self._server, connection = server, server.connection
        with suppress(errors.NoBus, errors.NoReply):
            [self._bus_id], _ = await asyncio.gather(
                connection.call_bus("GetId"), self._sleep.subscribe(connection)
            )
            server.on_caller_gone = self._on_caller_gone
            self._attach_core()
            server.start(self._tree)
            self._update_status("")
            _log.info("%s%s", "simulating: " if self._options.simulate else "", self._status)
            watching_sleep = asyncio.create_task(self._sleep.run())
            try:
                await asyncio.shield(connection.closed)
            finally:
                watching_sleep.cancel()
        self._server, self._bus_id = None, ""
        self._manager.end_traces()
        connection.close()
        self._sleep.on_bus_lost()

    async def leave(self) -> None:
        """Give up the name and answer the last calls, once serving has been cancelled."""
        self._manager.end_traces()
        if self._server:
            with suppress(errors.Error, TimeoutError):
                await asyncio.wait_for(self._server.leave(), _LEAVE_TIMEOUT_S)

    def _attach_core(self) -> None:
        """Give the core the connection once a config runs, since restored holds wait for one."""
        if self._server and self._bus_id and self._configs.running:
            self._core.join_bus(self._bus_id, self._server.connection)
            self._bus_id = ""
            for owner in self._core.owners():
                self._server.watch_caller(owner)

    def _on_caller_gone(self, name: str) -> None:
        self._core.drop_owner(name)
        self._manager.end_traces(name)

    def _on_config(self) -> None:
        self._manager.config_error = self._configs.error
        self._manager.config_digest = self._configs.running.digest if self._configs.running else ""
        self._tree.changed(names.ROOT)
        self._attach_core()

    async def _try_bus(self) -> Server | None:
        try:
            return await take_name(self._options.bus)
        except (errors.NoBus, errors.NoReply) as error:
            self._is_bus_absent = isinstance(
                error.__cause__, FileNotFoundError | ConnectionRefusedError
            )
            if self._is_bus_absent:  # and so is everyone who was on it
                for owner in self._core.owners():
                    self._core.drop_owner(owner)
            self._sleep.on_bus_lost()
            self._report_no_bus(str(error))
            return None

    async def _wait_for_bus(self) -> Server:
        """Retry with backoff. While the bus's socket is missing, sleep until it appears."""
        retry_s = _FIRST_RETRY_S
        while True:
            with watch_sockets(socket_paths(self._options.bus)) as changed:
                while not (changed and changed.is_set()):
                    if server := await self._try_bus():
                        return server
                    can_sleep = changed and self._is_bus_absent and retry_s > _LISTENS_WITHIN_S
                    with suppress(TimeoutError):
                        async with asyncio.timeout(None if can_sleep else retry_s):
                            await (changed or asyncio.Event()).wait()
                    retry_s = min(2 * retry_s, _LONGEST_RETRY_S)
            retry_s = _FIRST_RETRY_S

    def _report_no_bus(self, reason: str) -> None:
        if not self._status.bus_error:
            level = logging.WARNING if self._status.is_ready else logging.INFO
            _log.log(level, "%s; the LEDs carry on, and the bus is joined once it is there", reason)
        self._update_status(f"waiting for the bus ({reason})")

    def _update_status(self, trouble: str) -> None:
        """Tell the service manager. We are ready even with no bus, as the boot may wait for us."""
        is_news, self._status.bus_error = trouble != self._status.bus_error, trouble
        if not self._status.is_ready:
            self._status.notify_ready()
        elif is_news:
            self._status.notify_changed()
