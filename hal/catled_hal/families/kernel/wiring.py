"""Which of the kernel's devices make one LED, and what they were found to be."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

from ...lines import is_device_name
from ...wiring import Problems, Wiring

_MOST_STEPS = 2**31 - 1  # the kernel keeps max_brightness in an int
_MOST_DEVICES = 64


class Found(NamedTuple):
    max_brightness: int
    colors: tuple[str, ...] = ()  # a multicolour LED's multi_index
    non_linear: bool = False  # a backlight's scale


class KernelWiring(Wiring):
    """`kernel` names the class devices that make up one LED."""

    kernel: tuple[str, ...] = ()
    found: Found | None = None  # the driver's wiring has it

    level_bytes = 4
    can_be_left = True

    @property
    def is_assumed(self) -> bool:
        return self.found is None

    @property
    def knows_outputs(self) -> bool:
        return self.found is not None or len(self.kernel) > 1

    @cached_property
    def outputs(self) -> int:
        return len(self.usual_colors or self.kernel)

    @cached_property
    def max_level(self) -> int:
        return self.found.max_brightness if self.found else _MOST_STEPS

    @property
    def usual_colors(self) -> tuple[str, ...]:
        return self.found.colors if self.found else ()

    @property
    def has_own_curve(self) -> bool:
        return self.found is not None and self.found.non_linear

    @property
    def why_no_currents(self) -> str:
        return "the kernel does not tell an LED's current"

    def connections(self) -> str:
        return "/".join([self.model, *self.kernel])

    def notes(self) -> Iterator[str]:
        unknown = "its levels" if self.knows_outputs else "its levels, channels and colours"
        yield f"{unknown} are known only once the daemon opens {', '.join(self.kernel)}"

    def _fill(self, **given: Any) -> Problems:
        names = given.pop("kernel", ())
        return super()._fill(kernel=(names,) if isinstance(names, str) else tuple(names), **given)

    def _problems(self) -> Problems:
        if not 1 <= len(self.kernel) <= _MOST_DEVICES:
            yield "kernel", f"must have 1 to {_MOST_DEVICES} names"
        elif not all(map(is_device_name, self.kernel)):
            yield "kernel", "must name devices in /sys/class/leds or /sys/class/backlight"
        elif len(set(self.kernel)) < len(self.kernel):
            yield "kernel", "names a device twice"
