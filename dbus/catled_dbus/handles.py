"""The client hands out these proxies for LEDs, scenes and sensors. Each holds only a name."""

from __future__ import annotations

import re
from collections.abc import AsyncGenerator
from contextlib import AbstractAsyncContextManager, aclosing
from typing import TYPE_CHECKING, Any, Unpack, cast

from . import names
from .dicts import HoldRequest, LedProperties, SceneProperties, SensorProperties, State
from .errors import NoDaemon, UnknownObject, quoted

if TYPE_CHECKING:
    from .client import Client

_HOLD_OPTIONS = ("priority", "reason", "name", "timeout", "fade_out", "dimmer")


def checked_name(kind: str, name: object) -> str:
    """Return `name` if an object can have it, and else raise UnknownObject."""
    is_short = isinstance(name, str) and len(name) <= names.MAX_TEXT_BYTES
    if is_short and (found := re.fullmatch(names.NAME_PATTERN, str(name))):
        return found[0]
    raise UnknownObject(f"there is no {kind} {quoted(name)}")


class Led:
    """This stands for an LED or a group in the daemon. Get one from `Client.led`."""

    def __init__(self, client: Client, name: str) -> None:
        self.name = name
        self._client = client

    def __repr__(self) -> str:
        return f"<Led {self.name}>"

    @property
    def path(self) -> str:
        return names.led_path(checked_name("LED", self.name))

    async def properties(self) -> LedProperties:
        return cast(LedProperties, await self._client._properties(self.path, names.LED))

    async def set(self, **state: Unpack[State]) -> None:
        await self._call("Set", ("a{sv}", state))

    async def show(self, words: str) -> None:
        """Do as `set` does, with a line of words, such as "blue 40% breathe"."""
        await self._call("Show", ("s", words))

    async def step(self, delta: float) -> float:
        return float(await self._call("Step", ("d", delta)))

    async def toggle(self) -> float:
        return float(await self._call("Toggle"))

    async def start_hold(self, **request: Unpack[HoldRequest]) -> str:
        """Start a hold and return its id, which `Client.release` takes."""
        state = {key: value for key, value in request.items() if key not in _HOLD_OPTIONS}
        options = {key: value for key, value in request.items() if key not in state and value}
        if request.get("dimmer") is False:  # the one option whose default is true
            options["dimmer"] = False
        return str(await self._call("Hold", ("a{sv}", state), ("a{sv}", options)))

    def hold(self, **request: Unpack[HoldRequest]) -> AbstractAsyncContextManager[str]:
        """Show a state for the length of a block."""
        return self._client._holding(lambda: self.start_hold(**request))

    async def watch(self) -> AsyncGenerator[LedProperties, None]:
        """Yield the properties now, and again whenever they have changed."""
        last = None
        async with aclosing(self._client.changes(self.path)) as changes:
            async for _ in changes:
                try:
                    current = await self.properties()
                except NoDaemon:
                    if last is None:
                        raise
                    continue  # its return is the next change
                if current != last:
                    yield (last := current)

    async def _call(self, member: str, *arguments: tuple[str, Any]) -> Any:
        return await self._client.call(self.path, names.LED, member, *arguments)


class Scene:
    """This stands for a scene in the daemon. Get one from `Client.scene`."""

    def __init__(self, client: Client, name: str) -> None:
        self.name = name
        self._client = client

    def __repr__(self) -> str:
        return f"<Scene {self.name}>"

    @property
    def path(self) -> str:
        return names.scene_path(checked_name("scene", self.name))

    async def properties(self) -> SceneProperties:
        return cast(SceneProperties, await self._client._properties(self.path, names.SCENE))

    async def start(self) -> None:
        await self._client.call(self.path, names.SCENE, "Start")

    async def stop(self) -> None:
        await self._client.call(self.path, names.SCENE, "Stop")

    def hold(self) -> AbstractAsyncContextManager[str]:
        """Keep the scene active for the length of a block."""
        return self._client._holding(lambda: self._client.call(self.path, names.SCENE, "Hold"))


class Sensor:
    """This stands for a sensor in the daemon. Get one from `Client.sensor`."""

    def __init__(self, client: Client, name: str) -> None:
        self.name = name
        self._client = client

    def __repr__(self) -> str:
        return f"<Sensor {self.name}>"

    @property
    def path(self) -> str:
        return names.sensor_path(checked_name("sensor", self.name))

    async def properties(self) -> SensorProperties:
        return cast(SensorProperties, await self._client._properties(self.path, names.SENSOR))

    async def set(self, value: float) -> None:
        """Give a value to a sensor that has no source in the config."""
        await self._client._set_number(self.path, names.SENSOR, "Value", value)
