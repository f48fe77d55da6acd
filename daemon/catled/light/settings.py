"""This module has what a config says of one LED."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from catled_hal import Wiring

from .profile import LedProfile
from .request import Request


class LedConfig(NamedTuple):
    """An LED's config says which outputs it has, what it is made of, and how it starts."""

    name: str
    chip: str
    outputs: Sequence[int]  # of the chip, from 0; a range where they are in a row
    profile: LedProfile
    default: Request | None = None
    restore: bool = True
    restore_min: float = 0.0
    dimmer: bool = True
    sysfs: str | None = None
    for_wiring: Callable[["LedConfig", Wiring], "LedConfig"] | None = None  # see `fitted_to`

    def fitted_to(self, wiring: Wiring) -> "LedConfig":
        """Return the config for the wiring that the LED's device has told of."""
        if self.for_wiring and wiring != self.profile.wiring:
            return self.for_wiring(self, wiring)
        return self

    def channels(self) -> tuple[str, ...]:
        return tuple(map(self.profile.wiring.output_name, self.outputs))

    def channel_colors(self) -> tuple[str, ...]:
        return (self.profile.palette.colors * self.profile.pixels)[: self.profile.size]
