"""`demo` gives a tour of a simulated board, or runs a command or a shell against one."""

import asyncio
import os
import signal
import sys
from argparse import Namespace
from pathlib import Path

from catled_dbus import Error, connect

from ..child import run_command
from ..output import Failure, say
from .sandbox import BOARD, Bus, load_or_fail, private_bus, simulated_daemon
from .tour import Tour


async def _tour(bus: Bus) -> int:
    async with connect(bus.address) as client:
        await Tour(client, bus.log).run()
    return 0


async def _run(bus: Bus, config: Path, command: list[str]) -> int:
    our_folder = os.path.dirname(os.path.abspath(sys.argv[0]))
    path = os.pathsep.join([our_folder, os.environ.get("PATH", os.defpath)])
    ours = {"PATH": path, "CATLED_CONFIG": str(config.absolute())}
    return await run_command(command, os.environ | bus.environment | ours)


def demo(arguments: Namespace) -> int:
    for number in (signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.default_int_handler)  # so that we clean up
    config, command = BOARD, arguments.command
    if arguments.config is not None:
        load_or_fail(config := Path(arguments.config))
    try:
        with private_bus() as bus, simulated_daemon(bus, config):
            if not command and arguments.config is not None:
                say(f"A shell on a simulated board with {config}; `exit` ends it.")
                say("Try: catledctl watch, catledctl scene, catledctl pretend link eth0")
                command = [os.environ.get("SHELL") or "sh"]
            return asyncio.run(_run(bus, config, command) if command else _tour(bus))
    except Error as error:
        raise Failure(str(error)) from None
