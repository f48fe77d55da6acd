"""Frozen dataclasses that are quick to define.

`dataclass(frozen=True)` compiles six functions for each class, and a restart has the LEDs stand
still for that. These classes share one set.
"""

from collections.abc import Callable
from dataclasses import MISSING, FrozenInstanceError, dataclass, field, fields
from operator import attrgetter
from typing import Any, ClassVar, dataclass_transform


@dataclass_transform(frozen_default=True, field_specifiers=(field,))
class Record:
    """Each subclass is a dataclass. Its fields may have defaults, but no factories."""

    _positional: ClassVar[list[str]]
    _defaults: ClassVar[dict[str, Any]]  # MISSING where there is none
    _compared: ClassVar[Callable[[object], object]]

    def __init_subclass__(cls, kw_only: bool = False) -> None:
        own = fields(dataclass(init=False, repr=False, eq=False, kw_only=kw_only)(cls))  # type: ignore[arg-type]
        cls._positional = [each.name for each in own if not each.kw_only]
        cls._defaults = {each.name: each.default for each in own}
        cls._compared = attrgetter(*[each.name for each in own if each.compare])

    def __init__(self, *positional: Any, **named: Any) -> None:
        names = self._positional[: len(positional)]
        values = self._defaults | dict(zip(names, positional, strict=False), **named)
        is_doubled = len(names) < len(positional) or not named.keys().isdisjoint(names)
        if is_doubled or len(values) > len(self._defaults) or MISSING in values.values():
            raise TypeError(f"{type(self).__name__}() takes {', '.join(self._defaults)}")
        vars(self).update(values)

    def __setattr__(self, name: str, value: object = None) -> None:
        raise FrozenInstanceError(f"cannot change {name!r}")

    __delattr__ = __setattr__

    def __eq__(self, other: object) -> bool:
        cls = type(self)
        return cls._compared(self) == cls._compared(other) if type(other) is cls else NotImplemented

    def __hash__(self) -> int:
        return hash(type(self)._compared(self))

    def __repr__(self) -> str:
        values = ", ".join(f"{name}={getattr(self, name)!r}" for name in self._defaults)
        return f"{type(self).__qualname__}({values})"
