"""A kernel LED is wired by naming its class devices."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from ...lines import is_device_name
from ...wiring import Problems, Wiring

# These light an LED to the brightness that was last written. Others switch it fully on.
DIMMABLE_TRIGGERS = ("default-on", "heartbeat", "netdev", "timer")

_MAX_BRIGHTNESS = 2**31 - 1  # the kernel keeps max_brightness in an int
_MAX_DEVICES = 64


class Capabilities(NamedTuple):
    """An open device reports these facts through sysfs."""

    max_level: int
    colors: tuple[str, ...] = ()  # a multicolour LED's multi_index
    non_linear: bool = False  # a backlight's scale


@dataclass(frozen=True, init=False)
class KernelWiring(Wiring):
    """This wiring's `kernel` names the class devices that make up one LED.

    A name may have `*` for any characters, and then stands for the first device that matches.
    """

    kernel: tuple[str, ...] = ()
    inverted: bool = False  # the LED is lit while its brightness is low
    # The driver's wiring has these.
    capabilities: Capabilities | None = None
    triggers: frozenset[str] | None = None

    level_bytes = 4
    can_be_left = True

    @property
    def is_assumed(self) -> bool:
        return self.capabilities is None

    @property
    def knows_outputs(self) -> bool:
        return self.capabilities is not None or len(self.kernel) > 1

    @cached_property
    def outputs(self) -> int:
        return len(self.usual_colors or self.kernel)

    @cached_property
    def max_level(self) -> int:
        return self.capabilities.max_level if self.capabilities else _MAX_BRIGHTNESS

    @property
    def usual_colors(self) -> tuple[str, ...]:
        return self.capabilities.colors if self.capabilities else ()

    @property
    def has_own_curve(self) -> bool:
        return self.capabilities is not None and self.capabilities.non_linear

    @property
    def why_no_currents(self) -> str:
        return "the kernel does not tell an LED's current"

    def has_trigger(self, name: str) -> bool:
        return self.triggers is None or name in self.triggers

    def dims_trigger(self, name: str) -> bool:
        if self.inverted:
            return not self.runs_trigger(name)
        return bool(self.usual_colors) or name in DIMMABLE_TRIGGERS

    def runs_trigger(self, name: str) -> bool:
        """`default-on` would keep an inverted LED dark, so steady light stands in for it."""
        return not (self.inverted and name == "default-on")

    def connections(self) -> str:
        return "/".join([self.model, *self.kernel])

    def notes(self) -> Iterator[str]:
        unknown = "its levels" if self.knows_outputs else "its levels, channels and colours"
        yield f"{unknown} are known only once the daemon opens {', '.join(self.kernel)}"

    def _fill(self, **given: Any) -> Problems:
        names = given.pop("kernel", ())
        return super()._fill(kernel=(names,) if isinstance(names, str) else tuple(names), **given)

    def _problems(self) -> Problems:
        if not 1 <= len(self.kernel) <= _MAX_DEVICES:
            yield "kernel", f"must have 1 to {_MAX_DEVICES} names"
        elif not all(map(is_device_name, self.kernel)):
            yield "kernel", "must name devices in /sys/class/leds or /sys/class/backlight"
        elif len(set(self.kernel)) < len(self.kernel):
            yield "kernel", "names a device twice"
