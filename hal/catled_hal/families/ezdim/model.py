"""This model simulates an EZDim chip from the edges on its EN/DIM pin."""

import random
from collections.abc import Mapping
from typing import NamedTuple

from ...sim.chip import UNKNOWN_RSET_MA, Clock, interpolated_ma
from ...sim.targets import PulseTarget
from .wiring import EzDimWiring

_SETUP_NS = 10_000  # assumed where the source states none


class _Datasheet(NamedTuple):
    channels: int
    min_low_ns: int  # the shortest low that counts
    max_low_ns: int
    shutdown_ns: int  # the latest that its source allows
    full_scale_ma: float = UNKNOWN_RSET_MA
    ma_by_ohms: Mapping[int, float] = {}
    steps_to_dark: int = 31


# The formula where it is the higher, then Table 5.
_A_MA_BY_OHMS = {4990: 125 * 0.6 / 4.99, 7680: 10, 15400: 5, 40200: 2}
_DATASHEETS = {
    "CAT4002A": _Datasheet(2, 200, 100_000, 5_000_000, ma_by_ohms=_A_MA_BY_OHMS),
    "CAT4004A": _Datasheet(4, 200, 100_000, 5_000_000, ma_by_ohms=_A_MA_BY_OHMS),
    "CAT4003B": _Datasheet(3, 1000, 500_000, 5_000_000, full_scale_ma=25),
    "CAT4004B": _Datasheet(4, 1000, 500_000, 5_000_000, full_scale_ma=25),
    "CAT3648": _Datasheet(4, 200, 100_000, 1_500_000, ma_by_ohms={3000: 25}),
    # Second hand, from Linux's driver. It wraps round one step short of dark.
    "KTD253": _Datasheet(1, 200, 100_000, 3_000_000, steps_to_dark=32),
}


class SimulatedEzDim(PulseTarget):
    """The chip times each low, and takes it as a pulse, a shutdown or something undefined."""

    def __init__(self, wiring: EzDimWiring, clock: Clock, record: bool) -> None:
        super().__init__(wiring, clock, record)
        self.stalls_ns = {}
        self._datasheet = _DATASHEETS[wiring.model]
        self._full_scale_ma = self._datasheet.full_scale_ma
        if wiring.resistors_ohms:
            self._full_scale_ma = interpolated_ma(
                self._datasheet.ma_by_ohms, wiring.resistors_ohms[0]
            )
        self._count: int | None = None  # None in shutdown
        self._fell_ns = self._enabled_ns = 0
        self._rng = random.Random(wiring.model)

    def milliamps(self) -> list[float]:
        self._shut_down_if_due(self._clock.now_ns(), low=not self._pins["enable"])
        return self._light()

    def _light(self) -> list[float]:
        steps = self._datasheet.steps_to_dark
        share = 0 if self._count is None else (steps - self._count) / steps
        return [self._full_scale_ma * share] * self._datasheet.channels

    def _shut_down_if_due(self, now_ns: int, low: bool) -> None:
        if (
            low
            and self._count is not None
            and now_ns - self._fell_ns >= self._datasheet.shutdown_ns
        ):
            self._count = None
            self._record(self._fell_ns + self._datasheet.shutdown_ns, self._light())

    def _on_edge(self, role: str, high: bool, at_ns: int) -> None:
        if not high:
            self._fell_ns = at_ns
        if not high or not self.powered:
            return
        self._shut_down_if_due(at_ns, low=True)
        low_ns = at_ns - self._fell_ns
        if self._count is None:
            self._count, self._enabled_ns = 0, at_ns
        elif low_ns > self._datasheet.max_low_ns:
            # Neither a pulse nor a shutdown for sure: land on what neither would give.
            hoped_for = (0, self._count, (self._count + 1) % 32)
            self._count = self._rng.choice([n for n in range(32) if n not in hoped_for])
        elif low_ns >= self._datasheet.min_low_ns and self._fell_ns - self._enabled_ns >= _SETUP_NS:
            self._count = (self._count + 1) % 32
        self._record(at_ns, self._light())

    def _reset(self) -> None:
        self._count = 0 if self.powered and self._pins["enable"] else None
        self._enabled_ns = self._clock.now_ns()
