"""These are the settings of chips and supplies, as the config gives them."""

from dataclasses import dataclass

from catled_hal import Wiring
from catled_hal.devices import LineSpec, SensorSpec


@dataclass(frozen=True)
class SupplyConfig:
    """This is one `[supply.NAME]` table, after validation."""

    name: str
    source: LineSpec | SensorSpec
    min_volts: float | None  # None: each chip's own minimum
    interval_s: float
    scale: float


@dataclass(frozen=True)
class ChipConfig:
    """This is one `[chip.NAME]` table, after validation."""

    name: str
    wiring: Wiring
    supply: str | None
    check_interval_s: float
    refresh_s: float
    retain: bool

    @property
    def stays_lit(self) -> bool:
        """Whether the chip keeps its light in a suspend and after a stop."""
        return self.retain and self.wiring.may_stay_lit
