"""What a config says of one scene."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

from ..light.request import Request

if TYPE_CHECKING:
    from ..words.conditions import Condition


class SceneConfig(NamedTuple):
    name: str
    parts: dict[str, Request]  # by LED, each with its fade
    words: dict[str, str]  # by LED, as they were written
    description: str = ""
    priority: int = 0
    when: Condition | None = None
    when_text: str = ""
    timeout_ms: int = 0
    fade_out_ms: int = 0
    slot: str = ""
    restore: bool = False
    length_ms: int = 0  # of its effects, if all are finite
