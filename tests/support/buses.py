"""Private buses, on dbus-daemon or dbus-broker."""

import os
import signal
import socket
import subprocess
import sys
import threading
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from . import ROOT


class Flavour(NamedTuple):
    broker: str
    library: str
    catledd: list[str]
    python_path: list[Path]


_INSTALLED = [str(Path(sys.executable).with_name("catledd"))]
FLAVOURS = {
    "dbus-next": Flavour("dbus-daemon", "dbus_next", _INSTALLED, []),
    "dbus-fast": Flavour("dbus-daemon", "dbus_fast", _INSTALLED, []),
    # Debian's own libraries: on Debian 12 these are the oldest that the package allows.
    "debian-on-broker": Flavour(
        "dbus-broker",
        "dbus_next",
        ["/usr/bin/python3", "-P", "-m", "catled.main"],
        [ROOT / "daemon", ROOT / "dbus", ROOT / "hal"],
    ),
}

_CONFIG = """<busconfig>
  <type>session</type>
  <listen>unix:path={path}</listen>
  <auth>EXTERNAL</auth>
  <policy context="default">
    <allow user="*"/> <allow own="*"/> <allow send_destination="*"/> <allow receive_sender="*"/>
  </policy>
  <limit name="max_replies_per_connection">100000</limit>
  <limit name="max_message_size">134217728</limit>
  <limit name="max_incoming_bytes">1000000000</limit>
  <limit name="max_outgoing_bytes">1000000000</limit>
  <limit name="max_connections_per_user">2000</limit>
</busconfig>
"""


def build_journal_shim(folder):
    shim = folder / "journal_shim.so"
    source = Path(__file__).with_name("journal_shim.c")
    subprocess.run(["cc", "-shared", "-fPIC", "-o", shim, source], check=True)
    return shim


class Bus:
    def __init__(self, folder, broker="dbus-daemon", journal_shim=None):
        self.path = folder / "bus"
        self.address = f"unix:path={self.path}"
        for stale in self.path, folder / "journal":
            stale.unlink(missing_ok=True)
        config = folder / "bus.conf"
        config.write_text(_CONFIG.format(path=self.path))
        options = {"start_new_session": True, "stderr": subprocess.DEVNULL}
        if broker == "dbus-daemon":
            command = ["dbus-daemon", f"--config-file={config}", "--nofork", "--print-address"]
            self._process = subprocess.Popen(command, stdout=subprocess.PIPE, **options)
            with self._process.stdout:
                assert self._process.stdout.readline()
            return
        journal = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
        journal.bind(str(folder / "journal"))
        threading.Thread(target=_discard, args=[journal], daemon=True).start()
        with socket.socket(socket.AF_UNIX) as listener:
            listener.bind(str(self.path))
            listener.listen(1024)
            self.path.chmod(0o777)
            environment = {
                "PATH": os.environ["PATH"],
                "LD_PRELOAD": str(journal_shim),
                "TEST_JOURNAL_SOCKET": str(folder / "journal"),
                "DBUS_SESSION_BUS_ADDRESS": self.address,
                "XDG_RUNTIME_DIR": str(folder),
            }
            script = (
                "exec 3<&0 </dev/null; LISTEN_FDS=1 LISTEN_PID=$$ "
                f"exec dbus-broker-launch --scope user --config-file {config}"
            )
            self._process = subprocess.Popen(
                ["sh", "-c", script], stdin=listener, env=environment, **options
            )

    @contextmanager
    def paused(self):
        os.killpg(self._process.pid, signal.SIGSTOP)
        try:
            yield
        finally:
            os.killpg(self._process.pid, signal.SIGCONT)

    def close(self):
        if self._process.returncode is None:
            os.killpg(self._process.pid, signal.SIGKILL)
            self._process.wait()


def _discard(journal):
    journal.settimeout(30)
    with journal, suppress(OSError):
        while True:
            journal.recv(65536)
