"""This module keeps many deadlines on one timer, so that all that is due at once wakes together."""

import asyncio
from collections.abc import Callable
from heapq import heapify, heappop, heappush
from typing import Generic, TypeVar

_Item = TypeVar("_Item")


def now_ms() -> int:
    """Return the time on the event loop's clock, which is monotonic and outlasts a restart."""
    return int(asyncio.get_running_loop().time() * 1000 + 0.001)


class Alarms(Generic[_Item]):
    """Alarms maps items to deadlines in whole ms, and calls `on_due` with those that are due."""

    def __init__(self, on_due: Callable[[list[_Item], int], None]) -> None:
        self._loop = asyncio.get_running_loop()
        self._on_due = on_due
        self._deadlines_ms: dict[_Item, int] = {}
        self._moments: dict[int, dict[_Item, None]] = {}
        self._heap_ms: list[int] = []  # also has moments that were given up
        self._timer: tuple[int, asyncio.TimerHandle] | None = None

    def set(self, item: _Item, deadline_ms: int | None) -> None:
        """Replace the item's deadline, or cancel it with None. Call `arm` after a batch."""
        if (old_ms := self._deadlines_ms.pop(item, None)) is not None:
            del self._moments[old_ms][item]
            if not self._moments[old_ms]:
                del self._moments[old_ms]
        if deadline_ms is not None:
            if deadline_ms not in self._moments:
                self._moments[deadline_ms] = {}
                heappush(self._heap_ms, deadline_ms)
            self._moments[deadline_ms][item] = None
            self._deadlines_ms[item] = deadline_ms

    def arm(self) -> None:
        if not (self._heap_ms or self._timer):
            return
        if len(self._heap_ms) > 2 * len(self._moments) + 16:
            self._heap_ms = list(self._moments)
            heapify(self._heap_ms)
        while self._heap_ms and self._heap_ms[0] not in self._moments:
            heappop(self._heap_ms)
        first_ms = self._heap_ms[0] if self._heap_ms else None
        if self._timer and self._timer[0] != first_ms:
            self._timer[1].cancel()
            self._timer = None
        if first_ms is not None and self._timer is None:
            self._timer = first_ms, self._loop.call_at(first_ms / 1000, self._ring, first_ms)

    def cancel_all(self) -> None:
        self._deadlines_ms.clear()
        self._moments.clear()
        self.arm()

    def _ring(self, deadline_ms: int) -> None:
        self._timer = None
        time_ms = max(deadline_ms, now_ms())  # after a stall, skip ahead
        due: list[_Item] = []
        while self._heap_ms and self._heap_ms[0] <= time_ms:
            due += self._moments.pop(heappop(self._heap_ms), ())
        for item in due:
            del self._deadlines_ms[item]
        try:
            self._on_due(due, time_ms)
        finally:
            self.arm()
