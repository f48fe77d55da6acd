"""The client. States are keyword arguments, and results are plain dicts with the D-Bus names."""

import asyncio
import os
import re
from collections import deque
from collections.abc import AsyncGenerator, AsyncIterator, Mapping, Sequence
from contextlib import ExitStack, aclosing, asynccontextmanager, suppress
from typing import Any, Self, TypedDict, Unpack

from . import names
from .connection import Connection
from .errors import InvalidArgs, NoBus, NoDaemon, NoReply, NoSuchHold, UnknownObject, quoted
from .values import typed, variant

_RESTART_S = 10.0  # how long a call waits for a daemon that was there before
_RETRY_S = 0.05
_FAULT_BACKLOG = 4096
# Or a watch, or the end of a hold, would undo `systemctl stop`.
_NO_REASON_TO_RESTART = {"Get", "GetAll", "GetManagedObjects", "ListHolds", "ListFaults", "Release"}

Properties = dict[str, Any]
Objects = dict[str, dict[str, Properties]]  # by path, then by interface
_Signal = tuple[str, str, str, dict[str, str]]  # sender, interface, member, more to match


class State(TypedDict, total=False):
    on: bool
    brightness: float
    level: int
    milliamps: float
    step: float
    color: str | Sequence[float]
    frame: bytes
    fade: int
    effect: str
    period: int
    duty: float
    repeat: int
    pattern: Sequence[tuple[float, int]]
    code: Sequence[int]
    sequence: Sequence[Mapping[str, Any]]
    sync: bool
    spread: float
    fill: float
    at_most: float
    words: str


async def connect(bus: str | None = None) -> "Client":
    """`bus` is "system", "session" or an address; by default $CATLED_BUS, else "system"."""
    return Client(await Connection.open(bus or os.environ.get("CATLED_BUS") or "system"))


def _checked_name(kind: str, name: str) -> str:
    if not re.fullmatch(names.NAME_PATTERN, name) or len(name) > names.MAX_TEXT_BYTES:
        raise UnknownObject(f"there is no {kind} {quoted(name)}")
    return name


class Client:
    """A connection to the daemon. Calls and watches carry on across the daemon's restarts."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._has_answered = False

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Disconnect, which ends the holds that have neither a name nor a timeout."""
        self._connection.close()

    def led(self, name: str) -> "Led":
        """An LED or a group. If there is none of that name, its methods raise UnknownObject."""
        return Led(self, name)

    def scene(self, name: str) -> "Scene":
        """If there is none of that name, its methods raise UnknownObject."""
        return Scene(self, name)

    async def leds(self) -> list["Led"]:
        objects = (await self.objects()).values()
        return [self.led(each[names.LED]["Name"]) for each in objects if names.LED in each]

    async def objects(self) -> Objects:
        """All LEDs, groups and chips with their properties, by path and interface."""
        found: Objects = await self.call(names.ROOT, names.OBJECT_MANAGER, "GetManagedObjects")
        return found

    async def apply(self, states: Mapping[str, State]) -> None:
        """Set several LEDs at once, or none."""
        await self.call(names.ROOT, names.MANAGER, "Apply", ("a{sa{sv}}", states))

    async def properties(self) -> Properties:
        """The manager's: Dimmer, Version and Simulated."""
        return await self._properties(names.ROOT, names.MANAGER)

    async def set_dimmer(self, share: float) -> None:
        arguments = ("s", names.MANAGER), ("s", "Dimmer"), ("v", variant("d", float(share)))
        await self.call(names.ROOT, names.PROPERTIES, "Set", *arguments)

    async def holds(self) -> list[Properties]:
        return list(await self.call(names.ROOT, names.MANAGER, "ListHolds"))

    async def release(self, id_or_name: str) -> None:
        await self.call(names.ROOT, names.MANAGER, "Release", ("s", id_or_name))

    async def faults(self) -> list[Properties]:
        return list(await self.call(names.ROOT, names.MANAGER, "ListFaults"))

    async def resync(self, chip: str) -> None:
        await self.call(names.chip_path(_checked_name("chip", chip)), names.CHIP, "Resync")

    async def reload(self) -> None:
        await self.call(names.ROOT, names.MANAGER, "Reload")

    async def call(
        self, path: str, interface: str, member: str, *arguments: tuple[str, Any]
    ) -> Any:
        """Any method of the daemon, with each argument as (signature, value)."""
        signature = "".join(kind for kind, _ in arguments)
        try:
            body = [typed(kind, value) for kind, value in arguments]
        except (TypeError, ValueError, AttributeError) as error:
            raise InvalidArgs(f"{member}: {error}") from error
        loop = asyncio.get_running_loop()
        give_up_s = loop.time() + (_RESTART_S if self._has_answered else 0)
        auto_start = member != "Stop" and not (
            self._has_answered and member in _NO_REASON_TO_RESTART
        )
        while True:
            try:
                reply = await self._connection.call(
                    names.SERVICE, path, interface, member, signature, body, auto_start
                )
            except NoDaemon as error:
                # A call that was delivered may have had its effect, and is not made twice.
                if isinstance(error, NoReply) or loop.time() >= give_up_s:
                    raise
                await asyncio.sleep(_RETRY_S)
            else:
                self._has_answered = True
                return reply[0] if reply else None

    async def changes(self, path: str = names.ROOT) -> AsyncGenerator[None, None]:
        """Yields at once, then after anything at or below `path` may have changed.

        Changes that happen while the caller is busy are merged into one.
        """
        signals: list[_Signal] = [
            (names.SERVICE, names.PROPERTIES, "PropertiesChanged", {"path_namespace": path}),
            (names.SERVICE, names.OBJECT_MANAGER, "InterfacesAdded", {}),
            (names.SERVICE, names.OBJECT_MANAGER, "InterfacesRemoved", {}),
            (names.BUS, names.BUS, "NameOwnerChanged", {"arg0": names.SERVICE}),
        ]
        if path == names.ROOT:
            signals += [(names.SERVICE, names.MANAGER, each, {}) for each in ("Fault", "HoldEnded")]
        async with aclosing(self._batches(signals, keep=0)) as batches:
            async for _ in batches:
                yield

    async def watch_faults(self) -> AsyncGenerator[Properties, None]:
        """Yields the faults so far, then each new one."""
        signal: _Signal = (names.SERVICE, names.MANAGER, "Fault", {})
        listed = None
        async with aclosing(self._batches([signal], keep=_FAULT_BACKLOG)) as batches:
            async for batch in batches:
                if listed is None:
                    listed = await self.faults()
                    for entry in listed:
                        yield entry
                for _, _, entry in batch:
                    if entry not in listed:
                        yield entry

    async def _batches(self, signals: list[_Signal], keep: int) -> AsyncGenerator[list[Any], None]:
        """Yields once when listening, then the arguments of the last `keep` signals since."""
        heard: deque[list[Any]] = deque(maxlen=keep)
        stirred = asyncio.Event()
        closed = self._connection.closed

        def hear(path: str, arguments: list[Any]) -> None:
            heard.append(arguments)
            stirred.set()

        def on_closed(_: object) -> None:
            stirred.set()

        with ExitStack() as stack:
            for sender, interface, member, match in signals:
                stack.callback(
                    await self._connection.subscribe(sender, interface, member, hear, **match)
                )
            closed.add_done_callback(on_closed)
            stack.callback(closed.remove_done_callback, on_closed)
            while not closed.done():
                stirred.clear()
                yield [heard.popleft() for _ in range(len(heard))]
                await stirred.wait()
        raise NoBus("the connection to the bus was lost")

    async def _properties(self, path: str, interface: str) -> Properties:
        return dict(await self.call(path, names.PROPERTIES, "GetAll", ("s", interface)))


class Led:
    """An LED or a group."""

    def __init__(self, client: Client, name: str) -> None:
        self.name = name
        self._client = client

    def __repr__(self) -> str:
        return f"<Led {self.name}>"

    @property
    def path(self) -> str:
        return names.led_path(_checked_name("LED", self.name))

    async def properties(self) -> Properties:
        return await self._client._properties(self.path, names.LED)

    async def set(self, **state: Unpack[State]) -> None:
        await self._client.call(self.path, names.LED, "Set", ("a{sv}", state))

    async def show(self, words: str) -> None:
        await self._client.call(self.path, names.LED, "Show", ("s", words))

    async def step(self, delta: float) -> float:
        return float(await self._client.call(self.path, names.LED, "Step", ("d", float(delta))))

    async def toggle(self) -> float:
        return float(await self._client.call(self.path, names.LED, "Toggle"))

    async def start_hold(
        self,
        *,
        priority: int = 0,
        reason: str = "",
        name: str = "",
        timeout: int = 0,
        fade_out: int = 0,
        **state: Unpack[State],
    ) -> str:
        """Returns the id, for Client.release. `timeout` is in ms."""
        given = {"priority": priority, "reason": reason, "name": name, "timeout": timeout}
        options = {key: value for key, value in (given | {"fade_out": fade_out}).items() if value}
        arguments = ("a{sv}", state), ("a{sv}", options)
        return str(await self._client.call(self.path, names.LED, "Hold", *arguments))

    @asynccontextmanager
    async def hold(
        self,
        *,
        priority: int = 0,
        reason: str = "",
        name: str = "",
        timeout: int = 0,
        fade_out: int = 0,
        **state: Unpack[State],
    ) -> AsyncIterator[str]:
        """Show a state for the length of an `async with` block."""
        hold_id = await self.start_hold(
            priority=priority, reason=reason, name=name, timeout=timeout, fade_out=fade_out, **state
        )
        try:
            yield hold_id
        finally:
            with suppress(NoSuchHold, NoDaemon, NoBus):  # then it has ended already
                await self._client.release(hold_id)

    async def watch(self) -> AsyncGenerator[Properties, None]:
        """Yields the properties now, and again whenever they have changed."""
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


class Scene:
    def __init__(self, client: Client, name: str) -> None:
        self.name = name
        self._client = client

    def __repr__(self) -> str:
        return f"<Scene {self.name}>"

    @property
    def path(self) -> str:
        return names.scene_path(_checked_name("scene", self.name))

    async def properties(self) -> Properties:
        return await self._client._properties(self.path, names.SCENE)

    async def start(self) -> None:
        await self._client.call(self.path, names.SCENE, "Start")

    async def stop(self) -> None:
        await self._client.call(self.path, names.SCENE, "Stop")

    @asynccontextmanager
    async def hold(self) -> AsyncIterator[str]:
        """Keep it active for the length of an `async with` block."""
        hold_id = str(await self._client.call(self.path, names.SCENE, "Hold"))
        try:
            yield hold_id
        finally:
            with suppress(NoSuchHold, NoDaemon, NoBus):  # then it has ended already
                await self._client.release(hold_id)
