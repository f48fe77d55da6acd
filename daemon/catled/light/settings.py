"""What a config says of one LED."""

from typing import NamedTuple

from .fixture import Fixture
from .look import Look


class LedConfig(NamedTuple):
    name: str
    chip: str
    fixture: Fixture
    default: Look = Look()
    restore: bool = True
    restore_min: float = 0.0
    dimmer: bool = True
    sysfs: str | None = None

    def channels(self) -> tuple[str, ...]:
        return tuple(map(self.fixture.wiring.output_name, self.fixture.outputs))

    def channel_colors(self) -> tuple[str, ...]:
        colors, count = self.fixture.colors, len(self.fixture.outputs)
        return (colors * (count // len(colors) + 1))[:count] if colors else ()
