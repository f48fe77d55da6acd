"""Workers are threads for calls that may block, kept out of the way of pulse trains.

Each chip, supply and file has a worker of its own, so that one that hangs delays no other. A pulse
train needs the GIL to itself, so the event loop blocks for the length of one. If another worker is
busy meanwhile, `gil_is_contended` tells the train to hold on to the GIL. The loop also blocks for a
worker whose last job was quick, as that costs less than being woken.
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
_TRAIN_TIMEOUT_S = 0.02
_QUICK_S = 0.0005  # about what it costs a small board to go on, and be woken for the result
_QUICK_TIMEOUT_S = 0.001  # a device that hangs takes this from the others, once

_Result = TypeVar("_Result")
Done = Callable[[Any, Exception | None], None]  # gets the result, or the error
_Job = tuple[Callable[[], object], Done]


class WorkerPool:
    """The pool counts the jobs of all workers in the process. Only the event loop changes it."""

    def __init__(self) -> None:
        self.jobs = 0
        self.loop_is_blocked = False

    def gil_is_contended(self) -> bool:
        """Return whether a thread other than the calling worker may want to run."""
        return self.jobs > 1 or not self.loop_is_blocked

    def worker(self, name: str) -> Worker:
        """Return a worker for the devices of the chip or supply `name`."""
        return Worker(self, name)


def _call(job: Callable[[], object]) -> tuple[object, Exception | None]:
    try:
        return job(), None
    except Exception as error:
        return None, error


class Worker:
    """A worker runs jobs in order on a thread of its own.

    Without a `pool` the jobs are taken not to block, and run at once on the event loop.
    """

    def __init__(self, pool: WorkerPool | None, name: str | None = None) -> None:
        self._pool = pool
        self._name = name
        self._loop = asyncio.get_running_loop()
        self._inbox: SimpleQueue[_Job | None] | None = None
        self._outcomes: SimpleQueue[tuple[Done, object, Exception | None]] = SimpleQueue()
        self._jobs = 0
        self._is_awaited = self._was_quick = False

    def submit(self, job: Callable[[], object], done: Done, exclusive: bool = False) -> None:
        """Queue `job`, and call `done` on the event loop when it has run, perhaps at once.

        An `exclusive` job is a pulse train, for which the loop blocks.
        """
        pool = self._pool
        if pool is None:
            done(*_call(job))
            return
        inbox = self._inbox or self._start(pool)
        pool.jobs += 1
        self._jobs += 1
        if not (exclusive or (self._was_quick and self._jobs == 1)):
            inbox.put((job, done))
            return
        self._is_awaited = pool.loop_is_blocked = True
        inbox.put((job, done))
        try:
            outcome = self._outcomes.get(True, _TRAIN_TIMEOUT_S if exclusive else _QUICK_TIMEOUT_S)
        except Empty:
            outcome = None
        self._is_awaited = pool.loop_is_blocked = False
        if not self._outcomes.empty():  # it came while the thread still took us to be waiting
            self._loop.call_soon(self._collect, pool)
        if outcome:
            self._finish(pool, *outcome)

    def run(self, job: Callable[[], _Result]) -> asyncio.Future[_Result]:
        """Queue `job`, and return a future for its result."""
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
        """Let the thread end after the jobs that it has."""
        if self._inbox is not None:
            self._inbox.put(None)
            self._inbox = None

    def _start(self, pool: WorkerPool) -> SimpleQueue[_Job | None]:
        inbox = self._inbox = SimpleQueue[_Job | None]()
        threading.stack_size(1 << 20)  # musl's 128 KiB is too little for Python
        # A daemon thread, so that a stuck device cannot keep the process from ending.
        threading.Thread(None, self._serve, self._name, (pool, inbox), daemon=True).start()
        return inbox

    def _serve(self, pool: WorkerPool, inbox: SimpleQueue[_Job | None]) -> None:
        for job, done in iter(inbox.get, None):
            began_s = monotonic()
            result, error = _call(job)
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
