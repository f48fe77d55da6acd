"""A GPIO LED is wired by naming one line for each of its channels."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ...lines import LineSpec
from ...wiring import Problems, Use, Wiring

_MAX_LINES = 64


@dataclass(frozen=True, init=False)
class GpioWiring(Wiring):
    """Each line of `gpio` lights an LED while it is high, or with `inverted` while it is low."""

    gpio: tuple[LineSpec, ...] = ()
    inverted: bool = False

    @cached_property
    def outputs(self) -> int:
        return len(self.gpio)

    @property
    def dims_single_outputs(self) -> bool:
        return False

    @property
    def why_no_currents(self) -> str:
        return "the board's resistor sets the current of an LED on a line"

    def lines(self) -> dict[str, LineSpec]:
        roles = ["gpio"] if self.outputs == 1 else [f"gpio[{n}]" for n in range(self.outputs)]
        return {
            role: LineSpec(line.name, line.active_low or self.inverted or role in self.active_low)
            for role, line in zip(roles, self.gpio, strict=True)
        }

    def warnings(self, use: Use) -> Iterator[str]:
        if use.retain:
            yield self._floating_line_warning("gpio")

    def _fill(self, **given: Any) -> Problems:
        lines = given.pop("gpio", ())
        listed = [lines] if isinstance(lines, str | LineSpec) else lines
        specs = tuple(LineSpec(each) if isinstance(each, str) else each for each in listed)
        return super()._fill(gpio=specs, **given)

    def _problems(self) -> Problems:
        if not 1 <= len(self.gpio) <= _MAX_LINES:
            yield "gpio", f"must have 1 to {_MAX_LINES} lines"
        elif len({line.name for line in self.gpio}) < len(self.gpio):
            yield "gpio", "names a line twice"
