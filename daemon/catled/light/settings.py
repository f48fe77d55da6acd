"""What a config says of one LED."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from catled_hal import Wiring

from .look import Look, Source
from .profile import LedProfile
from .request import Request


class LedConfig(NamedTuple):
    name: str
    chip: str
    outputs: Sequence[int]  # of the chip, from 0; a range where they are in a row
    profile: LedProfile
    default: Request | None = None
    restore: bool = True
    restore_min: float = 0.0
    min_brightness: float = 0.0
    dimmer: bool = True
    sysfs: str | None = None
    for_wiring: Callable[["LedConfig", Wiring], "LedConfig"] | None = None  # if that was assumed

    def on(self, wiring: Wiring) -> "LedConfig":
        """For the wiring that its chip was found to have."""
        if self.for_wiring and wiring != self.profile.wiring:
            return self.for_wiring(self, wiring)
        return self

    def leaves(self, base: Look) -> bool:
        """With this base, its chip is left to its own light."""
        can_be_left = self.profile.wiring.can_be_left
        return can_be_left and self.default is None and base.source is Source.DEFAULT

    def channels(self) -> tuple[str, ...]:
        return tuple(map(self.profile.wiring.output_name, self.outputs))

    def channel_colors(self) -> tuple[str, ...]:
        return (self.profile.palette.colors * self.profile.pixels)[: self.profile.size]
