"""Threads for calls that may block, kept out of the way of pulse trains.

Each chip, supply and file has a worker of its own, so that one that hangs delays no other.
A pulse train wants the GIL to itself. So the event loop stands still for the length of one, and
if some other worker is busy meanwhile, `crowded` has the train take the path that keeps it out.
The loop also waits for a worker whose last job was quick, as that costs less than being woken.
"""

from __future__ import annotations

import asyncio
import threading
from collections.abc import Callable
from contextlib import suppress
from queue import Empty, SimpleQueue
from time import monotonic
from typing import Any, TypeVar

# The longest valid train is 31 lows of 500 µs. One that takes longer is stuck, and is left to it.
_TRAIN_PATIENCE_S = 0.02
_QUICK_S = 0.0005  # about what it costs a small board to go on, and be woken for the result
_QUICK_PATIENCE_S = 0.001  # a device that hangs takes this from the others, once

_Result = TypeVar("_Result")
Done = Callable[[Any, Exception | None], None]  # gets the result, or the error
_Order = tuple[Callable[[], object], Done]


class WorkerPool:
    """What the workers of one process know of each other. Only the event loop changes it."""

    def __init__(self) -> None:
        self.jobs = 0
        self.loop_stands_still = False

    def crowded(self) -> bool:
        return self.jobs > 1 or not self.loop_stands_still

    def worker(self, name: str) -> Worker:
        """A worker for the devices of the chip or supply `name`."""
        return Worker(self, name)


def _attempt(job: Callable[[], object]) -> tuple[object, Exception | None]:
    try:
        return job(), None
    except Exception as error:
        return None, error


class Worker:
    """Runs jobs in order. With no `pool` they cannot block, and run at once, with no thread."""

    def __init__(self, pool: WorkerPool | None, name: str | None = None) -> None:
        self._pool = pool
        self._name = name
        self._loop = asyncio.get_running_loop()
        self._orders: SimpleQueue[_Order | None] | None = None
        self._outcomes: SimpleQueue[tuple[Done, object, Exception | None]] = SimpleQueue()
        self._jobs = 0
        self._is_awaited = self._was_quick = False

    def submit(self, job: Callable[[], object], done: Done, alone: bool = False) -> None:
        """`done` is called on the event loop, perhaps at once. `alone` is for a pulse train."""
        pool = self._pool
        if pool is None:
            done(*_attempt(job))
            return
        orders = self._orders or self._start(pool)
        pool.jobs += 1
        self._jobs += 1
        if not (alone or (self._was_quick and self._jobs == 1)):
            orders.put((job, done))
            return
        self._is_awaited = pool.loop_stands_still = True
        orders.put((job, done))
        try:
            outcome = self._outcomes.get(True, _TRAIN_PATIENCE_S if alone else _QUICK_PATIENCE_S)
        except Empty:
            outcome = None
        self._is_awaited = pool.loop_stands_still = False
        if not self._outcomes.empty():  # it came while the thread still took us to be waiting
            self._loop.call_soon(self._collect, pool)
        if outcome:
            self._finish(pool, *outcome)

    def run(self, job: Callable[[], _Result]) -> asyncio.Future[_Result]:
        future: asyncio.Future[_Result] = self._loop.create_future()

        def done(result: Any, error: Exception | None) -> None:
            if future.cancelled():
                return
            if error:
                future.set_exception(error)
            else:
                future.set_result(result)

        self.submit(job, done)
        return future

    def close(self) -> None:
        """The thread ends after the jobs that it has."""
        if self._orders is not None:
            self._orders.put(None)
            self._orders = None

    def _start(self, pool: WorkerPool) -> SimpleQueue[_Order | None]:
        orders = self._orders = SimpleQueue[_Order | None]()
        threading.stack_size(1 << 20)  # musl's 128 KiB is too little for an import
        # A daemon thread, so that a stuck device cannot keep the process from ending.
        threading.Thread(None, self._serve, self._name, (pool, orders), daemon=True).start()
        return orders

    def _serve(self, pool: WorkerPool, orders: SimpleQueue[_Order | None]) -> None:
        for job, done in iter(orders.get, None):
            began_s = monotonic()
            result, error = _attempt(job)
            self._was_quick = monotonic() - began_s < _QUICK_S
            self._outcomes.put((done, result, error))
            if not self._is_awaited:
                with suppress(RuntimeError):  # the loop is closed
                    self._loop.call_soon_threadsafe(self._collect, pool)

    def _collect(self, pool: WorkerPool) -> None:
        while not self._outcomes.empty():
            self._finish(pool, *self._outcomes.get())

    def _finish(
        self, pool: WorkerPool, done: Done, result: object, error: Exception | None
    ) -> None:
        pool.jobs -= 1
        self._jobs -= 1
        done(result, error)
