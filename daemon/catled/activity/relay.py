"""The relay calls the daemon's `Activity` whenever an input device is used."""

import asyncio
import logging
from collections.abc import Awaitable, Callable
from contextlib import closing, suppress
from functools import partial

from catled_dbus import Error, NoBus, NoDaemon, names
from catled_dbus.address import chosen_bus
from catled_dbus.connection import Connection
from catled_hal import ChipFault
from catled_hal.linux import udev

from .inputs import Inputs

INTERVAL_S = 1

_log = logging.getLogger(__name__)


async def relay(used: asyncio.Event, report: Callable[[], Awaitable[None]]) -> None:
    """Report the first use at once, and any during the next second when that is over."""
    while True:
        await used.wait()
        used.clear()
        await asyncio.gather(report(), asyncio.sleep(INTERVAL_S))


async def _report(connection: Connection) -> None:
    """This starts no daemon, or a key would undo `systemctl stop`."""
    address = names.SERVICE, names.ROOT, names.MANAGER, "Activity"
    with suppress(NoDaemon):
        await connection.call(*address, auto_start=False)


async def _serve(bus: str) -> None:
    used = asyncio.Event()
    inputs = Inputs(used.set)
    with closing(await Connection.open(bus)) as connection:
        try:
            udev.watch(asyncio.get_running_loop(), inputs.rescan, ["input"])
        except ChipFault as fault:
            _log.warning("%s; a device that comes later goes unseen", fault)
        inputs.rescan()
        relaying = asyncio.create_task(relay(used, partial(_report, connection)))
        await asyncio.wait([relaying, connection.closed], return_when=asyncio.FIRST_COMPLETED)
        if relaying.done():
            relaying.result()
        raise NoBus("the connection to the bus was lost")


def run(bus: str | None) -> int:
    """Serve until an error or Ctrl-C, and return the exit status."""
    try:
        with suppress(KeyboardInterrupt):
            asyncio.run(_serve(chosen_bus(bus)))
    except (Error, ChipFault) as error:
        _log.error("%s", error)
        return 1
    return 0
