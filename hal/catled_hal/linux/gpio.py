"""These ports drive and read GPIO lines, which periphery requests or the fd store hands back.

Inversion is done here and never by the kernel. Levels on an fd are therefore always physical, and
an adopted line means the same whatever the config was when it was requested.
"""

import errno
import logging
import os
from asyncio import AbstractEventLoop, TimerHandle
from collections.abc import Callable
from contextlib import suppress
from typing import Any, Protocol

from ..devices import LineSpec, Reading
from ..errors import ChipFault, IoFault
from .faults import faults_of
from .fd_store import FdStore, await_release, line_key
from .gpio_abi import AdoptedLine
from .gpio_chips import find_line
from .library import CONSUMER, Direction, Edge, open_gpio
from .train import PulseSender

_EVENT_QUEUE = 16  # edges that the kernel keeps for one line
_NO_INTERRUPT = ("ENXIO", "ENODEV", "EINVAL", "EBUSY", "ENOSYS")  # controllers differ
_POLL_S = 0.1  # as often as a sensor is read by default


class _Gpio(Protocol):
    """periphery's GPIO and an `AdoptedLine` both have these members."""

    @property
    def fd(self) -> int: ...

    def read(self) -> bool: ...

    def write(self, value: bool) -> None: ...

    def read_event(self) -> Any: ...

    def close(self) -> None: ...


def _request(name: str, direction: Direction, edge: Edge) -> _Gpio:
    line = find_line(name)
    if line.holder == CONSUMER:
        await_release(lambda: find_line(name).holder == CONSUMER)
    with faults_of(line.node):
        try:
            return open_gpio(line.node, line.offset, direction, edge)
        except OSError as error:
            if error.errno != errno.EBUSY:
                raise
            holder = line.holder or find_line(name).holder or "someone else"
            raise IoFault(f"the line {name} is busy: {holder} holds it", errno="EBUSY") from error


def _adopt(fd_store: FdStore, key: str) -> AdoptedLine | None:
    fd = fd_store.take(key)
    if fd is None:
        return None
    try:
        return AdoptedLine(fd)
    except OSError:  # its chip went away between the two processes
        os.close(fd)
        fd_store.drop(key)
        return None


class _ClaimedLine:
    """The fd store holds a copy of this line's fd, so that the line outlives the process."""

    def __init__(
        self, spec: LineSpec, fd_store: FdStore, direction: Direction, edge: Edge = "none"
    ) -> None:
        self._what = f"the line {spec.name}"
        self._active_low = spec.active_low
        self._fd_store = fd_store
        self._key = line_key(spec, output=direction != "in")
        adopted = _adopt(fd_store, self._key)
        self.inherited = adopted is not None
        with faults_of(self._what):
            self._gpio: _Gpio = adopted or _request(spec.name, direction, edge)
        if not self.inherited:
            fd_store.keep(self._key, self._gpio.fd)

    def _is_high(self) -> bool:
        with faults_of(self._what):
            return self._gpio.read() != self._active_low

    def close(self) -> None:
        self._gpio.close()
        self._fd_store.drop(self._key)


class GpioOutput(_ClaimedLine):
    """An output starts at the level `high`, unless it is adopted: then it keeps the one it has."""

    def __init__(
        self, spec: LineSpec, high: bool, fd_store: FdStore, gil_contended: Callable[[], bool]
    ) -> None:
        super().__init__(spec, fd_store, "high" if high != spec.active_low else "low")
        self._gil_contended = gil_contended
        self._high = None if self.inherited else high
        self._sender: PulseSender | None = None

    def write(self, high: bool) -> None:
        with faults_of(self._what):
            self._gpio.write(high != self._active_low)
        self._high = high

    def probe(self) -> None:
        self._is_high()

    def pulse(self, count: int, settle_ns: int) -> list[int]:
        # A train on an adopted line starts from high: from low, the driver writes first.
        is_high = self._high is not False
        with faults_of(self._what):
            if self._sender is None:
                self._sender = PulseSender(self._gpio.fd, self._active_low, is_high)
            self._high = True
            return self._sender.send(count, settle_ns, is_high, self._gil_contended())


def power_good(spec: LineSpec, fd_store: FdStore) -> "GpioPowerGood | PolledPowerGood":
    """Claim a power-good line for its edges, or for polling if it has no interrupt."""
    try:
        return GpioPowerGood(spec, fd_store)
    except ChipFault as fault:
        if fault.measured.get("errno") not in _NO_INTERRUPT:
            raise
    return PolledPowerGood(spec)  # which fails too, if the trouble is with the line itself


class PolledPowerGood(_ClaimedLine):
    """A power-good line that has no interrupt asks to be read at short intervals.

    It stays out of the fd store, as the next process would take it for a line that gives edges.
    """

    def __init__(self, spec: LineSpec) -> None:
        super().__init__(spec, FdStore(), "in")
        self._next_read: TimerHandle | None = None
        logging.getLogger(__name__).warning(
            "the input line %s has no interrupt, so it is polled every %g ms, and a shorter "
            "dip can go unseen; a pin of the SoC usually has one",
            spec.name,
            _POLL_S * 1000,
        )

    def read(self) -> Reading:
        return Reading(low=not self._is_high())

    def watch(self, loop: AbstractEventLoop, on_edges: Callable[[list[bool]], None]) -> None:
        def ask_for_a_read() -> None:
            self.watch(loop, on_edges)
            on_edges([])

        self.unwatch()
        self._next_read = loop.call_later(_POLL_S, ask_for_a_read)

    def unwatch(self) -> None:
        if self._next_read:
            self._next_read.cancel()


class GpioPowerGood(_ClaimedLine):
    """The kernel queues this power-good line's edges, so that even the shortest dip is seen."""

    def __init__(self, spec: LineSpec, fd_store: FdStore) -> None:
        super().__init__(spec, fd_store, "in", edge="both")
        os.set_blocking(self._gpio.fd, False)
        self._loop: AbstractEventLoop | None = None

    def read(self) -> Reading:
        return Reading(low=not self._is_high())

    def watch(self, loop: AbstractEventLoop, on_edges: Callable[[list[bool]], None]) -> None:
        self._loop = loop
        self._watched_fd = self._gpio.fd
        loop.add_reader(self._watched_fd, self._drain, on_edges)

    def unwatch(self) -> None:
        if self._loop:
            self._loop.remove_reader(self._watched_fd)
            self._loop = None

    def _drain(self, on_edges: Callable[[list[bool]], None]) -> None:
        levels: list[bool] = []
        with suppress(OSError):
            while len(levels) < _EVENT_QUEUE:
                levels.append((self._gpio.read_event().edge == "rising") != self._active_low)
        if not levels:
            self.unwatch()  # a removed chip leaves the fd ready for ever
        on_edges(levels)
        if len(levels) == _EVENT_QUEUE:
            on_edges([])  # edges were lost, perhaps the last
