"""A driver session runs the jobs that touch one chip's devices, on that chip's worker."""

import asyncio
import logging
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import cast

from catled_hal import ChipFault, Driver, open_chip
from catled_hal.devices import Board
from catled_hal.errors import AbsentFault

from ..loop.worker import Done, Worker, WorkerPool
from .settings import ChipConfig

_log = logging.getLogger(__name__)


class DriverSession:
    """A session owns the driver of one chip for as long as the chip's wiring stays the same.

    A job opens the devices if need be, and closes them if they are gone. The event loop may look at
    `driver` only between jobs.
    """

    def __init__(
        self,
        config: ChipConfig,
        board: Board,
        pool: WorkerPool,
        on_done: Done,
        on_trouble: Callable[[], None],
    ) -> None:
        """Create a session, and open nothing yet.

        After each job `on_done` gets the seconds to pause before the next, or 0 if the job did all.
        `on_trouble` is called if the driver notices a failure between jobs.
        """
        self.driver: Driver | None = None
        self._config = config
        self._board = board
        self._worker = pool.worker(config.name) if board.may_block else Worker(None)
        self._on_done: Done | None = on_done
        self._on_trouble = partial(asyncio.get_running_loop().call_soon_threadsafe, on_trouble)

    def show(self, levels: bytes, force: bool, check: bool) -> None:
        """Begin a job that moves the chip towards `levels`. `Target` explains the two flags."""
        exclusive = self.driver is not None and self.driver.timing_critical
        self._worker.submit(partial(self._run, levels, force, check), self._done, exclusive)

    def shut_down(self) -> None:
        self._worker.submit(partial(self._run, None), self._done)

    def release(self, darken: bool) -> asyncio.Future[None]:
        """Close the devices, after the job under way. `darken` gives that one more try first."""
        self._on_done = None
        closed = self._worker.run(partial(self._release, darken))
        self._worker.close()
        return closed

    def end(self) -> None:
        """Leave the devices open for the next process, and ignore the job that is under way."""
        self._on_done = None
        self._worker.close()

    def _done(self, pause_s: object, error: Exception | None) -> None:
        if self._on_done:
            self._on_done(pause_s, error)

    def _run(self, levels: bytes | None, force: bool = False, check: bool = False) -> float:
        check |= self.driver is None  # a cache that was handed over may be out of date
        driver = self.driver or self._open()
        try:
            if levels is None:
                driver.shut_down()
                return 0.0
            if force:
                driver.forget()
            if check:
                driver.check()
            return driver.step(levels)
        except AbsentFault:
            self._release(darken=False)  # it may come back under another number
            raise

    def _open(self) -> Driver:
        self.driver = driver = open_chip(self._config.wiring, self._board)
        driver.on_trouble = cast(Callable[[], None], self._on_trouble)
        for warning in driver.warnings:
            _log.warning("%s: %s", self._config.name, warning)
        return driver

    def _release(self, darken: bool) -> None:
        driver, self.driver = self.driver, None
        if driver and darken:
            with suppress(ChipFault):  # the tries before this one were reported
                driver.shut_down()
        if driver:
            with suppress(ChipFault):
                driver.close()
