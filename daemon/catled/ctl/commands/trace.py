"""`trace` prints what goes over the wires as it happens."""

import math
import time
from argparse import Namespace
from contextlib import closing
from typing import Any

from catled_dbus import Client, InvalidArgs, NoDaemon, names
from catled_dbus.address import chosen_bus
from catled_dbus.connection import Connection

from ..describe import chips_of
from ..output import Failure, complain, print_json, say
from ..session import no_such, until_interrupted, with_daemon


@until_interrupted
@with_daemon
async def trace(client: Client, arguments: Namespace) -> None:
    chips = chips_of(await client.objects())  # as any verb does, this starts the daemon if need be
    if arguments.chip and all(chip["Name"] != arguments.chip for chip in chips):
        await no_such(client, "chip", arguments.chip)
    with closing(await Connection.open(chosen_bus(arguments.bus))) as connection:
        await _ask(connection, "StartTrace", arguments.chip or "")
        complain(f"tracing {arguments.chip or 'all chips'}; Ctrl-C ends it")
        while True:
            for entry in await _read(connection):
                if arguments.json:
                    print_json(entry)
                else:
                    say(_line(entry))


async def _ask(connection: Connection, member: str, *texts: str) -> Any:
    """Call a method of the manager, or raise NoDaemon if no daemon runs."""
    address = names.SERVICE, names.ROOT, names.MANAGER, member
    # No timeout: a process that was stopped for a while would take that for the daemon's silence.
    reply = await connection.call(
        *address, "s" * len(texts), texts, auto_start=False, timeout_s=math.inf
    )
    return reply[0] if reply else None


async def _read(connection: Connection) -> list[dict[str, Any]]:
    try:
        return list(await _ask(connection, "ReadTrace"))
    except (NoDaemon, InvalidArgs):
        raise Failure("catledd has stopped, which ends the trace") from None


def _line(entry: dict[str, Any]) -> str:
    seconds, microseconds = divmod(entry["time"], 10**6)
    clock = time.strftime("%H:%M:%S", time.localtime(seconds))
    source = " ".join(filter(None, [entry["chip"], entry.get("port", entry["kind"])]))
    return f"{clock}.{microseconds:06} {source}: {entry['message']}"
