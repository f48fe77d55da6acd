"""`demo`: the real daemon, on a bus of its own and a simulated board."""

import asyncio
import ctypes
import os
import signal
import subprocess
import sys
import tempfile
from argparse import Namespace
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from catled_dbus import Client, Error, NoDaemon, connect

from .child import run_command
from .output import Failure, say

BOARD = Path(__file__).with_name("demo.toml")

_BUS_CONFIG = """<busconfig>
  <type>session</type>
  <listen>unix:dir={folder}</listen>
  <policy context="default">
    <allow own="*"/> <allow send_destination="*"/> <allow receive_sender="*"/>
  </policy>
  <limit name="max_replies_per_connection">50000</limit>
</busconfig>
"""
# Set for a service, they would have the demo's daemon talk to its manager or use its files.
_SERVICE_VARIABLES = ("NOTIFY_SOCKET", "STATE_DIRECTORY", "RUNTIME_DIRECTORY", "JOURNAL_STREAM")
_PR_SET_PDEATHSIG = 1


class Stage(NamedTuple):
    client: Client
    address: str
    log: Path


@contextmanager
def _running(command: list[str], **options: Any) -> Iterator["subprocess.Popen[str]"]:
    """Out of reach of the terminal's Ctrl-C, which is the command's, yet never outliving us."""
    prctl = ctypes.CDLL(None).prctl
    prctl.argtypes = (ctypes.c_int,)  # the rest is variadic, which some ABIs pass otherwise
    try:
        process = subprocess.Popen(
            command,
            stdin=subprocess.DEVNULL,
            text=True,
            start_new_session=True,
            preexec_fn=lambda: prctl(_PR_SET_PDEATHSIG, ctypes.c_ulong(signal.SIGTERM)),
            **options,
        )
    except FileNotFoundError:
        raise Failure(f"the demo needs {command[0]}: `sudo apt-get install {command[0]}`") from None
    with process:
        try:
            yield process
        finally:
            process.terminate()


@asynccontextmanager
async def staged(config: Path = BOARD) -> AsyncIterator[Stage]:
    with (
        tempfile.TemporaryDirectory(prefix="catled-") as folder,
        Path(folder, "log").open("w") as log,
    ):
        bus_config, log_path = Path(folder, "bus.conf"), Path(log.name)
        bus_config.write_text(_BUS_CONFIG.format(folder=folder))
        bus_command = ["dbus-daemon", f"--config-file={bus_config}", "--nofork", "--print-address"]
        with _running(bus_command, stdout=subprocess.PIPE, stderr=log) as bus:
            address = bus.stdout.readline().strip() if bus.stdout else ""
            if not address:
                raise Failure("dbus-daemon did not start", *log_path.read_text().splitlines())
            # -P: a folder named catled or dbus in the current one must not be imported.
            command = [sys.executable, "-P", "-m", "catled.main", "--simulate"]
            command += ["--config", str(config), "--bus", address]
            environment = {k: v for k, v in os.environ.items() if k not in _SERVICE_VARIABLES}
            with _running(command, stdout=log, stderr=log, env=environment) as daemon:
                async with await connect(address) as client:
                    while not await _answers(client):
                        if daemon.poll() is not None:
                            raise Failure(
                                "catledd did not start", *log_path.read_text().splitlines()
                            )
                        await asyncio.sleep(0.02)
                    yield Stage(client, address, log_path)


async def _answers(client: Client) -> bool:
    try:
        await client.properties()
    except NoDaemon:
        return False
    return True


async def _demo(config: str | None, command: list[str]) -> int:
    async with staged(BOARD if config is None else Path(config)) as stage:
        if not command and config is None:
            from .tour import Tour

            await Tour(stage.client, stage.log).run()
            return 0
        if not command:
            say(f"A shell on a simulated board with {config}; `exit` ends it.")
            say(
                "Try: catledctl list, catledctl scene, catledctl pretend link eth0, catledctl watch"
            )
            command = [os.environ.get("SHELL") or "sh"]
        our_folder = os.path.dirname(os.path.abspath(sys.argv[0]))
        environment = os.environ | {
            "CATLED_BUS": stage.address,
            "DBUS_SESSION_BUS_ADDRESS": stage.address,
            "PATH": os.pathsep.join([our_folder, os.environ.get("PATH", os.defpath)]),
        }
        return await run_command(command, environment)


def demo(arguments: Namespace) -> int:
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that we clean up
    try:
        return asyncio.run(_demo(arguments.config, arguments.command))
    except Error as error:
        raise Failure(str(error)) from None
