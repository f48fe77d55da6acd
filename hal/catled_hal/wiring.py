"""A wiring says how one chip or cascade is connected, and what follows from that.

It is all that the daemon knows of a chip without opening it: its outputs, levels and currents, and
what to warn of. Each family subclasses it.
"""

import re
import struct
import sys
from collections.abc import Iterator, Sequence, Set
from dataclasses import dataclass, fields
from functools import cached_property, partial
from typing import Any, ClassVar, NamedTuple

from .errors import WiringError
from .family import FAMILY_OF, Family
from .lines import CHIP_SELECT, LineSpec
from .parts import Part

Problems = Iterator[tuple[str, str]]

# Public API: any wiring takes these in this order, and has them at these defaults. Never extend it.
_POSITIONAL: dict[str, Any] = {
    **dict.fromkeys(("enable", "i2c", "spi", "data", "clock", "latch", "blank", "blank_pwm")),
    "count": 1,
    "speed_hz": None,
    "readback": False,
    "modulate": False,
    "rset_ohms": None,
    "active_low": frozenset(),
}


class Use(NamedTuple):
    """This tells a wiring how the config uses its chip, so that it can give the right warnings."""

    supply_watched: bool
    refresh_s: float
    retain: bool
    bus_mates: str  # the other chips on its `bus`, in words; empty if there are none


class Budget(NamedTuple):
    """A budget limits the current of all of a chip's outputs together, by estimate."""

    milliamps: float
    level_sum: int  # the most that all levels may add up to


@dataclass(frozen=True, init=False)
class Wiring:
    """A wiring names a chip's model and connections. An impossible one raises WiringError.

    The fields mean what the config keys of the same names do. `Wiring(model, ...)` makes the
    subclass of that model's family, which adds the fields and overrides the defaults below.
    """

    model: str
    active_low: Set[str] = frozenset()  # the lines behind an inverter, such as {"enable"}

    count = 1  # chips in the cascade
    can_be_checked: ClassVar[bool] = True  # a reset can be read back, or healed unseen
    counts_pulses: ClassVar[bool] = False
    has_channels: ClassVar[bool] = True  # an LED may take some of its outputs, and colour them
    is_strip: ClassVar[bool] = False  # its outputs are pixels of `usual_colors`, seen as one LED
    default_max_ma: ClassVar[float | None] = None  # where full scale is too much for a common LED
    level_bytes: ClassVar[int] = 1  # or 4
    can_be_left: ClassVar[bool] = False  # given no levels, it shows its `Driver.own_light`

    def __new__(cls, model: str, *positional: Any, **given: Any) -> "Wiring":
        if model not in FAMILY_OF:
            known = (name for name, family in FAMILY_OF.items() if not family.in_led_table)
            raise WiringError([("model", f"{model!r} is not one of {', '.join(known)}")])
        by_position = dict(zip(_POSITIONAL, positional, strict=False))
        if len(by_position) < len(positional) or by_position.keys() & given.keys():
            raise TypeError("Wiring() got too many arguments, or one of them twice")
        wiring = object.__new__(FAMILY_OF[model].wiring)
        if problems := [*wiring._fill(model=model, **by_position, **given), *wiring._problems()]:
            raise WiringError(problems)
        return wiring

    def __init__(self, model: str, *positional: Any, **given: Any) -> None:
        """Do nothing, as `__new__` fills the fields.

        Python would skip this method where `dataclasses.replace` leads to another family.
        """

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(Wiring, **{each.name: getattr(self, each.name) for each in fields(self)}), ()

    @property
    def family(self) -> Family:
        return FAMILY_OF[self.model]

    @cached_property
    def part(self) -> Part:
        return self.family.parts[self.model]

    @cached_property
    def outputs(self) -> int:
        """The driver takes this many levels."""
        return self.part.channels * self.count if self.has_channels else 1

    @cached_property
    def max_level(self) -> int:
        return 1

    def pack(self, levels: Sequence[int]) -> bytes:
        """Pack levels into the bytes that a driver takes, which keeps a long chain fast."""
        return bytes(levels) if self.level_bytes == 1 else struct.pack(f"{len(levels)}I", *levels)

    def unpack(self, packed: bytes | bytearray) -> Sequence[int]:
        return packed if self.level_bytes == 1 else struct.unpack(f"{len(packed) // 4}I", packed)

    @property
    def is_assumed(self) -> bool:
        """Tell whether the levels are a guess, because only the open device knows them.

        The driver's own `wiring` then has the real ones.
        """
        return False

    @property
    def knows_outputs(self) -> bool:
        """Tell whether `outputs` is known without opening the device."""
        return True

    @property
    def has_own_curve(self) -> bool:
        """Tell whether the levels are already evenly spaced to the eye."""
        return False

    @property
    def dims_single_outputs(self) -> bool:
        return True

    @cached_property
    def shared_settings(self) -> tuple[slice, ...]:
        """Each of these runs of outputs has only one current setting for all of them."""
        return ()

    @cached_property
    def budget(self) -> Budget | None:
        """Whoever chooses the levels should keep within this. A driver sends what it is given."""
        return None

    @property
    def dark_delay_s(self) -> float:
        """The light may outlast `Driver.shut_down` by this long."""
        return 0.0

    @property
    def may_stay_lit(self) -> bool:
        """Tell whether it is safe to leave the chip lit in a suspend, or after a stop."""
        return True

    @property
    def min_supply_volts(self) -> float:
        return self.part.min_supply_volts

    @property
    def usual_colors(self) -> tuple[str, ...]:
        """A part that is made for pixels has these colours on its outputs."""
        return ()

    @property
    def bus(self) -> str:
        """Chips that can disturb each other have the same text here. It is empty if none can."""
        return ""

    @property
    def current_tolerance(self) -> float:
        """A requested current may exceed the nominal one by this factor."""
        return 1 + 1e-9

    @cached_property
    def full_scales_ma(self) -> tuple[float, ...]:
        """These are the first outputs' full-scale currents, which repeat along the rest."""
        return (float(self.part.fixed_ma),)

    def full_scale_ma(self, output: int = 0) -> float:
        """Return an output's nominal current at `max_level`, or 0 if it is not known."""
        return self.full_scales_ma[output % len(self.full_scales_ma)]

    @property
    def why_no_currents(self) -> str:
        """This phrase tells the user why `full_scale_ma` is 0."""
        return f"the board sets a {self.model}'s currents, so they are not known"

    def has_trigger(self, name: str) -> bool:
        """Tell whether the kernel can run the chip with this trigger, or may turn out to."""
        return False

    def dims_trigger(self, name: str) -> bool:
        """Tell whether that trigger lights the chip to the levels that it is given."""
        return False

    def output_name(self, output: int) -> str:
        return sys.intern(str(output + 1))

    def find_output(self, name: str) -> int:
        """Return the output that has this name, or raise LookupError with the valid names."""
        if re.fullmatch("[0-9]{1,9}", name) and 1 <= int(name) <= self.outputs:
            return int(name) - 1
        raise LookupError(f"1 to {self.outputs}")

    def pulse_count(self, levels: Sequence[int] | None) -> int:
        """Return the pulses that take the chip from full scale to `levels`.

        The result is -1 if the chip is dark, its levels are unknown, or it counts no pulses.
        """
        return -1

    def lines(self) -> dict[str, LineSpec]:
        """Return the GPIO lines that are in use, by role."""
        names = {
            key.field: getattr(self, key.field) for key in self.family.keys if key.kind == "line"
        }
        return {
            role: LineSpec(name, role in self.active_low)
            for role, name in names.items()
            if name is not None and (role, name) != ("latch", CHIP_SELECT)
        }

    def connections(self) -> str:
        """Return a text that is equal for wirings that are driven alike.

        It names the chip's cache in the fd store, so it must stay the same from release to release.
        """
        given = [
            f"{key.field}={getattr(self, key.field)}"
            for key in self.family.keys
            if key.kind != "ohms" and getattr(self, key.field) != getattr(type(self), key.field)
        ]
        return ",".join([self.model, *sorted(given), *sorted(self.active_low)])

    def warnings(self, use: Use) -> Iterator[str]:
        """Yield a warning for each thing that is valid but will disappoint."""
        return iter(())

    def notes(self) -> Iterator[str]:
        """Yield the facts that are worth knowing, but call for no change."""
        return iter(())

    def _problems(self) -> Problems:
        """Yield each mistake that makes the wiring impossible, as (field, reason)."""
        return iter(())

    def _fill(self, **given: Any) -> Problems:
        """Set the fields, and yield a problem for each value that does not apply to the model."""
        own = {each.name for each in fields(self)}
        for name, value in given.items():
            if name in own:
                object.__setattr__(self, name, value)
            elif name not in _POSITIONAL:
                raise TypeError(f"Wiring() got an unexpected keyword argument {name!r}")
            elif value != _POSITIONAL[name]:
                yield name, f"does not apply to the {self.model}"
        for role in sorted(self.active_low - self.lines().keys()):
            yield role, "only a GPIO line can be active_low"

    @staticmethod
    def _floating_line_warning(role: str) -> str:
        return (
            f"retain: a stop releases the {role} line, and on some boards a released line "
            "floats, which puts the light out"
        )


# Out of the type checker's sight, so that the project's own code cannot lean on them.
for _name, _default in _POSITIONAL.items():
    setattr(Wiring, _name, _default)
