"""Every simulated chip has a supply that can dip, a connector that can be pulled, and light."""

from abc import ABC, abstractmethod
from bisect import bisect
from collections.abc import Callable, Mapping
from typing import NamedTuple

from ..wiring import Wiring

UNKNOWN_RSET_MA = 20.0  # the full scale of a chip whose resistor was not given


def interpolated_ma(ma_by_ohms: Mapping[int, float], ohms: float) -> float:
    """Look a current up in a datasheet's table, with the gain linear between two rows."""
    rows = sorted(ma_by_ohms)
    above = bisect(rows, ohms)
    near, far = rows[max(above - 1, 0)], rows[min(above, len(rows) - 1)]
    weight = (ohms - near) / (far - near) if far != near else 0
    return ((1 - weight) * near * ma_by_ohms[near] + weight * far * ma_by_ohms[far]) / ohms


class Clock:
    """This clock adds the time that simulated wires took to the host's, which cannot stretch it."""

    def __init__(self, host_ns: Callable[[], int]) -> None:
        self.host_ns = host_ns
        self._spent_ns = 0

    def now_ns(self) -> int:
        return self.host_ns() + self._spent_ns

    def spend(self, duration_ns: int) -> None:
        self._spent_ns += duration_ns


class LightSample(NamedTuple):
    """A sample holds the current through each LED pin from one moment on."""

    time_ns: int
    milliamps: list[float]


class SimulatedChip(ABC):
    """A family's model subclasses this, and works out its light from the edges on its pins."""

    def __init__(self, wiring: Wiring, clock: Clock, record: bool) -> None:
        self.wiring = wiring
        self.history: list[LightSample] | None = [] if record else None  # each change of light
        self.edges = 0  # on all of its GPIO lines
        self.plugged = True
        self.plug_count = 0  # a device opened under an earlier count is gone for good
        self.before_access: Callable[[], None] = lambda: None  # for a test to fail or hang a call
        self._clock = clock
        self._dips = 0
        self._pins: dict[str, bool] = {}
        for role in wiring.lines():
            self._pins[role] = self.idle_level(role)

    @property
    def powered(self) -> bool:
        return self.plugged and not self._dips

    @abstractmethod
    def milliamps(self) -> list[float]:
        """Return the current through each LED pin, nearest chip first."""

    @staticmethod
    def idle_level(role: str) -> bool:
        """Return the level to which the chip's own resistors pull an undriven pin."""
        return role == "blank"

    def drive(self, role: str, high: bool, at_ns: int | None = None) -> None:
        if self._pins[role] != high:
            self._pins[role] = high
            self.edges += 1
            self._on_edge(role, high, self._clock.now_ns() if at_ns is None else at_ns)

    def begin_dip(self) -> None:
        """Take the supply below the UVLO threshold. Dips may overlap."""
        self._dips += 1
        self._on_power_change()

    def end_dip(self) -> None:
        self._dips -= 1
        self._on_power_change()

    def set_plugged(self, plugged: bool) -> None:
        if plugged != self.plugged:
            self.plugged = plugged
            self.plug_count += 1
            for role in self.wiring.lines():
                self._pins[role] = self.idle_level(role)
            self._on_power_change()

    def _on_power_change(self) -> None:
        self._reset()
        self._record()

    def _record(self, at_ns: int | None = None, light: list[float] | None = None) -> None:
        if self.history is not None:
            light = self.milliamps() if light is None else light
            if light != (self.history[-1].milliamps if self.history else [0.0] * len(light)):
                self.history.append(
                    LightSample(self._clock.now_ns() if at_ns is None else at_ns, light)
                )

    @abstractmethod
    def _on_edge(self, role: str, high: bool, at_ns: int) -> None: ...

    @abstractmethod
    def _reset(self) -> None:
        """Enter the state that an undervoltage lockout leaves behind."""
