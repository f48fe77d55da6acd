"""This module has what a config says of one scene."""

from collections.abc import Iterable
from typing import NamedTuple

from ..light.request import Request
from ..words.conditions import Condition, Fact


class SceneConfig(NamedTuple):
    """A scene's config says when it is active, and has a line for each LED that it shows on."""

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
    ends_with_its_effects: bool = False  # a start of it lasts only until the last of them is over


def facts_of(scenes: Iterable[SceneConfig]) -> set[Fact]:
    return {fact for scene in scenes if scene.when for fact in scene.when.facts}
