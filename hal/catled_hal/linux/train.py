"""This module sends a train of pulses on a line's fd as fast as Python can, and times it.

periphery's `write` runs bytecode and drops the GIL for each edge, so that beside a busy thread its
lows overrun the chips' limit. A train is therefore made of prepared ioctls: iterators over C
functions, which `zip` takes in turn with no bytecode in between. The driver judges the time stamps
afterwards.
"""

import ctypes
import fcntl
import gc
import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache, partial
from itertools import compress, pairwise, repeat, starmap
from time import monotonic, monotonic_ns

from . import scheduling
from .gpio_abi import abi_of

Write = partial[int]  # one prepared ioctl

_TRAIN_PRIORITY = 10  # below the kernel's IRQ threads, which run at 50
_MIN_LOW_NS = 1000  # the CAT4003B's prose; every table allows 200 ns


class PulseSender:
    """A sender prepares the ioctls for one line, and uses them for each of its trains.

    `is_high` is always the level that the line has now, behind any inverter.
    """

    def __init__(self, fd: int, active_low: bool, is_high: bool) -> None:
        request, layout = abi_of(fd).set_values
        values = [bytearray(layout.pack(high != active_low, 1)) for high in (False, True)]
        self._writes = [partial(fcntl.ioctl, fd, request, each) for each in values]
        self._writes_holding_gil = [holding_the_gil(fd, request, each) for each in values]
        self._writes_per_low = _writes_to_fill_a_low(self._writes[is_high])

    def send(self, count: int, settle_ns: int, is_high: bool, hold_gil: bool) -> list[int]:
        """Go high, settle, and send `count` pulses. Return how long each took, in ns."""
        if hold_gil:
            self._writes[is_high]()  # should the device be stuck, find out while others can run
        low, high = self._writes_holding_gil if hold_gil else self._writes
        return send([low] * self._writes_per_low, high, count, settle_ns, checked=not hold_gil)


def _writes_to_fill_a_low(keep_level: Write) -> int:
    """Measure how many ioctls make a low long enough. On a fast SoC, one is over too soon."""
    batch, batches_ns = 4, []
    for _ in range(3):
        start_ns = monotonic_ns()
        for _ in range(batch):
            keep_level()
        batches_ns.append(monotonic_ns() - start_ns)
    return batch * _MIN_LOW_NS // max(min(batches_ns), 200) + 1


@cache
def _libc_ioctl() -> Callable[..., int]:
    ioctl = ctypes.PyDLL(None, use_errno=True).ioctl
    # Naming only these marks the call as variadic, which differs on 64-bit PowerPC.
    ioctl.argtypes = ctypes.c_int, ctypes.c_ulong
    return ioctl


def holding_the_gil(fd: int, request: int, argument: bytearray) -> Write:
    """Prepare an ioctl that keeps other Python threads out, and returns -1 on an error.

    fcntl.ioctl drops the GIL, and a busy thread that takes it keeps it for 5 ms. This one is
    slower, and would stop all threads if it hung, so it is only for when they could interfere.
    """
    return partial(_libc_ioctl(), ctypes.c_int(fd), ctypes.c_ulong(request), bytes(argument))


@contextmanager
def _undisturbed() -> Iterator[None]:
    """Keep the garbage collector out, and other processes too if we may use SCHED_FIFO."""
    raised = False
    with suppress(OSError):
        policy = scheduling.policy()
        if policy & ~os.SCHED_RESET_ON_FORK not in (os.SCHED_FIFO, os.SCHED_RR):
            fifo = os.SCHED_FIFO | policy & os.SCHED_RESET_ON_FORK
            raised = scheduling.set_policy(fifo, _TRAIN_PRIORITY)
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if raised:
            scheduling.set_policy(policy)
        if collecting:
            gc.enable()


def _calls(write: Write, count: int, checked: bool) -> Iterator[int]:
    results = starmap(write.func, repeat(write.args, count))
    return results if checked else iter(results.__next__, -1)


def send(
    lows: Sequence[Write], high: Write, count: int, settle_ns: int, checked: bool
) -> list[int]:
    """Go high, settle, and pulse. Return the time from each pulse's start to its end.

    `checked` says that the writes raise by themselves when they fail.
    """
    steps = [_calls(write, count, checked) for write in (*lows, high)]
    # A stamp, then a pulse. Only the stamp is kept: a float is the least that Python can allocate.
    pulses = compress(starmap(monotonic, repeat(())), zip(*steps, strict=False))
    with _undisturbed():
        risen = high() != -1
        settled_s = monotonic() + settle_ns / 1e9
        while monotonic() < settled_s:
            pass
        starts_s = list(pulses) if risen else []
        end_s = monotonic()
        code = ctypes.get_errno()
    if not risen or len(starts_s) < count:
        raise OSError(code, "ioctl")
    return [round((end - start) * 1e9) for start, end in pairwise([*starts_s, end_s])]
