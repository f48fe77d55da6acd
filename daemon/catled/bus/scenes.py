"""org.catled1.Scene."""

from __future__ import annotations

import asyncio
from typing import TYPE_CHECKING

from catled_dbus import names
from catled_dbus.authority import Caller
from catled_dbus.errors import InvalidArgs
from catled_dbus.server import takes_caller

from ..loop.pending import Pending
from .results import after, refusing

if TYPE_CHECKING:
    from ..scenes.scenes import Scenes


class SceneObject:
    def __init__(self, scenes: Scenes, name: str) -> None:
        self.name = name
        self._scenes = scenes
        self.follow_config()

    def follow_config(self) -> None:
        self._scene = self._scenes.by_name[self.name]
        config = self._scene.config
        self.description = config.description
        self.when = config.when_text
        self.priority = config.priority

    def start(self) -> Pending:
        return self.set_started(True)

    def stop(self) -> Pending:
        return self.set_started(False)

    @takes_caller
    @refusing
    def hold(self, caller: Caller) -> str | asyncio.Future[str]:
        hold, pending = self._scenes.hold(self.name, caller.user(), caller.name)
        return after(pending, lambda: hold.id)

    def set_started(self, started: object) -> Pending:
        if not isinstance(started, bool):
            raise InvalidArgs("Started must be a boolean")
        return self._scenes.set_started(self.name, started)

    @property
    def active(self) -> bool:
        return self._scene.state.active

    @property
    def started(self) -> bool:
        return self._scene.state.started

    @property
    def reason(self) -> str:
        return self._scene.reason

    @property
    def leds(self) -> list[str]:
        return [names.led_path(name) for name in self._scene.config.parts]
