"""Absolute deadlines in whole milliseconds. All that is due at one moment wakes together."""

import asyncio
from collections.abc import Callable, Iterable
from typing import Generic, TypeVar

_Item = TypeVar("_Item")


class Alarms(Generic[_Item]):
    def __init__(self, on_due: Callable[[Iterable[_Item], int], None]) -> None:
        self._loop = asyncio.get_running_loop()
        self._on_due = on_due
        self._deadlines_ms: dict[_Item, int] = {}
        self._moments: dict[int, tuple[asyncio.TimerHandle, dict[_Item, None]]] = {}

    def now_ms(self) -> int:
        return int(self._loop.time() * 1000 + 0.001)

    def set(self, item: _Item, deadline_ms: int | None) -> None:
        """Replaces the item's deadline; None cancels it."""
        if (old_ms := self._deadlines_ms.pop(item, None)) is not None:
            timer, items = self._moments[old_ms]
            del items[item]
            if not items:
                timer.cancel()
                del self._moments[old_ms]
        if deadline_ms is not None:
            if deadline_ms not in self._moments:
                timer = self._loop.call_at(deadline_ms / 1000, self._ring, deadline_ms)
                self._moments[deadline_ms] = timer, {}
            self._moments[deadline_ms][1][item] = None
            self._deadlines_ms[item] = deadline_ms

    def cancel_all(self) -> None:
        for item in list(self._deadlines_ms):
            self.set(item, None)

    def _ring(self, deadline_ms: int) -> None:
        _, items = self._moments.pop(deadline_ms)
        for item in items:
            del self._deadlines_ms[item]
        self._on_due(items, max(deadline_ms, self.now_ms()))  # after a stall, skip ahead
