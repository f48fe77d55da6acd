"""How one chip, or one cascade, is connected, and what follows from that."""

import math
import sys
from collections.abc import Iterator, Set
from dataclasses import dataclass, fields
from functools import cached_property

from . import modulation
from .devices import LineSpec
from .errors import WiringError
from .parts import PARTS, Family, Part, RsetLaw

CHIP_SELECT = "cs"
LINE_ROLES = ("enable", "data", "clock", "latch", "blank")
MAX_OUTPUTS = 16_384
DEFAULT_SPEED_HZ = 1_000_000
MAX_SPEED_HZ = 25_000_000
RSET_TOLERANCE = 1.01  # standard resistors land up to 1% off a round current

FIELDS = {
    Family.EZDIM: ("enable", "rset_ohms"),
    Family.I2C: ("i2c", "enable"),
    Family.SHIFT: (
        *("spi", "data", "clock", "latch", "blank", "blank_pwm"),
        *("count", "speed_hz", "readback", "modulate", "rset_ohms"),
    ),
}

_CAT3626_OUTPUTS = ("A1", "A2", "B1", "B2", "C1", "C2")

Problems = Iterator[tuple[str, str]]


@dataclass(frozen=True)
class Wiring:
    """The fields mean what the config keys of the same names do. Raises WiringError."""

    model: str
    enable: str | None = None
    i2c: str | int | None = None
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
    rset_ohms: float | tuple[float, ...] | None = None
    active_low: Set[str] = frozenset()  # the lines behind an inverter, such as {"enable"}

    def __post_init__(self) -> None:
        if problems := list(self._problems()):
            raise WiringError(problems)

    @cached_property
    def part(self) -> Part:
        return PARTS[self.model]

    @cached_property
    def outputs(self) -> int:
        """How many levels the driver takes. An EZDim chip dims all its channels as one."""
        return 1 if self.part.family is Family.EZDIM else self.part.channels * self.count

    @cached_property
    def max_level(self) -> int:
        if self.part.family is Family.EZDIM:
            return 31
        if self.part.family is Family.I2C:
            return 64
        return modulation.MAX_LEVEL if self.modulate else 255 if self.blank_pwm else 1

    @property
    def dims_single_outputs(self) -> bool:
        return self.part.family is not Family.SHIFT or self.modulate

    @cached_property
    def shared_settings(self) -> tuple[slice, ...]:
        """The runs of outputs that have one current setting between them."""
        if self.part.family is Family.I2C:
            return tuple(slice(first, first + 2) for first in (0, 2, 4))
        return (slice(0, self.outputs),) if self.blank_pwm else ()

    @property
    def can_be_checked(self) -> bool:
        """A reset can be read back, or healed unseen by sending the levels again."""
        return self.part.family is not Family.EZDIM

    @property
    def dark_delay_s(self) -> float:
        """How long the light may outlast `Driver.shut_down`."""
        return 0.0052 if self.part.family is Family.EZDIM else 0.0

    @property
    def min_supply_volts(self) -> float:
        return self.part.min_supply_volts

    @property
    def has_channels(self) -> bool:
        """An LED may take some of its outputs, and give them colours."""
        return self.part.family is not Family.EZDIM

    @property
    def usual_colors(self) -> tuple[str, ...]:
        """The colours that one chip's outputs are meant for, if the part is made for pixels."""
        return ("red", "green", "blue") if self.model == "CAT4103" else ()

    @property
    def default_max_ma(self) -> float | None:
        """The limit of an LED that states none, where full scale is too much for a common one."""
        return 20.0 if self.part.family is Family.I2C else None

    @property
    def current_tolerance(self) -> float:
        """The factor by which a current that is asked for may exceed the nominal one."""
        return RSET_TOLERANCE if self.resistors_ohms else 1 + 1e-9

    @cached_property
    def full_scales_ma(self) -> tuple[float, ...]:
        """The `full_scale_ma` of the first outputs, which repeat along the rest."""
        return tuple(map(self.full_scale_ma, range(len(self.resistors_ohms) or 1)))

    @cached_property
    def clock_hz(self) -> int:
        return self.speed_hz or min(DEFAULT_SPEED_HZ, self._max_readback_hz())

    @cached_property
    def resistors_ohms(self) -> tuple[float, ...]:
        given = self.rset_ohms
        return () if given is None else (given,) if isinstance(given, int | float) else (*given,)

    def output_name(self, output: int) -> str:
        if self.part.family is Family.I2C:
            return _CAT3626_OUTPUTS[output]
        return sys.intern(str(output + 1))

    def full_scale_ma(self, output: int = 0) -> float:
        """The nominal current at `max_level`; 0 where it depends on a resistor not given."""
        if self.part.rset and self.resistors_ohms:
            return self.part.rset.milliamps(self.resistors_ohms[output % len(self.resistors_ohms)])
        return float(self.part.fixed_ma)

    def lines(self) -> dict[str, LineSpec]:
        """The GPIO lines in use, by role."""
        names = {role: getattr(self, role) for role in LINE_ROLES}
        return {
            role: LineSpec(name, role in self.active_low)
            for role, name in names.items()
            if name is not None and (role, name) != ("latch", CHIP_SELECT)
        }

    def connections(self) -> str:
        """A text that is equal for two wirings that are driven alike, in any release."""
        given = [f"{name}={getattr(self, name)}" for name in self._given() if name != "rset_ohms"]
        return ",".join([self.model, *sorted(given), *sorted(self.active_low)])

    def _given(self) -> list[str]:
        return [
            field.name
            for field in fields(self)
            if field.name not in ("model", "active_low")
            and getattr(self, field.name) != field.default
        ]

    def _max_readback_hz(self) -> int:
        # SOUT has half a clock to get back from the far end of the cascade.
        delay_ns = self.part.clock_delay_ns * self.count + self.part.sout_delay_ns
        if not self.readback or not delay_ns:
            return MAX_SPEED_HZ
        return math.ceil(1e9 / (2 * delay_ns)) - 1

    def _problems(self) -> Problems:
        if self.model not in PARTS:
            yield "model", f"{self.model!r} is not one of {', '.join(PARTS)}"
            return
        family = self.part.family
        for name in self._given():
            if name not in FIELDS[family]:
                yield name, f"does not apply to the {self.model}"
        for role in sorted(self.active_low - self.lines().keys()):
            yield role, "only a GPIO line can be active_low"
        if family is Family.EZDIM and self.enable is None:
            yield "enable", "is missing: name the line that drives EN/DIM"
        if family is Family.I2C and self.i2c is None:
            yield "i2c", "is missing: give the bus number, device path or adapter name"
        if family is Family.SHIFT:
            yield from self._pin_problems()
            yield from self._length_problems()
        if self.part.rset and self.rset_ohms is not None:
            yield from self._rset_problems(self.part.rset)
        elif self.rset_ohms is not None and family is Family.EZDIM:
            yield "rset_ohms", f"the {self.model} has no RSET pin: its full scale is 25 mA"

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
        if self.modulate and self.latch != CHIP_SELECT:
            yield "modulate", 'needs latch = "cs"'
        if self.modulate and self.blank_pwm:
            yield "modulate", "give either modulate or blank_pwm: the two would beat"

    def _length_problems(self) -> Problems:
        most_chips = MAX_OUTPUTS // self.part.channels
        if not 1 <= self.count <= most_chips:
            yield "count", f"must be 1 to {most_chips}: a chain has {MAX_OUTPUTS} outputs at most"
        elif self.speed_hz is not None and not 1 <= self.speed_hz <= MAX_SPEED_HZ:
            yield "speed_hz", "must be 1 Hz to 25 MHz"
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

    def _rset_problems(self, law: RsetLaw) -> Problems:
        if len(self.resistors_ohms) not in (1, self.part.rset_pins):
            wanted = "one value, or three for LED1..3" if self.part.rset_pins > 1 else "one value"
            yield "rset_ohms", f"the {self.model} takes {wanted}"
        for ohms in dict.fromkeys(self.resistors_ohms):
            if not 0 < ohms < math.inf:
                yield "rset_ohms", "must be above 0 Ω"
            elif (milliamps := law.milliamps(ohms)) > law.max_ma * RSET_TOLERANCE:
                far = "far " if milliamps > 2 * law.max_ma else ""
                meant_kilo = law.min_ma <= law.milliamps(ohms * 1000) <= law.max_ma * RSET_TOLERANCE
                advice = f"use {law.ohms(law.max_ma):.0f} Ω or more"
                reason = (
                    f"{ohms:g} Ω gives {milliamps:.5g} mA, {far}past the {self.model}'s "
                    f"{law.max_ma:g} mA; "
                    + (f'did you mean "{ohms:g}k"?' if meant_kilo and ohms < 100 else advice)
                )
                yield "rset_ohms", reason
            elif milliamps * RSET_TOLERANCE < law.min_ma:
                reason = (
                    f"{ohms:g} Ω gives {milliamps:.3g} mA, below the {self.model}'s "
                    f"{law.min_ma:g} mA; use {law.ohms(law.min_ma):.0f} Ω or less"
                )
                yield "rset_ohms", reason
