"""This source reports the state of the system and of its units."""

import asyncio
from collections.abc import Collection

from catled_dbus.connection import Connection

from ...loop.timer import Timer
from ...loop.worker import WorkerPool
from ...words.facts import Fact
from ..readings import SYSTEM, Reading, Readings, Report, Subject, subject_of
from . import boot
from .systemd_bus import Subscription

BUS_TIMEOUT_S = 5  # after this long with no bus, what is still unknown counts as false
GUESS_POLL_S = 0.5


class Systemd:
    """The source asks systemd over the bus, and guesses from its files while there is none."""

    def __init__(self, report: Report, pool: WorkerPool | None) -> None:
        self._report = report
        self._subjects: set[Subject] = set()
        self._known: set[Subject] = set()
        self._subscription: Subscription | None = None
        self._bus_timeout = Timer(self._report_unknown)
        self._guess_timer = Timer(self._guess)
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
            self._bus_timeout.start(BUS_TIMEOUT_S)

    def join_bus(self, connection: Connection) -> None:
        if connection.closed.done():
            return
        self.halt()
        self._subscription = Subscription(connection, self._on_answer, self._report_unknown)
        connection.closed.add_done_callback(self._on_closed)
        if self._subjects:
            self._subscription.watch(self._subjects)
        else:  # a reload has brought us in, and systemd can simply be asked
            self._early = False

    def halt(self) -> None:
        self._bus_timeout.stop()
        self._guess_timer.stop()
        if self._subscription:
            self._subscription.connection.closed.remove_done_callback(self._on_closed)
            self._subscription.close()
            self._subscription = None

    def _on_closed(self, closed: asyncio.Future[None]) -> None:
        if self._subscription and self._subscription.connection.closed is closed:
            self.halt()
            self._bus_timeout.start(BUS_TIMEOUT_S)
            self._guess()

    def _on_answer(self, readings: Readings) -> None:
        self._early = False
        self._guess_timer.stop()
        self._publish(readings)

    def _report_unknown(self) -> None:
        self._publish(dict.fromkeys(self._subjects - self._known))

    def _guess(self) -> None:
        if not self._managed or not (self._early or SYSTEM in self._subjects):
            return
        self._guess_timer.start(GUESS_POLL_S)
        readings: dict[Subject, Reading] = {}
        if self._early:
            readings = {s: "running" if boot.is_running(s[1]) else None for s in self._subjects}
            readings[SYSTEM] = None if boot.ended_without_a_bus() else "booting"
        if boot.is_in_maintenance():
            readings[SYSTEM] = None
            if not self._early:  # the way out of it would look like a shutdown
                self._guess_timer.stop()
        elif boot.is_late():  # the bus can be stopped before it has passed that on
            readings[SYSTEM] = "stopping"
        self._publish(readings)

    def _publish(self, readings: Readings) -> None:
        self._known |= readings.keys() & self._subjects
        self._report(readings)
