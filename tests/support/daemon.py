"""The real catledd and catledctl, on a bus that the test starts."""

import json
import os
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

from . import PATIENCE_S, until
from .boards import BOARD
from .buses import Bus
from .peer import Peer

BIN = Path(sys.executable).parent
SITE = Path(__file__).with_name("site")


def isolated_environment(**more):
    """Nothing in it leads to this machine's buses, journal or service manager."""
    return {
        "PATH": f"{BIN}:{os.environ['PATH']}",
        "LANG": "C.UTF-8",
        "PYTHONPATH": str(SITE),
        "DBUS_SYSTEM_BUS_ADDRESS": "unix:path=/nonexistent/system",
        "DBUS_SESSION_BUS_ADDRESS": "unix:path=/nonexistent/session",
    } | more


def run(*command, env=None, **options):
    return subprocess.run(
        command,
        capture_output=True,
        text=True,
        stdin=subprocess.DEVNULL,
        timeout=PATIENCE_S,
        env=env or isolated_environment(),
        **options,
    )


def output_of(*command, **options):
    done = run(*command, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


class Lab(ExitStack):
    def __init__(self, flavour, journal_shim):
        super().__init__()
        self.flavour = flavour
        # Short, for socket paths, and open, for tests that call as another user.
        self.folder = Path(self.enter_context(tempfile.TemporaryDirectory(prefix="catled-")))
        self.folder.chmod(0o755)
        self._journal_shim = journal_shim
        self.start_bus()
        self.config_file = self.folder / "catled.toml"
        self.state_dir = self.folder / "state"
        self.runtime_dir = self.folder / "run"
        self.daemons = []
        self.env = isolated_environment(
            CATLED_BUS=self.bus.address,
            DBUS_SESSION_BUS_ADDRESS=self.bus.address,
            TEST_LIBRARY=flavour.library,
        )

    def start_bus(self):
        """Always at the same address."""
        self.bus = Bus(self.folder, self.flavour.broker, self._journal_shim)
        self.callback(self.bus.close)

    def peer(self, uid=None):
        peer = Peer(self.bus.address, uid)
        self.callback(peer.close)
        return peer

    def popen(self, *command, **options):
        options = {"env": self.env, "text": True, "stdin": subprocess.DEVNULL} | options
        process = self.enter_context(subprocess.Popen(command, **options))
        self.callback(process.kill)
        return process

    def start(self, config=BOARD, arguments=(), wait=True, **env):
        if config is not None:
            self.config_file.write_text(config)
        self.daemons.append(daemon := Daemon(self, arguments, env))
        if wait:
            daemon.await_notice("READY=1")
            daemon.peer = self.peer()
        return daemon

    def start_service(self, config=BOARD, **options):
        """With the environment that systemd gives it."""
        self.runtime_dir.mkdir(exist_ok=True)
        return self.start(
            config, INVOCATION_ID="0" * 32, RUNTIME_DIRECTORY=str(self.runtime_dir), **options
        )

    def run(self, *command):
        return run(*command, env=self.env)

    def ctl(self, *words, status=0):
        done = self.run("catledctl", *words)
        assert "Traceback" not in done.stderr
        assert done.returncode == status, done.stderr
        return done

    def ctl_json(self, *words):
        return json.loads(self.ctl("--json", *words).stdout)

    def busctl(self, *words):
        return output_of("busctl", "--user", *words, env=self.env)


class Daemon:
    def __init__(self, lab, arguments, env):
        number = len(lab.daemons)
        self._log_file = lab.folder / f"catledd-{number}.log"
        self._notify = lab.enter_context(socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM))
        self._notify.bind(str(lab.folder / f"notify-{number}"))
        self.notices = []  # what it has told its service manager, line by line
        self.first_notice_s = None
        listener = threading.Thread(target=self._take_notices, daemon=True)
        listener.start()
        lab.callback(listener.join)
        lab.callback(self._notify.shutdown, socket.SHUT_RD)
        python_path = os.pathsep.join(map(str, [SITE, *lab.flavour.python_path]))
        env = (
            lab.env | {"NOTIFY_SOCKET": self._notify.getsockname(), "PYTHONPATH": python_path} | env
        )
        command = [*lab.flavour.catledd, "--simulate", "--config", lab.config_file]
        with self._log_file.open("w") as log:
            self.started_s = time.perf_counter()
            self.process = lab.popen(
                *command, "--state-dir", lab.state_dir, *arguments, env=env, stderr=log
            )

    def log(self):
        return self._log_file.read_text()

    def status(self):
        """What `systemctl status` would show."""
        lines = [line for line in self.notices if line.startswith("STATUS=")]
        return lines[-1].removeprefix("STATUS=") if lines else ""

    def _take_notices(self):
        """All the time, as systemd does: sd_notify blocks once a few are unread."""
        while packet := self._notify.recv(4096):
            self.first_notice_s = self.first_notice_s or time.perf_counter()
            self.notices += packet.decode().split("\n")

    def await_notice(self, line, count=1):
        until(lambda: self.notices.count(line) >= count or self.process.poll() is not None)
        assert self.notices.count(line) >= count, self.log()

    @contextmanager
    def paused(self):
        self.process.send_signal(signal.SIGSTOP)
        try:
            yield
        finally:
            self.process.send_signal(signal.SIGCONT)

    def end(self, how=signal.SIGTERM):
        self.process.send_signal(how)
        return self.process.wait(PATIENCE_S)

    def memory_mb(self, field="VmHWM"):
        status = Path(f"/proc/{self.process.pid}/status").read_text()
        return int(status.partition(f"{field}:")[2].split()[0]) * 1024 / 1e6
