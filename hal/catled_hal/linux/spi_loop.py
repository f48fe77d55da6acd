"""This module starts the small process that repeats an SPI message, and sends it commands."""

import marshal
import os
import signal
import socket
import subprocess
import sys
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import pairwise
from typing import Any

from ..devices import Segment
from ..errors import ChipFault, IoFault
from .faults import fault_from
from .spi_repeater import TIMED_CYCLES

# This folder is imported as a package by itself, without the rest of the HAL. An import finds
# the code in whatever form an image has it: source, only bytecode, or an archive.
_PROGRAM = (
    "import sys; sys.path.append(sys.argv[1]); "
    "from linux.spi_repeater import main; main(int(sys.argv[2]))"
)
_MAX_ANSWER_BYTES = 1024
_HAL_FOLDER = os.path.dirname(os.path.dirname(__file__))
# The daemon decides what the light does at its end; the process ends when its socket closes.
_BLOCKED_SIGNALS = (signal.SIGTERM, signal.SIGINT, signal.SIGHUP, signal.SIGUSR2)


def _start(spi_fd: int, orders: socket.socket) -> "subprocess.Popen[bytes]":
    blocked = signal.pthread_sigmask(signal.SIG_BLOCK, _BLOCKED_SIGNALS)  # a child inherits that
    try:
        return subprocess.Popen(
            [sys.executable, "-I", "-S", "-c", _PROGRAM, _HAL_FOLDER, str(spi_fd)],
            stdin=orders.fileno(),
            pass_fds=[spi_fd],
            env={},
        )
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, blocked)


def _typical_period_s(stamps_s: list[float]) -> float:
    """Return the median period, which preemption does not move, or 0 if it is too soon."""
    periods_s = sorted(end - start for start, end in pairwise(stamps_s))
    return periods_s[len(periods_s) // 2] if len(periods_s) >= TIMED_CYCLES else 0.0


class SpiLoop:
    """A loop is one running process of `spi_repeater`. If that has died, a call raises a fault."""

    def __init__(self, node: str, spi_fd: int, on_exit: Callable[[], None]) -> None:
        self._node = node
        self._closing = False
        self._socket, theirs = socket.socketpair(type=socket.SOCK_SEQPACKET)
        with theirs:
            self._process = _start(spi_fd, theirs)
        threading.Thread(target=self._wait, args=[on_exit], daemon=True).start()

    def order(self, cycle: Sequence[Segment], last: Sequence[Segment]) -> None:
        """Repeat `cycle`, and return once it has run. An empty cycle puts the loop to sleep."""
        self._ask("repeat", [*map(tuple, cycle)], [*map(tuple, last)])

    def reframe(self, frames: Sequence[bytes], last: bytes) -> None:
        self._ask("reframe", frames, last)

    def measure(self, cycle: Sequence[Segment]) -> float:
        return _typical_period_s(self._ask("measure", [*map(tuple, cycle)]))

    def period_s(self) -> float:
        return _typical_period_s(self._ask("stamps"))

    def close(self) -> None:
        self._closing = True
        self._socket.close()
        self._process.wait()

    def _ask(self, *order: Any) -> Any:
        with suppress(OSError):
            self._socket.send(marshal.dumps(order))
            if answer := self._socket.recv(_MAX_ANSWER_BYTES):
                return marshal.loads(answer)
        raise self._exit_fault()

    def _wait(self, on_exit: Callable[[], None]) -> None:
        self._process.wait()
        if not self._closing:
            on_exit()

    def _exit_fault(self) -> ChipFault:
        status = self._process.wait()
        if status > 1:  # it exits with the errno that stopped it
            return fault_from(OSError(status, os.strerror(status)), self._node)
        how = f"was killed by signal {-status}" if status < 0 else f"exited with status {status}"
        return IoFault(f"the modulation process for {self._node} {how}")
