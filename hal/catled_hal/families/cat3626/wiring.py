"""A CAT3626 is connected by an I2C bus and an optional enable line."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from ...wiring import Problems, Use, Wiring

_OUTPUTS = ("A1", "A2", "B1", "B2", "C1", "C2")


@dataclass(frozen=True, init=False)
class Cat3626Wiring(Wiring):
    """This wiring names the bus. Without `enable`, the EN pin is taken to be tied high."""

    i2c: str | int | None = None
    enable: str | None = None

    default_max_ma = 20.0

    @cached_property
    def max_level(self) -> int:
        return 64

    @cached_property
    def shared_settings(self) -> tuple[slice, ...]:
        return tuple(slice(first, first + 2) for first in (0, 2, 4))

    def output_name(self, output: int) -> str:
        return _OUTPUTS[output]

    def find_output(self, name: str) -> int:
        if name not in _OUTPUTS:
            raise LookupError(", ".join(_OUTPUTS))
        return _OUTPUTS.index(name)

    def warnings(self, use: Use) -> Iterator[str]:
        if use.retain and self.enable:
            yield self._floating_line_warning("enable")

    def _problems(self) -> Problems:
        if self.i2c is None:
            yield "i2c", "is missing: give the bus number, device path or adapter name"
