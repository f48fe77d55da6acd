"""The layout says which LEDs and groups there are just now, and which chip drives each."""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple, Protocol

from catled_hal import Wiring
from catled_hal.driver import OwnLight

from ..light.settings import LedConfig
from ..loop.pending import Pending
from ..words.errors import InvalidRequest
from ..words.text import offer, quoted


class Chip(Protocol):
    """This is what the engine needs of a chip's supervisor."""

    @property
    def wiring(self) -> Wiring: ...
    @property
    def state(self) -> str: ...
    @property
    def last_error(self) -> str: ...
    @property
    def ramp_step_ms(self) -> int: ...
    @property
    def own_light(self) -> OwnLight: ...
    def show(self, levels: bytes, is_frame: bool = False) -> None: ...
    def settled(self) -> Pending: ...


class Layout(NamedTuple):
    """A layout is the part of the config that the engine runs on. At first it is empty."""

    leds: Mapping[str, LedConfig]
    groups: Mapping[str, Sequence[str]]
    chips: Mapping[str, Chip]
    sensors: Collection[str] = ()

    def members(self, name: str) -> Sequence[str]:
        """Return the LEDs that the name of an LED or a group stands for."""
        if name in self.leds:
            return [name]
        if name in self.groups:
            return self.groups[name]
        known = offer(name, [*self.leds, *self.groups])
        raise InvalidRequest(f"there is no LED or group {quoted(name)}; {known}")
