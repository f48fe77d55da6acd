"""This module simulates a supply rail, and the sensor or power-good line that watches it."""

from asyncio import AbstractEventLoop
from collections.abc import Callable

from ..devices import Reading
from ..errors import IoFault
from .chip import SimulatedChip

GOOD_VOLTS = 5.0
BROWNOUT_VOLTS = 1.5  # below every UVLO threshold


class SimulatedRail:
    """A rail resets its chips when it dips. It serves as its own sensor and power-good line."""

    def __init__(self, comparator: bool) -> None:
        self.chips: list[SimulatedChip] = []
        self.volts = GOOD_VOLTS  # outside of dips; lower it for a sag that resets nothing
        self.readable = True
        self.divider = 1.0
        self._comparator = comparator
        self._dips: list[list[SimulatedChip]] = []
        self._notify: Callable[[list[bool]], object] | None = None
        self._queued: list[bool] | None = None  # once watched, edges wait as they do in the kernel

    def begin_dip(self) -> None:
        self._dips.append(list(self.chips))
        for chip in self.chips:
            chip.begin_dip()
        if len(self._dips) == 1:
            self._edge(False)

    def end_dip(self) -> None:
        for chip in self._dips.pop(0):
            chip.end_dip()
        if not self._dips:
            self._edge(True)

    def read(self) -> Reading:
        if not self.readable:
            raise IoFault("the supply sensor does not answer")
        if self._comparator:
            return Reading(low=bool(self._dips))
        return Reading((BROWNOUT_VOLTS if self._dips else self.volts) / self.divider)

    def watch(self, loop: AbstractEventLoop, on_edges: Callable[[list[bool]], None]) -> None:
        self._notify = lambda levels: loop.call_soon(on_edges, levels)
        if self._queued:
            self._notify(self._queued)
        self._queued = []

    def unwatch(self) -> None:
        self._notify = None

    def close(self) -> None:
        self._notify = self._queued = None

    def _edge(self, high: bool) -> None:
        if self._notify:
            self._notify([high])
        elif self._queued is not None:
            self._queued.append(high)
