"""This module reads one sensor or input line for a supply or for a sensor of the config."""

import asyncio
from typing import Any

from catled_hal import ChipFault
from catled_hal.devices import Board, LineSpec, PowerGood, Reading, Sensor, SensorSpec
from catled_hal.errors import IoFault

from ..loop.timer import Timer
from ..loop.worker import Worker, WorkerPool
from .supervisor import HANG_S

_LONGEST_RETRY_S = 5.0


class Reader:
    """A reader polls a sensor or follows a line's edges, and finds its device again if that goes.

    Reads run on a worker, as one may block. A subclass overrides the three `on_` methods, which
    are called on the event loop, and never after `halt`.
    """

    def __init__(
        self,
        name: str,
        source: LineSpec | SensorSpec,
        interval_s: float,
        board: Board,
        pool: WorkerPool,
    ) -> None:
        self._source = source
        self._interval_s = self._retry_s = interval_s
        self._board = board
        self._loop = asyncio.get_running_loop()
        self._worker = pool.worker(name) if board.may_block else Worker(None)
        self._sensor: Sensor | None = None
        self._line: PowerGood | None = None  # the same, once it is known to give edges
        self._busy = self._closed = False
        self._next_poll = Timer(self.poll)
        self._hang = Timer(self._on_hang)

    def on_reading(self, reading: Reading) -> None:
        raise NotImplementedError

    def on_edges(self, levels: list[bool]) -> None:
        """Take the line's level after each edge. With none, edges were missed: poll the line."""
        raise NotImplementedError

    def on_failure(self, error: Exception, is_hung: bool) -> None:
        """Take the error of a read, or of one that has not returned and so is not tried again."""
        raise NotImplementedError

    def poll(self) -> None:
        """Read now, unless a read is under way. The first call starts the reader."""
        if self._busy or self._closed:
            return
        self._busy = True
        self._next_poll.stop()
        if self._board.may_block:
            self._hang.start(HANG_S)
        if self._line:
            self._line.unwatch()  # the worker may close it; edges wait in the kernel
        self._worker.submit(self._read, self._on_read)

    def poll_in(self, delay_s: float) -> None:
        self._next_poll.start(delay_s)

    def halt(self) -> None:
        """Stop reading, but leave the device open for the next process."""
        self._closed = True
        self._next_poll.stop()
        self._hang.stop()
        if self._line:
            self._line.unwatch()

    async def close(self) -> None:
        self.halt()
        await asyncio.wait([self._worker.run(self._release)], timeout=HANG_S)
        self._worker.close()

    def _read(self) -> Reading:
        try:
            if self._sensor is None:
                if isinstance(self._source, LineSpec):
                    self._sensor = self._line = self._board.power_good(self._source)
                else:
                    self._sensor = self._board.sensor(self._source)
            return self._sensor.read()
        except ChipFault:
            self._release()  # it may come back under another number
            raise

    def _release(self) -> None:
        sensor, self._sensor, self._line = self._sensor, None, None
        if sensor:
            sensor.close()

    def _on_read(self, reading: Any, error: Exception | None) -> None:
        self._busy = False
        self._hang.stop()
        if self._closed:
            return
        if error:
            self._next_poll.start(self._retry_s)
            self._retry_s = max(min(2 * self._retry_s, _LONGEST_RETRY_S), self._interval_s)
            self.on_failure(error, is_hung=False)
            return
        self._retry_s = self._interval_s
        if self._line:
            self._line.watch(self._loop, self._on_edges)
        else:
            self._next_poll.start(self._interval_s)
        self.on_reading(reading)

    def _on_edges(self, levels: list[bool]) -> None:
        if not self._closed:
            self.on_edges(levels)

    def _on_hang(self) -> None:
        self.on_failure(IoFault(f"the read has not returned for {HANG_S:g} s"), is_hung=True)
