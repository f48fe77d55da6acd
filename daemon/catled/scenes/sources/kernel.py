"""This is the base of the sources that read sysfs."""

import asyncio
import logging
import socket
from abc import ABC, abstractmethod
from collections.abc import Collection
from functools import partial
from pathlib import Path

from ...loop.timer import Timer
from ...loop.worker import Worker, WorkerPool
from ...words.facts import Fact
from ..readings import Reading, Readings, Report, Subject, subjects_of

CLASSES = Path("/sys/class")
TIMEOUT_S = 5  # for a read, after which what is still unknown counts as absent
FALLBACK_POLL_S = 2  # only without netlink
FIRST_GROUP = 1  # of netlink: links for routing, or the kernel's own uevents

_MESSAGES_PER_TURN = 256

_log = logging.getLogger(__name__)


def open_netlink(protocol: int, groups: int) -> socket.socket:
    sock = socket.socket(socket.AF_NETLINK, socket.SOCK_RAW | socket.SOCK_NONBLOCK, protocol)
    try:
        sock.bind((0, groups))
    except OSError:
        sock.close()
        raise
    return sock


class KernelSource(ABC):
    """A kernel source reads sysfs again whenever netlink says that something has changed.

    What a message says is not used, so one that is lost, stale or forged misleads nobody.
    """

    protocol: int
    groups = FIRST_GROUP
    marker = b""  # only messages that have this matter

    def __init__(self, report: Report, pool: WorkerPool | None) -> None:
        self._report = report
        self._loop = asyncio.get_running_loop()
        self._worker = Worker(pool)  # a driver may sleep on a bus or a lock
        self._subjects: set[Subject] = set()
        self._unknown: set[Subject] = set()
        self._reading = self._stale = False
        self._poll = Timer(self._refresh)
        self._timeout = Timer(self._on_timeout)
        self._socket: socket.socket | None = None
        try:
            self._socket = open_netlink(self.protocol, self.groups)
        except OSError as error:
            _log.warning(
                "no netlink, so conditions are read every %d s: %s", FALLBACK_POLL_S, error
            )
        else:
            self._loop.add_reader(self._socket, self._drain, self._socket)

    @abstractmethod
    def read(self, subject: Subject) -> Reading:
        """Read sysfs, on the worker. OSError means that the device is there but does not answer."""

    def interpret(self, results: dict[Subject, Reading | OSError]) -> tuple[Readings, float | None]:
        """Return the readings to report, and in how many seconds to poll, if at all."""
        readings = {
            subject: None if isinstance(result, OSError) else result
            for subject, result in results.items()
        }
        return readings, None

    def watch(self, facts: Collection[Fact]) -> None:
        subjects = {subject for fact in facts for subject in subjects_of(fact)}
        self._unknown = subjects - (self._subjects - self._unknown)
        self._subjects = subjects
        if self._unknown:
            self._timeout.start(TIMEOUT_S)
        self._refresh()

    def halt(self) -> None:
        self._subjects = set()
        self._poll.stop()
        self._timeout.stop()
        self._worker.close()
        if self._socket:
            self._loop.remove_reader(self._socket)
            self._socket.close()

    def _drain(self, sock: socket.socket) -> None:
        matters = False
        try:
            for _ in range(_MESSAGES_PER_TURN):
                matters |= self.marker in sock.recv(4096)
        except BlockingIOError:
            pass
        except OSError:  # ENOBUFS: messages were lost
            matters = True
        if matters:
            self._refresh()

    def _refresh(self) -> None:
        self._stale = self._reading
        if not self._reading:
            self._reading = True
            self._worker.submit(partial(self._read_all, self._subjects), self._on_read)

    def _read_all(self, subjects: set[Subject]) -> dict[Subject, Reading | OSError]:
        results: dict[Subject, Reading | OSError] = {}
        for subject in subjects:
            try:
                results[subject] = self.read(subject)
            except OSError as error:
                results[subject] = error
        return results

    def _on_read(self, results: dict[Subject, Reading | OSError], error: Exception | None) -> None:
        self._reading = False
        if error:
            raise error
        if not self._subjects:
            return
        readings, again_s = self.interpret({s: results[s] for s in results.keys() & self._subjects})
        if again_s := again_s if self._socket else FALLBACK_POLL_S:
            self._poll.start(again_s)
        self._unknown -= readings.keys()
        if not self._unknown:
            self._timeout.stop()
        self._report(readings)
        if self._stale and self._subjects:
            self._refresh()

    def _on_timeout(self) -> None:
        names = ", ".join(sorted({name for _, name in self._unknown}))
        _log.warning("no answer about %s in %d s; its conditions are false", names, TIMEOUT_S)
        unknown, self._unknown = self._unknown, set()
        self._report(dict.fromkeys(unknown))
