"""This module turns what a sensor's device reads into the values that are worth a change."""

import asyncio
from collections.abc import Callable

from catled_hal.channels import measures_light
from catled_hal.devices import Board, LineSpec, Reading, SensorSpec
from catled_hal.errors import AbsentFault, IoFault

from ..chips.reader import Reader
from ..loop.worker import WorkerPool
from .ambient import AmbientFilter
from .settings import SensorConfig

DEBOUNCE_S = 0.03  # a line is read once it has made no edge for so long


class SensorReader(Reader):
    """This reads the device of one sensor, and reports each new value and each failure.

    `accepted` gives the value that the light follows now. `report` takes a value, or None and why.
    """

    def __init__(
        self,
        config: SensorConfig,
        board: Board,
        pool: WorkerPool,
        accepted: Callable[[], float | None],
        report: Callable[[float | None, str], None],
    ) -> None:
        assert config.device
        super().__init__(config.name, config.device, config.interval_s, board, pool)
        self.config = config  # a reload may change any of it that `reads_as` leaves out
        self._accepted = accepted
        self._report = report
        is_ambient = isinstance(config.device, SensorSpec) and measures_light(config.device)
        self._filter = AmbientFilter() if is_ambient else None
        self._is_stale = False
        self._has_failed = False

    def reads_as(self, other: SensorConfig) -> bool:
        """Tell whether this reader would do for another config too."""
        own = self.config
        is_same_device = type(own.device) is type(other.device) and own.device == other.device
        return is_same_device and (own.interval_s, own.scale) == (other.interval_s, other.scale)

    def refresh(self) -> None:
        """Read now, and go by that at once, since the accepted value is of another time."""
        self._is_stale = True
        self.poll()

    def on_reading(self, reading: Reading) -> None:
        if isinstance(self.config.device, LineSpec):
            value = float(not reading.low)
        elif reading.value is None:
            self.on_failure(IoFault("it has only an alarm, and measures nothing"), is_hung=False)
            return
        else:
            value = self.config.scaled(float(f"{reading.value:.12g}"))
        is_stale, self._is_stale = self._is_stale, False
        self._has_failed = False
        accepted, hysteresis = self._accepted(), self.config.hysteresis
        if self._filter and (accepted is None or is_stale):
            self._filter.reset()
        elif self._filter and accepted is not None:
            now_s = asyncio.get_running_loop().time()
            value = self._filter.settled(value, accepted, hysteresis, now_s)
        if accepted is None or hysteresis.is_exceeded(accepted, value):
            self._report(value, "")

    def on_edges(self, levels: list[bool]) -> None:
        self.poll_in(DEBOUNCE_S)

    def on_failure(self, error: Exception, is_hung: bool) -> None:
        """One failed read of a device that is there leaves the value, so that no light flickers."""
        may_pass = not (self._has_failed or is_hung or isinstance(error, AbsentFault))
        self._has_failed = True
        if self._accepted() is None or not may_pass:
            self._report(None, str(error))
