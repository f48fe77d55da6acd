"""GPIO lines, driven by prepared ioctls on an fd that may be one an earlier process left us.

Inversion is done here, so levels on the fd are always physical.
"""

import errno
import fcntl
import logging
import os
import struct
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from time import monotonic_ns
from typing import TYPE_CHECKING

from ..devices import LineSpec, Reading
from ..errors import ChipFault, IoFault
from . import gpio_abi
from .faults import fault_from, faults_of
from .gpio_abi import CONSUMER, Use, abi_of
from .gpio_chips import find_line, opened
from .keeper import Keeper, await_release, line_key

if TYPE_CHECKING:
    from asyncio import AbstractEventLoop, TimerHandle

_MIN_LOW_NS = 1000  # the CAT4003B's prose; every table allows 200 ns
_EVENT_QUEUE = 16  # edges that the kernel keeps for one line
_EVENT_ID = struct.Struct("=8xI")  # the same in both ABIs
_RISING_EDGE = 1
_NO_INTERRUPT = ("ENXIO", "ENODEV", "EINVAL", "EBUSY", "ENOSYS")  # controllers differ
_POLL_S = 0.1  # as often as a sensor is read by default


def _request(name: str, use: Use) -> int:
    line = find_line(name)
    if line.holder == CONSUMER:
        await_release(lambda: find_line(name).holder == CONSUMER)
    with opened(line.node) as chip:
        try:
            return gpio_abi.request(chip.fd, line.offset, use)
        except OSError as error:
            if error.errno != errno.EBUSY:
                raise
            holder = line.holder or chip.line(line.offset).holder or "someone else"
            raise IoFault(f"the line {name} is busy: {holder} holds it", errno="EBUSY") from error


class _Claim:
    """A requested line, whose fd the keeper holds as well."""

    def __init__(self, spec: LineSpec, keeper: Keeper, use: Use) -> None:
        self._what = f"the line {spec.name}"
        self._active_low = spec.active_low
        self._keeper = keeper
        self._key = line_key(spec, output=use in (Use.LOW, Use.HIGH))
        self.inherited = self._inherit()
        if not self.inherited:
            with faults_of(self._what):
                self._fd = _request(spec.name, use)
                try:
                    self._abi = abi_of(self._fd)
                except OSError:
                    os.close(self._fd)
                    raise
            keeper.keep(self._key, self._fd)

    def _inherit(self) -> bool:
        fd = self._keeper.take(self._key)
        if fd is None:
            return False
        self._fd = fd
        try:
            self._abi = abi_of(fd)
        except OSError:  # its chip went away between the two processes
            self.close()
            return False
        return True

    def _is_high(self) -> bool:
        try:
            return gpio_abi.is_high(self._fd, self._abi) != self._active_low
        except OSError as error:
            raise fault_from(error, self._what) from error

    def close(self) -> None:
        os.close(self._fd)
        self._keeper.drop(self._key)


class GpioOutput(_Claim):
    def __init__(
        self, spec: LineSpec, high: bool, keeper: Keeper, crowded: Callable[[], bool]
    ) -> None:
        super().__init__(spec, keeper, Use.HIGH if high != spec.active_low else Use.LOW)
        self._crowded = crowded
        request, layout = self._abi.set_values
        self._values = [bytearray(layout.pack(level != spec.active_low, 1)) for level in (0, 1)]
        self._writes = [partial(fcntl.ioctl, self._fd, request, each) for each in self._values]
        self._high = None if self.inherited else high
        self._writes_per_low = 0

    def write(self, high: bool) -> None:
        try:
            self._writes[high]()
        except OSError as error:
            raise fault_from(error, self._what) from error
        self._high = high

    def probe(self) -> None:
        self._is_high()

    def pulse(self, count: int, settle_ns: int) -> list[int]:
        from . import train  # with ctypes, which the first light of other chips need not wait for

        # A train on an inherited line starts from high: from low, the driver writes first.
        hold_level = self._writes[self._high is not False]
        with faults_of(self._what):
            self._writes_per_low = self._writes_per_low or _writes_to_fill_a_low(hold_level)
            writes = self._writes
            if crowded := self._crowded():
                hold_level()  # should the device be stuck, find out while others can still run
                request = self._abi.set_values.number
                writes = [train.holding_the_gil(self._fd, request, v) for v in self._values]
            self._high = True
            low, high = writes
            return train.send([low] * self._writes_per_low, high, count, settle_ns, not crowded)


def _writes_to_fill_a_low(hold_level: Callable[[], int]) -> int:
    """On a fast SoC one ioctl is over sooner than the chip wants."""
    batch, batches_ns = 4, []
    for _ in range(3):
        start_ns = monotonic_ns()
        for _ in range(batch):
            hold_level()
        batches_ns.append(monotonic_ns() - start_ns)
    return batch * _MIN_LOW_NS // max(min(batches_ns), 200) + 1


def power_good(spec: LineSpec, keeper: Keeper) -> "GpioPowerGood | PolledPowerGood":
    try:
        return GpioPowerGood(spec, keeper)
    except ChipFault as fault:
        if fault.measured.get("errno") not in _NO_INTERRUPT:
            raise
    return PolledPowerGood(spec)  # which fails too, if the trouble is with the line itself


class PolledPowerGood(_Claim):
    """It is not kept for the next process, which would take it for a line that gives edges."""

    def __init__(self, spec: LineSpec) -> None:
        super().__init__(spec, Keeper(), Use.INPUT)
        self._next_read: TimerHandle | None = None
        logging.getLogger(__name__).warning(
            "the power-good line %s has no interrupt, so it is polled every %g ms, and a shorter "
            "dip can go unseen; a pin of the SoC usually has one",
            spec.name,
            _POLL_S * 1000,
        )

    def read(self) -> Reading:
        return Reading(low=not self._is_high())

    def watch(self, loop: "AbstractEventLoop", on_edges: Callable[[list[bool]], None]) -> None:
        def ask_for_a_read() -> None:
            self.watch(loop, on_edges)
            on_edges([])

        self.unwatch()
        self._next_read = loop.call_later(_POLL_S, ask_for_a_read)

    def unwatch(self) -> None:
        if self._next_read:
            self._next_read.cancel()


class GpioPowerGood(_Claim):
    def __init__(self, spec: LineSpec, keeper: Keeper) -> None:
        super().__init__(spec, keeper, Use.EDGES)
        os.set_blocking(self._fd, False)
        self._loop: AbstractEventLoop | None = None

    def read(self) -> Reading:
        return Reading(low=not self._is_high())

    def watch(self, loop: "AbstractEventLoop", on_edges: Callable[[list[bool]], None]) -> None:
        self._loop = loop
        loop.add_reader(self._fd, self._drain, on_edges)

    def unwatch(self) -> None:
        if self._loop:
            self._loop.remove_reader(self._fd)
            self._loop = None

    def _drain(self, on_edges: Callable[[list[bool]], None]) -> None:
        levels: list[bool] = []
        with suppress(OSError):
            while len(levels) < _EVENT_QUEUE:
                (event_id,) = _EVENT_ID.unpack_from(os.read(self._fd, self._abi.event_bytes))
                levels.append((event_id == _RISING_EDGE) != self._active_low)
        if not levels:
            self.unwatch()  # a removed chip leaves the fd ready for ever
        on_edges(levels)
        if len(levels) == _EVENT_QUEUE:
            on_edges([])  # edges were lost, perhaps the last
