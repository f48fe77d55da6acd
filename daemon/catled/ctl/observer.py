"""These calls are for verbs that only observe, and so must not have the bus start a daemon."""

import math
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Any

from catled_dbus import names
from catled_dbus.address import chosen_bus
from catled_dbus.connection import Connection


@asynccontextmanager
async def connected(bus: str | None) -> AsyncIterator[Connection]:
    connection = await Connection.open(chosen_bus(bus))
    try:
        yield connection
    finally:
        connection.close()


async def ask(connection: Connection, interface: str, member: str, *texts: str) -> Any:
    """Call a method of the manager's object, or raise NoDaemon if no daemon runs."""
    address = names.SERVICE, names.ROOT, interface, member
    # No timeout: a process that was stopped for a while would take that for the daemon's silence.
    reply = await connection.call(
        *address, "s" * len(texts), texts, auto_start=False, timeout_s=math.inf
    )
    return reply[0] if reply else None
