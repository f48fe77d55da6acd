"""An EZDim chip is connected by one line, and some have a resistor that sets their current."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from ...resistors import ResistorWiring
from ...wiring import Problems, Use
from .parts import PARTS, EzDimPart

_SHUTDOWN_MARGIN_US = 200


@dataclass(frozen=True, init=False)
class EzDimWiring(ResistorWiring):
    """This wiring's `enable` line both switches the chip on and carries the pulses."""

    enable: str | None = None

    can_be_checked = False
    counts_pulses = True
    has_channels = False

    @cached_property
    def part(self) -> EzDimPart:
        return PARTS[self.model]

    @cached_property
    def max_level(self) -> int:
        return self.part.lit_levels

    @property
    def dark_delay_s(self) -> float:
        return (self.part.shutdown_us + _SHUTDOWN_MARGIN_US) / 1e6

    def pulse_count(self, levels: Sequence[int] | None) -> int:
        return self.max_level - levels[0] if levels and levels[0] else -1

    def warnings(self, use: Use) -> Iterator[str]:
        if not use.supply_watched:
            cure = (
                f"the next refresh, up to {use.refresh_s:g} s later"
                if use.refresh_s
                else "it is switched off, or `catledctl resync`. Give it a supply, or set refresh"
            )
            yield (
                "cannot be watched: a brownout puts it at full scale unnoticed, and later changes "
                f"count from the wrong place until {cure}"
            )
        if use.retain:
            yield self._floating_line_warning("enable")

    def _problems(self) -> Problems:
        if self.enable is None:
            yield "enable", "is missing: name the line that drives EN/DIM"
        yield from super()._problems()
