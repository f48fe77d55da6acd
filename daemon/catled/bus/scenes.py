"""This module implements org.catled1.Scene."""

import asyncio
from typing import Any

from catled_dbus import names
from catled_dbus.authority import Caller
from catled_dbus.errors import InvalidArgs
from catled_dbus.server import takes_caller

from ..core import Core
from ..loop.pending import Pending
from .results import after, refusing
from .who import describe_who, who_is_calling


class SceneObject:
    """This is one scene on the bus."""

    def __init__(self, core: Core, name: str) -> None:
        self.name = name
        self._engine = core.engine
        self._scenes = core.scenes

    def start(self) -> Pending:
        return self.set_started(True)

    def stop(self) -> Pending:
        return self.set_started(False)

    @takes_caller
    @refusing
    def hold(self, caller: Caller) -> str | asyncio.Future[str]:
        with self._engine.transaction(who_is_calling()) as change:
            hold = self._scenes.hold(change, self.name, caller.user(), caller.name)
        return after(change.settled, lambda: hold.id)

    def set_started(self, started: object) -> Pending:
        if not isinstance(started, bool):
            raise InvalidArgs("Started must be a boolean")
        with self._engine.transaction(who_is_calling()) as change:
            (self._scenes.start if started else self._scenes.stop)(change, self.name)
        return change.settled

    @property
    def active(self) -> bool:
        return self._engine.state.scenes[self.name].active

    @property
    def started(self) -> bool:
        return self._engine.state.scenes[self.name].started

    @property
    def started_by(self) -> dict[str, Any]:
        return describe_who(self._engine.state.scenes[self.name].started_by)

    @property
    def reason(self) -> str:
        return self._scenes.reasons[self.name]

    @property
    def description(self) -> str:
        return self._scenes.configs[self.name].description

    @property
    def when(self) -> str:
        return self._scenes.configs[self.name].when_text

    @property
    def priority(self) -> int:
        return self._scenes.configs[self.name].priority

    @property
    def leds(self) -> list[str]:
        return [names.led_path(name) for name in self._scenes.configs[self.name].parts]
