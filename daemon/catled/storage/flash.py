"""This module writes a file on flash seldom, never for nothing, and off the event loop."""

import asyncio
from collections.abc import Callable
from pathlib import Path

from ..engine.state import BoardState
from ..loop.timer import Timer
from ..loop.worker import Worker
from .files import AtomicFile

_INTERVAL_S = 3.0

Encoder = Callable[[BoardState], str]
Report = Callable[[Path, Exception | None], None]  # gets the outcome of each write


class FlashWriter:
    """A flash writer lets a change wait a few seconds for company, and then writes the latest."""

    def __init__(
        self,
        file: AtomicFile,
        take: Callable[[], tuple[BoardState, Encoder]],
        worker: Worker,
        report: Report,
    ) -> None:
        """`take` gives a copy of what is to be written, and how, for another thread to do."""
        self.written: BoardState | None = None  # what the file is known to say
        self._file = file
        self._take = take
        self._worker = worker
        self._report = report
        self._timer = Timer(self._on_timer)
        self._is_stale = self._is_due = self._is_writing = False

    def touch(self, can_wait: bool = False) -> None:
        """Note a change. If it `can_wait`, it is written only with another, or by `flush`."""
        self._is_stale = True
        self._is_due |= not can_wait
        if self._is_due and not self._timer.running:
            self._timer.start(_INTERVAL_S)

    def flush(self) -> asyncio.Future[None]:
        """Write now. The future is done when all is written, or has failed to be."""
        self._timer.stop()
        self._write()
        return self._worker.run(lambda: None)

    def remove(self) -> asyncio.Future[None]:
        self._timer.stop()
        return self._worker.run(self._file.remove)

    def _on_timer(self) -> None:
        if self._is_due:
            self._timer.start(_INTERVAL_S)
            if not self._is_writing:  # a slow disk gets the newest state later, not a queue
                self._write()

    def _write(self) -> None:
        if not self._is_stale:
            return
        self._is_stale = self._is_due = False
        state, encode = self._take()
        if state != self.written:
            self.written, self._is_writing = state, True
            self._worker.submit(lambda: self._file.write(encode(state)), self._on_written)

    def _on_written(self, _: object, error: Exception | None) -> None:
        self._is_writing = False
        if error:
            self.written, self._is_stale = None, True  # the next change, or the stop, tries again
            self._timer.stop()
        self._report(self._file.path, error)
