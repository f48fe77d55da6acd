"""Send a train of pulses as fast as Python can, and time it.

The train is iterators over C functions, which `zip` takes in turn with no bytecode in between.
The stamps are judged afterwards, by the driver.
"""

import ctypes
import gc
import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache, partial
from itertools import compress, pairwise, repeat, starmap
from time import monotonic

from . import scheduling

Write = partial[int]  # one prepared ioctl

_TRAIN_PRIORITY = 10  # below the kernel's IRQ threads, which run at 50


@cache
def _libc_ioctl() -> Callable[..., int]:
    ioctl = ctypes.PyDLL(None, use_errno=True).ioctl
    # Naming only these marks the call as variadic, which differs on 64-bit PowerPC.
    ioctl.argtypes = ctypes.c_int, ctypes.c_ulong
    return ioctl


def holding_the_gil(fd: int, request: int, argument: bytearray) -> Write:
    """An ioctl that keeps other Python threads out. It returns -1 where fcntl's would raise.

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
    """Go high, settle, and pulse. Returns the time from each pulse's start to its end.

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
