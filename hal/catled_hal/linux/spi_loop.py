"""The daemon's end of the small process that repeats an SPI message."""

import marshal
import os
import signal
import socket
import subprocess
import sys
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress

from ..devices import Segment
from ..errors import ChipFault, IoFault
from .faults import fault_from

# This folder is imported as a package by itself, without the rest of the HAL. An import finds
# the code in whatever form an image has it: source, only bytecode, or an archive.
_PROGRAM = (
    "import sys; sys.path.append(sys.argv[1]); "
    "from linux.spi_repeater import main; main(int(sys.argv[2]))"
)
_HAL_FOLDER = os.path.dirname(os.path.dirname(__file__))
# The daemon decides what the light does at its end; the process ends when its socket closes.
_NOT_FOR_IT = (signal.SIGTERM, signal.SIGINT, signal.SIGHUP, signal.SIGUSR2)


def _start(spi_fd: int, orders: socket.socket) -> "subprocess.Popen[bytes]":
    blocked = signal.pthread_sigmask(signal.SIG_BLOCK, _NOT_FOR_IT)  # a child inherits that
    try:
        return subprocess.Popen(
            [sys.executable, "-I", "-S", "-c", _PROGRAM, _HAL_FOLDER, str(spi_fd)],
            stdin=orders.fileno(),
            pass_fds=[spi_fd],
            env={},
        )
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, blocked)


class SpiLoop:
    def __init__(self, node: str, spi_fd: int, on_death: Callable[[], None]) -> None:
        self._node = node
        self._closing = False
        self._socket, theirs = socket.socketpair(type=socket.SOCK_SEQPACKET)
        with theirs:
            self._process = _start(spi_fd, theirs)
        threading.Thread(target=self._wait, args=[on_death], daemon=True).start()

    def order(self, cycle: Sequence[Segment], last: Sequence[Segment]) -> None:
        """Returns when the new cycle has run once; with an empty one, when the loop sleeps."""
        packet = marshal.dumps([[tuple(segment) for segment in each] for each in (cycle, last)])
        with suppress(OSError):
            self._socket.send(packet)
            if self._socket.recv(1):
                return
        raise self._death()

    def probe(self) -> None:
        if self._process.returncode is not None:
            raise self._death()

    def close(self) -> None:
        self._closing = True
        self._socket.close()
        self._process.wait()

    def _wait(self, on_death: Callable[[], None]) -> None:
        self._process.wait()
        if not self._closing:
            on_death()

    def _death(self) -> ChipFault:
        status = self._process.wait()
        if status > 1:  # it exits with the errno that stopped it
            return fault_from(OSError(status, os.strerror(status)), self._node)
        how = f"was killed by signal {-status}" if status < 0 else f"exited with status {status}"
        return IoFault(f"the modulation process for {self._node} {how}")
