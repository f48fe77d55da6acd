"""An EZDim chip, which times the lows on EN/DIM."""

import random

from ...sim.chip import UNKNOWN_RSET_MA, Clock, interpolated_ma
from ...sim.targets import PulseTarget
from .wiring import EzDimWiring

# Model: channels, shortest and longest low that counts, in ns.
_MODELS = {
    "CAT4002A": (2, 200, 100_000),
    "CAT4004A": (4, 200, 100_000),
    "CAT4003B": (3, 1000, 500_000),
    "CAT4004B": (4, 1000, 500_000),
}
# The formula where it is the higher, then Table 5.
_A_MA_BY_OHMS = {4990: 125 * 0.6 / 4.99, 7680: 10, 15400: 5, 40200: 2}
_SETUP_NS = 10_000
_SHUTDOWN_NS = 5_000_000  # the latest that the datasheets allow


class SimulatedEzDim(PulseTarget):
    def __init__(self, wiring: EzDimWiring, clock: Clock, record: bool) -> None:
        super().__init__(wiring, clock, record)
        self.stalls_ns = {}
        self._channels, self._min_low_ns, self._max_low_ns = _MODELS[wiring.model]
        if wiring.model.endswith("B"):
            self._full_scale_ma = 25.0
        elif wiring.resistors_ohms:
            self._full_scale_ma = interpolated_ma(_A_MA_BY_OHMS, wiring.resistors_ohms[0])
        else:
            self._full_scale_ma = UNKNOWN_RSET_MA
        self._count: int | None = None  # None in shutdown
        self._fell_ns = self._enabled_ns = 0
        self._whim = random.Random(wiring.model)

    def milliamps(self) -> list[float]:
        self._shut_down_if_due(self._clock.now_ns(), low=not self._pins["enable"])
        return self._light()

    def _light(self) -> list[float]:
        share = 0 if self._count is None else (31 - self._count) / 31
        return [self._full_scale_ma * share] * self._channels

    def _shut_down_if_due(self, now_ns: int, low: bool) -> None:
        if low and self._count is not None and now_ns - self._fell_ns >= _SHUTDOWN_NS:
            self._count = None
            self._record(self._fell_ns + _SHUTDOWN_NS, self._light())

    def _on_edge(self, role: str, high: bool, at_ns: int) -> None:
        if not high:
            self._fell_ns = at_ns
        if not high or not self.powered:
            return
        self._shut_down_if_due(at_ns, low=True)
        low_ns = at_ns - self._fell_ns
        if self._count is None:
            self._count, self._enabled_ns = 0, at_ns
        elif low_ns > self._max_low_ns:
            # Neither a pulse nor a shutdown for sure: land on what neither would give.
            hoped_for = (0, self._count, (self._count + 1) % 32)
            self._count = self._whim.choice([n for n in range(32) if n not in hoped_for])
        elif low_ns >= self._min_low_ns and self._fell_ns - self._enabled_ns >= _SETUP_NS:
            self._count = (self._count + 1) % 32
        self._record(at_ns, self._light())

    def _reset(self) -> None:
        self._count = 0 if self.powered and self._pins["enable"] else None
        self._enabled_ns = self._clock.now_ns()
