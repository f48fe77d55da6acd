"""An Led is one LED while the daemon runs: its config, its rendering and its chip's buffer."""

from itertools import cycle

from ..light.problems import Problem, Problems
from ..light.render import Rendering
from ..light.settings import LedConfig
from .chip_buffer import ChipBuffer


class Led:
    """An Led says what the hardware makes of a stack. The stack itself is in the board's state."""

    __slots__ = ("buffer", "config", "name", "next_ms", "rendering")

    rendering: Rendering  # from its first latch on

    def __init__(self, config: LedConfig, buffer: ChipBuffer) -> None:
        self.name = config.name
        self.config = config
        self.buffer = buffer
        self.next_ms: int | None = None  # when its levels next change

    @property
    def available(self) -> bool:
        return self.buffer.chip.state == "ready"

    @property
    def peak_level(self) -> int:
        return max(self.buffer.peak_levels(self.config))

    @property
    def peak_milliamps(self) -> float:
        profile = self.config.profile
        if len(profile.full_scales_ma) == 1:
            return self.peak_level * profile.ma_per_level
        channels = zip(self.buffer.peak_levels(self.config), cycle(profile.full_scales_ma))
        return max(level * full_ma for level, full_ma in channels) / profile.wiring.max_level

    @property
    def problems(self) -> Problems:
        """These are those of its rendering, and those that only its chip can tell."""
        problems: Problems = {}
        if not self.available:
            chip = self.buffer.chip
            why = f": {chip.last_error}" if chip.last_error and chip.state != "suspended" else ""
            problems[Problem.UNAVAILABLE] = (
                f"the chip {self.config.chip} is not ready but {chip.state}{why}"
            )
        for kind, predicate in self.rendering.problems.items():
            problems[kind] = f"{self.name} {predicate}"
        if overruled := self.buffer.overruled(self.config):
            problems[Problem.SHARED] = self._sharing(*overruled)
        if (budget := self.buffer.exceeded_budget) and any(self.rendering.peak_levels):
            problems[Problem.BUDGET] = (
                f"{self.name} is {'dimmed' if self.peak_level else 'dark'} to keep the chip "
                f"{self.config.chip} within its budget of {budget.milliamps:g} mA, by estimate"
            )
        return problems

    def _sharing(self, output: int, cause: int) -> str:
        if (other := self.buffer.users[cause]) != self.name:
            return f"{self.name} shares one current setting with {other}, which sets it"
        channel, strongest = map(self.config.profile.wiring.output_name, (output, cause))
        return (
            f"channel {channel} of {self.name} shares one current setting "
            f"with its channel {strongest}"
        )
