"""A family ties together the parts, config keys and classes of chips that are driven alike."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from .parts import Part

if TYPE_CHECKING:  # each of these imports this module
    from .driver import Driver
    from .sim.chip import Clock, SimulatedChip
    from .wiring import Wiring

Kind = Literal[
    "line",
    "lines",
    "i2c",
    "spi",
    "pwm",
    "pwms",
    "class_devices",
    "count",
    "hertz",
    "frequency",
    "ohms",
    "milliamps",
    "order",
    "boolean",
]


class Key(NamedTuple):
    """A key of a chip's table in the config fills one field of the family's wiring."""

    name: str
    kind: Kind  # how a config spells its value
    field_name: str = ""  # where that differs from `name`
    exclusive: str = ""  # what its value names, if no two chips may have the same
    sets_current: bool = False  # the current of a level depends on it
    placeholder: str | None = None  # lets a wiring pass its checks when the real value is bad

    @property
    def field(self) -> str:
        return self.field_name or self.name


RSET_KEY = Key("rset", "ohms", "rset_ohms", sets_current=True)
ACTIVE_LOW_KEY = Key("active_low", "boolean", "inverted")  # the LED is lit while its output is low


@dataclass(frozen=True)
class Family:
    """A family's folder exports one of these, and the rest of catled knows it by nothing else."""

    parts: Mapping[str, Part]
    keys: tuple[Key, ...]
    wiring: type["Wiring"]
    driver: type["Driver"]
    model: Callable[[Any, "Clock", bool], "SimulatedChip"]  # takes the family's own wiring
    lookalikes: Mapping[str, str] = field(default_factory=dict)  # refused order codes, and why
    in_led_table: bool = False  # its keys stand in an [led.NAME], which is then a chip of its own


# The family of each model. The package `families` fills it in: `Wiring` needs this table, and
# cannot import the families, which subclass it.
FAMILY_OF: dict[str, Family] = {}
