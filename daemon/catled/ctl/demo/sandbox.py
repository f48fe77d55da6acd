"""The sandbox is a private bus and a simulating catledd, for `demo` and `catled.testing`."""

import ctypes
import os
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import quote

from catled_dbus import NoDaemon, sync

from ...config import Config, ConfigError, load_config
from ..output import Failure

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
_BUS_VARIABLES = ("CATLED_BUS", "DBUS_SYSTEM_BUS_ADDRESS", "DBUS_SESSION_BUS_ADDRESS")
# They would have the daemon talk to a service manager, use its files, or check access.
_NOT_FOR_THE_DAEMON = (
    *("NOTIFY_SOCKET", "STATE_DIRECTORY", "RUNTIME_DIRECTORY", "JOURNAL_STREAM"),
    *_BUS_VARIABLES,
)
_PR_SET_PDEATHSIG = 1
_POLL_S = 0.02


class Bus(NamedTuple):
    """This is a running private bus, and the temporary folder that holds its files."""

    address: str
    folder: Path

    @property
    def log(self) -> Path:
        """The log of the daemon that was last started on this bus."""
        return self.folder / "catledd.log"

    @property
    def environment(self) -> dict[str, str]:
        """The variables that lead a program here, whichever bus it asks for."""
        return dict.fromkeys(_BUS_VARIABLES, self.address)


@contextmanager
def _running(command: list[str], **options: Any) -> Iterator["subprocess.Popen[str]"]:
    """Run a process that the terminal's Ctrl-C does not reach, yet that never outlives us."""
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
        name = command[0]
        raise Failure(f"a simulated board needs {name}: `sudo apt-get install {name}`") from None
    with process:
        try:
            yield process
        finally:
            process.terminate()


def load_or_fail(path: Path) -> Config:
    """Load a config, or raise Failure with the lines that `check` would print."""
    try:
        config = load_config(path)
    except ConfigError as error:
        raise Failure(*error.problems) from None
    if not config.files:
        raise Failure(f"there is no catled.toml in {path}")
    return config


@contextmanager
def private_bus() -> Iterator[Bus]:
    with tempfile.TemporaryDirectory(prefix="catled-") as folder:
        config, log_path = Path(folder, "bus.conf"), Path(folder, "bus.log")
        config.write_text(_BUS_CONFIG.format(folder=quote(folder)))
        command = ["dbus-daemon", f"--config-file={config}", "--nofork", "--print-address"]
        with (
            log_path.open("w") as log,
            _running(command, stdout=subprocess.PIPE, stderr=log) as bus,
        ):
            address = bus.stdout.readline().strip() if bus.stdout else ""
            if not address:
                raise Failure("dbus-daemon did not start", *log_path.read_text().splitlines())
            yield Bus(address, Path(folder))


@contextmanager
def simulated_daemon(bus: Bus, config: Path) -> Iterator[sync.Client]:
    """Run catledd on `bus`, and yield a client once it answers."""
    # -P: a folder named catled or dbus in the current one must not be imported.
    command = [sys.executable, "-P", "-m", "catled.main", "--simulate"]
    command += [f"--config={config}", "--bus", bus.address]
    environment = {k: v for k, v in os.environ.items() if k not in _NOT_FOR_THE_DAEMON}
    with (
        bus.log.open("w") as log,
        _running(command, stdout=log, stderr=log, env=environment) as daemon,
        sync.connect(bus.address) as client,
    ):
        while not _answers(client):
            if daemon.poll() is not None:
                raise Failure("catledd did not start", *bus.log.read_text().splitlines())
            time.sleep(_POLL_S)
        yield client


def _answers(client: sync.Client) -> bool:
    with suppress(NoDaemon):
        return bool(client.properties())
    return False
