"""The state of the system and of its units: from systemd, and from its files until it answers."""

import asyncio
from collections.abc import Collection
from typing import TYPE_CHECKING

from ...loop.timer import Timer
from ...loop.worker import WorkerPool
from ...words.facts import Fact
from ..readings import SYSTEM, Reading, Readings, Report, Subject, subject_of
from . import boot

if TYPE_CHECKING:
    from catled_dbus.connection import Connection

    from .systemd_bus import Subscription

PATIENCE_S = 5  # for a bus, after which what is still unknown counts as false
GUESS_POLL_S = 0.5


class Systemd:
    def __init__(self, report: Report, pool: WorkerPool | None) -> None:
        self._report = report
        self._subjects: set[Subject] = set()
        self._known: set[Subject] = set()
        self._subscription: Subscription | None = None
        self._patience = Timer(self._give_up)
        self._guessing = Timer(self._guess)
        self._managed = boot.is_managed()
        self._early = self._managed and boot.is_early()  # until systemd first answers

    def watch(self, facts: Collection[Fact]) -> None:
        self._subjects = {subject_of(fact) for fact in facts}
        self._known &= self._subjects
        if self._early:
            self._guess()
        if self._subscription:
            self._subscription.watch(self._subjects)
        else:
            self._patience.start(PATIENCE_S)

    def join_bus(self, connection: "Connection") -> None:
        from .systemd_bus import Subscription  # the first light does not wait for the D-Bus library

        if connection.closed.done():
            return
        self.halt()
        self._subscription = Subscription(connection, self._on_answer, self._give_up)
        connection.closed.add_done_callback(self._on_closed)
        if self._subjects:
            self._subscription.watch(self._subjects)
        else:  # a reload has brought us in, and systemd can simply be asked
            self._early = False

    def halt(self) -> None:
        self._patience.stop()
        self._guessing.stop()
        if self._subscription:
            self._subscription.connection.closed.remove_done_callback(self._on_closed)
            self._subscription.close()
            self._subscription = None

    def _on_closed(self, closed: asyncio.Future[None]) -> None:
        if self._subscription and self._subscription.connection.closed is closed:
            self.halt()
            self._patience.start(PATIENCE_S)
            self._guess()

    def _on_answer(self, readings: Readings) -> None:
        self._early = False
        self._guessing.stop()
        self._take(readings)

    def _give_up(self) -> None:
        self._take(dict.fromkeys(self._subjects - self._known))

    def _guess(self) -> None:
        if not self._managed or not (self._early or SYSTEM in self._subjects):
            return
        self._guessing.start(GUESS_POLL_S)
        readings: dict[Subject, Reading] = {}
        if self._early:
            readings = {s: "running" if boot.is_running(s[1]) else None for s in self._subjects}
            readings[SYSTEM] = None if boot.ended_without_a_bus() else "booting"
        if boot.is_in_maintenance():
            readings[SYSTEM] = None
            if not self._early:  # the way out of it would look like a shutdown
                self._guessing.stop()
        elif boot.is_late():  # the bus can be stopped before it has passed that on
            readings[SYSTEM] = "stopping"
        self._take(readings)

    def _take(self, readings: Readings) -> None:
        self._known |= readings.keys() & self._subjects
        self._report(readings)
