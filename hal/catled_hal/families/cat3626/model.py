"""This model simulates a CAT3626 from the I2C transactions that reach it."""

import random

from ...sim.chip import Clock
from ...sim.targets import I2cTarget
from .wiring import Cat3626Wiring

_ADDRESS = 0b1100110
_UNDEFINED_BITS = 0b11000000
_REG_EN = 3
_OUTPUT_OHMS = 0.5  # in 1× mode, by Table 3
# These are assumed: a typical white LED, and what a current sink needs to regulate.
_LED_VOLTS, _LED_OHMS = 2.8, 25
_SINK_VOLTS = 0.15


class SimulatedCat3626(I2cTarget):
    """The chip has four registers at one address, and loses them whenever EN changes.

    Its pump's `mode` is 1 or 1.5. It rises once the supply is too low for some LED, and is found
    anew only after a reset or a write of RegEn.
    """

    def __init__(self, wiring: Cat3626Wiring, clock: Clock, record: bool) -> None:
        super().__init__(wiring, clock, record)
        self.i2c = str(wiring.i2c)
        self.answering = True  # False: it keeps its light, but NAKs
        self.writes: list[tuple[int, int]] | None = [] if record else None
        self._supply_volts = 3.6
        self._rng = random.Random(wiring.model)
        self._reset()

    @property
    def _running(self) -> bool:
        return self.powered and self._pins.get("enable", True)

    def milliamps(self) -> list[float]:
        enabled = self._registers[_REG_EN] if self._running else 0
        return [
            (self._registers[pin // 2] % 64 + 1) * 0.5 if enabled >> pin & 1 else 0.0
            for pin in range(6)
        ]

    def supply_milliamps(self) -> float:
        """Return what the LEDs draw from VIN, without the chip's own quiescent current."""
        return self.mode * sum(self.milliamps())

    def set_supply_volts(self, volts: float) -> None:
        self._supply_volts = volts
        self._regulate()

    def transact(self, address: int, data: bytes, read_count: int) -> bytes | None:
        if address != _ADDRESS or not (self._running and self.answering) or data[0] > 3:
            return None
        for value in data[1:]:  # auto-increment is not promised
            self._registers[data[0]] = value
            if data[0] == _REG_EN:
                self.mode = 1.0
            self._regulate()
            if self.writes is not None:
                self.writes.append((data[0], value))
            self._record()
        return bytes([self._registers[data[0]] | _UNDEFINED_BITS]) * read_count

    def _regulate(self) -> None:
        currents_ma = self.milliamps()
        lost_volts = (_LED_OHMS * max(currents_ma) + _OUTPUT_OHMS * sum(currents_ma)) / 1000
        if any(currents_ma) and self._supply_volts < _LED_VOLTS + _SINK_VOLTS + lost_volts:
            self.mode = 1.5

    def _on_edge(self, role: str, high: bool, at_ns: int) -> None:
        self._on_power_change()  # that registers survive EN low is not promised

    def _reset(self) -> None:
        # The LEDs start dark, but the current codes are not stated: make them high.
        self._registers = [*(self._rng.randrange(48, 64) for _ in range(3)), 0]
        self.mode = 1.0
