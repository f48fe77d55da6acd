"""The installed catled.service, as an administrator handles it."""

import os
import shutil
from contextlib import suppress
from pathlib import Path

from system import eventually, run, unit_property

from bus import Client

UNIT = "catled.service"
CONFIG = Path("/etc/catled/catled.toml")
DROP_IN = Path(f"/run/systemd/system/{UNIT}.d/test.conf")
CGROUP = Path("/sys/fs/cgroup/system.slice", UNIT)
STATE = Path("/var/lib/catled")


def _forks_with_lines():
    """What systemd has forked has a copy of each stored line until it runs its program.

    A unit of Type=idle, as a getty is, waits for up to five seconds before that.
    """
    found = []
    for process in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            name = (process / "comm").read_text()
            files = (process / "fd").iterdir() if name.startswith("(") else ()
            found += [name for file in files if "gpio-line" in os.readlink(file)]
    return found


class Service(Client):
    def systemctl(self, *arguments, check=True):
        return run("systemctl", *arguments, UNIT, check=check)

    def start(self, config):
        CONFIG.write_text(config)
        self.systemctl("start")

    def override(self, *settings):
        DROP_IN.parent.mkdir(exist_ok=True)
        DROP_IN.write_text("\n".join(["[Service]", *settings, ""]))
        run("systemctl", "daemon-reload")

    def reconnect(self):
        """After the bus has been away."""
        self.connection.close()
        super().__init__()

    def unit(self, name):
        return unit_property(UNIT, name)

    @property
    def pid(self):
        return int(self.unit("MainPID"))

    def children(self):
        return [
            int(pid)
            for pid in (CGROUP / "cgroup.procs").read_text().split()
            if int(pid) != self.pid
        ]

    def cpu_s(self):
        """Of all its processes."""
        return int((CGROUP / "cpu.stat").read_text().split()[1]) / 1e6

    def kill(self, signal_number):
        """Returns when systemd has started another."""
        restarts = int(self.unit("NRestarts"))
        os.kill(self.pid, signal_number)
        self.await_restart(restarts)

    def await_restart(self, restarts_before=0):
        running_again = str(restarts_before + 1), "running"
        eventually(lambda: (self.unit("NRestarts"), self.unit("SubState")), running_again, 90)

    def open_files(self):
        return [str(fd.readlink()) for fd in Path(f"/proc/{self.pid}/fd").iterdir()]

    def clear(self):
        """Stop it, and forget all that a test has configured or made it save."""
        self.systemctl("stop")
        eventually(_forks_with_lines, [])
        self.systemctl("reset-failed", check=False)
        CONFIG.unlink(missing_ok=True)
        shutil.rmtree(STATE, ignore_errors=True)
        if DROP_IN.exists():
            shutil.rmtree(DROP_IN.parent)
            run("systemctl", "daemon-reload")
