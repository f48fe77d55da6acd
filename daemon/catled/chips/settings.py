"""What is to be supervised, and how."""

from typing import NamedTuple

from catled_hal import Wiring
from catled_hal.devices import LineSpec, SensorSpec


class SupplyConfig(NamedTuple):
    name: str
    source: LineSpec | SensorSpec
    min_volts: float | None  # None: each chip's own minimum
    interval_s: float
    scale: float


class ChipConfig(NamedTuple):
    name: str
    wiring: Wiring
    supply: str | None
    check_interval_s: float
    refresh_s: float
    retain: bool

    @property
    def stays_lit(self) -> bool:
        """In a suspend, and after a stop."""
        return self.retain and self.wiring.may_stay_lit
