"""What a config says of one LED."""

from collections.abc import Sequence
from typing import NamedTuple

from .fixture import Fixture
from .request import Request


class LedConfig(NamedTuple):
    name: str
    chip: str
    outputs: Sequence[int]  # of the chip, from 0; a range where they are in a row
    fixture: Fixture
    default: Request | None = None
    restore: bool = True
    restore_min: float = 0.0
    min_brightness: float = 0.0
    dimmer: bool = True
    sysfs: str | None = None

    def channels(self) -> tuple[str, ...]:
        return tuple(map(self.fixture.wiring.output_name, self.outputs))

    def channel_colors(self) -> tuple[str, ...]:
        return (self.fixture.palette.colors * self.fixture.pixels)[: self.fixture.size]
