"""What a family tells of itself before any of its code is loaded."""

from collections.abc import Mapping
from importlib import import_module
from typing import Any, Literal, NamedTuple

from .parts import Part

Kind = Literal["line", "i2c", "spi", "pwm", "count", "hertz", "ohms", "boolean", "class_devices"]
Room = Literal["wiring", "driver", "model"]


class Key(NamedTuple):
    """A key of a chip's table, and the field of the family's wiring that it fills."""

    name: str
    kind: Kind  # how a config spells its value
    field_name: str = ""  # where that differs from `name`
    exclusive: str = ""  # what its value names, if no two chips may have the same
    sets_current: bool = False  # the current of a level depends on it
    stand_in: str | None = None  # for a wiring that must pass its checks without the real value

    @property
    def field(self) -> str:
        return self.field_name or self.name


RSET_KEY = Key("rset", "ohms", "rset_ohms", sets_current=True)


class Family(NamedTuple):
    package: str
    parts: Mapping[str, Part]
    keys: tuple[Key, ...]
    classes: Mapping[Room, str]  # by the module of the package that defines each
    lookalikes: Mapping[str, str] = {}  # order codes that are refused, and why
    in_led_table: bool = False  # its keys stand in an [led.NAME], which is then a chip of its own

    def load(self, room: Room) -> Any:
        """Import one of its classes, which a process that never asks does not pay for."""
        return getattr(import_module(f"{self.package}.{room}"), self.classes[room])
