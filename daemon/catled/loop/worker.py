"""Threads for calls that may block, kept out of the way of pulse trains.

Each chip, supply and file has a worker of its own, so that one that hangs delays no other.
A pulse train wants the GIL to itself. So the event loop stands still for the length of one, and
if some other worker is busy meanwhile, `crowded` has the train take the path that keeps it out.
"""

from __future__ import annotations

import asyncio
import threading
from collections.abc import Callable
from contextlib import suppress
from queue import SimpleQueue
from typing import Any, TypeVar

# The longest valid train is 31 lows of 500 µs. One that takes longer is stuck, and is left to it.
_PATIENCE_S = 0.02

_Result = TypeVar("_Result")
Done = Callable[[Any, Exception | None], None]  # gets the result, or the error
_Order = tuple[Callable[[], object], Done, "threading.Lock | None"]


class Crowd:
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
    """Runs jobs in order. With no `crowd` they cannot block, and run at once, with no thread."""

    def __init__(self, crowd: Crowd | None, name: str | None = None) -> None:
        self._crowd = crowd
        self._name = name
        self._loop = asyncio.get_running_loop()
        self._orders: SimpleQueue[_Order | None] | None = None

    def submit(self, job: Callable[[], object], done: Done, alone: bool = False) -> None:
        """`done` is called on the event loop. With `alone`, the loop waits for a short job."""
        crowd = self._crowd
        if crowd is None:
            done(*_attempt(job))
            return
        if self._orders is None:
            self._orders = SimpleQueue()
            threading.stack_size(1 << 20)  # musl's 128 KiB is too little for an import
            # A daemon thread, so that a stuck device cannot keep the process from ending.
            arguments = crowd, self._orders
            threading.Thread(None, self._serve, self._name, arguments, daemon=True).start()
        crowd.jobs += 1
        if not alone:
            self._orders.put((job, done, None))
            return
        running = threading.Lock()
        running.acquire()
        crowd.loop_stands_still = True
        self._orders.put((job, done, running))
        running.acquire(timeout=_PATIENCE_S)
        crowd.loop_stands_still = False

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

    def _serve(self, crowd: Crowd, orders: SimpleQueue[_Order | None]) -> None:
        for job, done, running in iter(orders.get, None):
            outcome = _attempt(job)
            with suppress(RuntimeError):  # the loop is closed
                self._loop.call_soon_threadsafe(_finish, crowd, done, *outcome)
            if running:
                running.release()


def _finish(crowd: Crowd, done: Done, result: object, error: Exception | None) -> None:
    crowd.jobs -= 1
    done(result, error)
