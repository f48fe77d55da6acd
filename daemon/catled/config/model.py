"""This module has what a config comes to, and the error for one that cannot be used."""

from binascii import crc32
from dataclasses import dataclass, field
from pathlib import Path

from ..chips.settings import ChipConfig, SupplyConfig
from ..light.settings import LedConfig
from ..scenes.settings import SceneConfig
from ..sensors.settings import SensorConfig


class ConfigError(Exception):
    """The config cannot be used. `problems` has a line for each mistake in it."""

    def __init__(self, problems: list[str]) -> None:
        super().__init__("\n".join(problems))
        self.problems = problems


@dataclass(frozen=True)
class Config:
    """A config describes a board. Two are equal if they say the same, however it is spelled."""

    files: dict[Path, bytes] = field(compare=False)  # what it was read from
    supplies: dict[str, SupplyConfig]
    chips: dict[str, ChipConfig]
    leds: dict[str, LedConfig]
    groups: dict[str, tuple[str, ...]]
    scenes: dict[str, SceneConfig]  # each after those that its condition names
    sensors: dict[str, SensorConfig]  # each after the one that it follows
    warnings: list[str] = field(compare=False)  # of single values; `advice` has those of the whole

    @property
    def digest(self) -> str:
        """This is a checksum of the files' contents, wherever they are."""
        text = b"\0".join(self.files.values())
        return f"{crc32(text):08x}"  # hashlib would load OpenSSL
