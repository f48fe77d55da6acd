"""This module fits a simulated board with the chips and supplies of a config."""

import asyncio

from catled_hal import SimulatedBoard
from catled_hal.devices import LineSpec
from catled_hal.sim.chip import SimulatedChip
from catled_hal.sim.supply import SimulatedRail
from catled_hal.sim.targets import PulseTarget

from ..config import Config

_HEADROOM_VOLTS = 1.0


class Simulation:
    """A simulation has a model of each chip and rail of the config, by name."""

    def __init__(self, board: SimulatedBoard) -> None:
        self.board = board
        self.chips: dict[str, SimulatedChip] = {}
        self.rails: dict[str, SimulatedRail] = {}  # by the name of a chip on it

    def fit(self, config: Config) -> None:
        """Add and remove models to match the config. Those that are wired as before stay."""
        for name, chip in list(self.chips.items()):
            if name not in config.chips or config.chips[name].wiring != chip.wiring:
                self.board.remove(self.chips.pop(name))
        for name, chip_config in config.chips.items():
            if name not in self.chips:
                self.chips[name] = self.board.add(chip_config.wiring)
        for rail in self.board.rails.values():
            rail.chips = []
        self.rails = {}
        for name, chip_config in config.chips.items():
            if chip_config.supply is not None:
                supply = config.supplies[chip_config.supply]
                fresh = SimulatedRail(comparator=isinstance(supply.source, LineSpec))
                rail = self.rails[name] = self.board.rails.setdefault(supply.source, fresh)
                rail.chips.append(self.chips[name])
                rail.divider = supply.scale
                rail.volts = max(rail.volts, (supply.min_volts or 0) + _HEADROOM_VOLTS)

    def stall_next_pulse(self, name: str, duration_us: int) -> bool:
        """Lengthen the chip's next low pulse. Return False if it takes no pulses."""
        chip = self.chips[name]
        if isinstance(chip, PulseTarget):
            chip.stalls_ns[0] = duration_us * 1000
        return isinstance(chip, PulseTarget)

    def brownout(self, name: str, duration_ms: float) -> None:
        victim = self.rails.get(name) or self.chips[name]
        victim.begin_dip()
        if duration_ms:
            asyncio.get_running_loop().call_later(duration_ms / 1000, victim.end_dip)
        else:
            victim.end_dip()
