"""What a config comes to."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from ..chips.settings import ChipConfig, SupplyConfig
from ..light.settings import LedConfig

if TYPE_CHECKING:
    from ..scenes.settings import SceneConfig


class ConfigError(Exception):
    def __init__(self, problems: list[str]) -> None:
        super().__init__("\n".join(problems))
        self.problems = problems


@dataclass(frozen=True)
class Config:
    """Two are equal if they describe the same board, however they are spelled."""

    files: dict[Path, bytes] = field(compare=False)  # what it was read from
    supplies: dict[str, SupplyConfig]
    chips: dict[str, ChipConfig]
    leds: dict[str, LedConfig]
    groups: dict[str, tuple[str, ...]]
    scenes: dict[str, "SceneConfig"]  # each after those that its condition names
    warnings: list[str] = field(compare=False)  # of single values; `advice` has those of the whole
