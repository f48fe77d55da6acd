"""This module wraps asyncio's one-shot handles in a timer that can be restarted."""

import asyncio
import math
from collections.abc import Callable


class Timer:
    """A timer calls its callback once for each start. Starting it again replaces the deadline."""

    def __init__(self, callback: Callable[[], object]) -> None:
        self.due_s = 0.0  # on the loop's clock: what it was last set for
        self._loop = asyncio.get_running_loop()
        self._callback = callback
        self._handle: asyncio.TimerHandle | None = None

    @property
    def running(self) -> bool:
        return self._handle is not None

    def start(self, delay_s: float) -> None:
        self.stop()
        self.fire_by(self._loop.time() + delay_s)

    def fire_by(self, due_s: float) -> None:
        """Make the timer fire by `due_s` on the loop's clock. An earlier deadline stands."""
        if due_s < (self.due_s if self._handle else math.inf):
            self.stop()
            self.due_s = due_s
            self._handle = self._loop.call_at(due_s, self._fire)

    def stop(self) -> None:
        if self._handle:
            self._handle.cancel()
            self._handle = None

    def _fire(self) -> None:
        self._handle = None
        self._callback()
