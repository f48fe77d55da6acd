"""This module checks how a cascade of shift registers is connected, and derives its levels."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from ...lines import CHIP_SELECT, spi_bus_of
from ...resistors import ResistorWiring
from ...wiring import Problems, Use
from . import modulation
from .parts import PARTS, ShiftPart

MAX_OUTPUTS = 16_384
DEFAULT_SPEED_HZ = 1_000_000
MAX_SPEED_HZ = 25_000_000

_PWM_LEVELS = 255


@dataclass(frozen=True, init=False)
class ShiftWiring(ResistorWiring):
    """A cascade is shifted over `spi`, or bit-banged over `data` and `clock`."""

    spi: str | None = None
    data: str | None = None
    clock: str | None = None
    latch: str | None = None
    blank: str | None = None
    blank_pwm: str | None = None
    count: int = 1
    speed_hz: int | None = None
    readback: bool = False
    modulate: bool = False

    @cached_property
    def part(self) -> ShiftPart:
        return PARTS[self.model]

    @cached_property
    def max_level(self) -> int:
        return modulation.MAX_LEVEL if self.modulate else _PWM_LEVELS if self.blank_pwm else 1

    @property
    def dims_single_outputs(self) -> bool:
        return self.modulate

    @cached_property
    def shared_settings(self) -> tuple[slice, ...]:
        return (slice(0, self.outputs),) if self.blank_pwm else ()

    @property
    def usual_colors(self) -> tuple[str, ...]:
        return self.part.usual_colors

    @property
    def may_stay_lit(self) -> bool:
        return self.blank_pwm is None

    @property
    def bus(self) -> str:
        return spi_bus_of(self.spi or "")

    @property
    def shows_other_traffic(self) -> bool:
        """Tell whether the latch is open while another device uses the bus."""
        return self.latch == CHIP_SELECT and self.part.transparent_latch

    @cached_property
    def clock_hz(self) -> int:
        return self.speed_hz or min(DEFAULT_SPEED_HZ, self._max_readback_hz())

    def warnings(self, use: Use) -> Iterator[str]:
        if self.shows_other_traffic and use.bus_mates:
            yield (
                'latch = "cs" on a shared bus: the latch is transparent while chip select idles, '
                f"so traffic for {use.bus_mates} shows on these LEDs. Latch it with a line"
            )
        if not (self.part.starts_dark or self.blank or self.blank_pwm):
            yield (
                "powers up with any outputs lit, until its first frame. "
                "Give OE a pull-up and a line, and name that as blank"
            )
        if (max_hz := self.part.low_supply_hz) and self.clock_hz > max_hz:
            yield f"on a low supply it may not follow a clock above {max_hz / 1e6:g} MHz"
        if use.retain and self.blank:
            yield self._floating_line_warning("blank")
        if use.retain and self.modulate:
            yield "retain: modulation stops with the daemon, so only outputs at full stay lit"
        if use.retain and not self.may_stay_lit:
            yield (
                "retain is ignored with blank_pwm: in a suspend or a reboot the PWM may stop low, "
                "which is full current whatever max_current says. The chip goes dark instead"
            )

    def notes(self) -> Iterator[str]:
        if self.modulate:
            most = modulation.max_chips(self.part, self.clock_hz)
            yield (
                f"at {self.clock_hz / 1e6:g} MHz a modulated chain may have up to "
                f"{most} chips ({most * self.part.channels} outputs); this has {self.count}"
            )
        if self.readback and self.speed_hz is None and self.clock_hz < DEFAULT_SPEED_HZ:
            yield f"the clock is lowered to {self.clock_hz} Hz, for readback"
        yield from super().notes()

    def _max_readback_hz(self) -> int:
        # SOUT has half a clock to get back from the far end of the cascade.
        delay_ns = self.part.clock_delay_ns * self.count + self.part.sout_delay_ns
        if not self.readback or not delay_ns:
            return MAX_SPEED_HZ
        return math.ceil(1e9 / (2 * delay_ns)) - 1

    def _problems(self) -> Problems:
        yield from self._pin_problems()
        yield from self._length_problems()
        yield from super()._problems()

    def _pin_problems(self) -> Problems:
        if self.spi is not None and (self.data or self.clock):
            yield "spi", "give either spi, or data and clock, not both"
        elif self.spi is None:
            if not (self.data and self.clock):
                yield "spi", "is missing: give spi, or both data and clock to bit-bang"
            for name in ("speed_hz", "readback"):
                if getattr(self, name):
                    yield name, "needs spi"
            if self.latch == CHIP_SELECT:
                yield "latch", '"cs" needs spi; a bit-banged chain is latched by a line'
        if self.latch is None:
            yield "latch", 'is missing: name a line, or "cs" for chip select'
        if self.blank and self.blank_pwm:
            yield "blank_pwm", "give either blank or blank_pwm: they are the same pin"
        if self.blank_pwm and self.latch == CHIP_SELECT and self.part.blank_switches_mode:
            reason = (
                f'needs a line as latch: with "cs", a PWM and other traffic on the bus can put a '
                f"{self.model} into its special mode, which catled cannot leave"
            )
            yield "blank_pwm", reason
        if self.modulate and self.latch != CHIP_SELECT:
            yield "modulate", 'needs latch = "cs"'
        if self.modulate and self.blank_pwm:
            yield "modulate", "give either modulate or blank_pwm: the two would beat"

    def _length_problems(self) -> Problems:
        max_chips = MAX_OUTPUTS // self.part.channels
        if not 1 <= self.count <= max_chips:
            yield "count", f"must be 1 to {max_chips}: a chain has {MAX_OUTPUTS} outputs at most"
        elif self.speed_hz is not None and not 1 <= self.speed_hz <= MAX_SPEED_HZ:
            yield "speed_hz", "must be above 0, and 25 MHz at most"
        elif self.clock_hz > self._max_readback_hz():
            reason = f"readback through {self.count} chips works up to {self._max_readback_hz()} Hz"
            yield "speed_hz", reason
        elif self.modulate and self.clock_hz < modulation.MIN_SPEED_HZ:
            yield "speed_hz", "modulate needs 1 MHz or more"
        elif self.modulate and self.count > modulation.max_chips(self.part, self.clock_hz):
            here = modulation.max_chips(self.part, self.clock_hz)
            best = modulation.max_chips(self.part, modulation.MAX_SPEED_HZ)
            reason = (
                f"at {self.clock_hz / 1e6:g} MHz a modulated chain has at most {here} chips "
                f"({here * self.part.channels} outputs); the most is {best}, from 4 MHz"
            )
            yield "count", reason
