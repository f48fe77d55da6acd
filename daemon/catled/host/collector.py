"""Keep the garbage collector from holding the event loop.

A full collection of 10,000 LEDs takes 150 ms and finds next to nothing, since little here forms a
cycle. So whatever outlives a slow collection is left out of the next ones. Garbage among it waits
until the heap has grown by more than any state of the LEDs explains, and then all is looked at.
"""

import gc
import sys
from time import thread_time

_SLOW_S = 0.003
_MOST_GROWTH = 4
_THRESHOLDS = (700, 10, 3)  # a full collection then has a third as much to look at


class Collector:
    def __init__(self) -> None:
        """All that exists by now is taken to last."""
        self._began_s = 0.0
        self._is_thawed = False
        self._live_blocks = sys.getallocatedblocks()
        gc.freeze()
        gc.set_threshold(*_THRESHOLDS)
        gc.callbacks.append(self._on_collection)
        gc.enable()

    def _on_collection(self, phase: str, facts: dict[str, int]) -> None:
        if phase == "start":
            self._began_s = thread_time()
        elif self._is_thawed and facts["generation"] == 2:
            self._is_thawed, self._live_blocks = False, sys.getallocatedblocks()
            gc.freeze()
        elif not self._is_thawed and thread_time() - self._began_s > _SLOW_S:
            gc.freeze()
            self._is_thawed = sys.getallocatedblocks() > _MOST_GROWTH * self._live_blocks
            if self._is_thawed:
                gc.unfreeze()
