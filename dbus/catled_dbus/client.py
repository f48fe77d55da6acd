"""This is the asyncio client. It takes states as keyword arguments, and returns plain dicts."""

from __future__ import annotations

import asyncio
import struct
import time
from collections import deque
from collections.abc import AsyncGenerator, AsyncIterator, Callable, Coroutine, Generator, Mapping
from contextlib import ExitStack, aclosing, asynccontextmanager, suppress
from typing import Any, Self, cast

from . import names
from .address import chosen_bus
from .connection import Connection
from .dicts import FaultEntry, HoldEntry, ManagerProperties, State
from .errors import Error, InvalidArgs, NoBus, NoDaemon, NoReply, NoSuchHold
from .handles import Led, Scene, Sensor, checked_name
from .values import in_ms, typed, variant

_RESTART_S = 10.0  # how long a call waits for a daemon that was there before
_RETRY_S = 0.05
_FAULT_BACKLOG = 4096
# These do not start the daemon again, or a watch or the end of a hold would undo `systemctl stop`.
_NO_AUTO_START = {
    "Get",
    "GetAll",
    "GetFrames",
    "GetManagedObjects",
    "ListFaults",
    "ListHolds",
    "Release",
}
# The library's own errors for what it cannot send are all of these kinds.
_UNSENDABLE = (TypeError, ValueError, AttributeError, OverflowError, struct.error)

Properties = Mapping[str, Any]
Objects = dict[str, dict[str, dict[str, Any]]]  # by path, then by interface
_Signal = tuple[str, str, str, dict[str, str]]  # sender, interface, member, more to match


def connect(bus: str | None = None) -> Connecting:
    """Connect to a bus. Await the result, or use it with `async with`.

    `bus` is "system", "session" or an address; by default $CATLED_BUS, else "system".
    """
    return Connecting(chosen_bus(bus))


class Connecting(Coroutine[Any, Any, "Client"]):
    """`connect` returns this, which is both a coroutine and a context manager.

    A mere awaitable would not do, since `asyncio.run` and `create_task` refuse one.
    """

    def __init__(self, bus: str) -> None:
        self._opening = self._open(bus)

    async def _open(self, bus: str) -> Client:
        self._client = Client(await Connection.open(bus))
        return self._client

    async def __aenter__(self) -> Client:
        return await self._opening

    async def __aexit__(self, *_: object) -> None:
        self._client.close()

    def __await__(self) -> Generator[Any, Any, Client]:
        return self._opening.__await__()

    def send(self, value: Any) -> Any:
        return self._opening.send(value)

    def throw(self, *error: Any) -> Any:
        return self._opening.throw(*error)

    def close(self) -> None:
        self._opening.close()


class Client:
    """A client talks to the daemon. Its calls and watches carry on across the daemon's restarts.

    While it `is_passive`, a call neither starts the daemon nor waits for it, but raises NoDaemon.
    """

    def __init__(self, connection: Connection) -> None:
        self.is_passive = False
        self._connection = connection
        self._has_answered = False
        self._undoing: set[asyncio.Task[None]] = set()  # the loop keeps only weak references

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Disconnect, which ends the holds that have neither a name nor a timeout."""
        self._connection.close()

    def led(self, name: str) -> Led:
        """Return an LED or a group. If there is no such one, its methods raise UnknownObject."""
        return Led(self, name)

    def scene(self, name: str) -> Scene:
        """Return a scene. If there is no such one, its methods raise UnknownObject."""
        return Scene(self, name)

    def sensor(self, name: str) -> Sensor:
        """Return a sensor. If there is no such one, its methods raise UnknownObject."""
        return Sensor(self, name)

    async def leds(self) -> list[Led]:
        objects = (await self.objects()).values()
        return [self.led(each[names.LED]["Name"]) for each in objects if names.LED in each]

    async def scenes(self) -> list[Scene]:
        objects = (await self.objects()).values()
        return [self.scene(each[names.SCENE]["Name"]) for each in objects if names.SCENE in each]

    async def objects(self) -> Objects:
        """Return the properties of all the daemon's objects, by path and interface."""
        found: Objects = await self.call(names.ROOT, names.OBJECT_MANAGER, "GetManagedObjects")
        return found

    async def apply(self, states: Mapping[str, State]) -> None:
        """Set several LEDs at once, or none."""
        await self.call(names.ROOT, names.MANAGER, "Apply", ("a{sa{sv}}", states))

    async def properties(self) -> ManagerProperties:
        return cast(ManagerProperties, await self._properties(names.ROOT, names.MANAGER))

    async def set_dimmer(self, share: float) -> None:
        await self._set_number(names.ROOT, names.MANAGER, "Dimmer", share)

    async def activity(self) -> None:
        """Say that someone has used the device, so that the time of `idle` begins anew."""
        await self.call(names.ROOT, names.MANAGER, "Activity")

    async def holds(self) -> list[HoldEntry]:
        return list(await self.call(names.ROOT, names.MANAGER, "ListHolds"))

    async def release(self, id_or_name: str) -> None:
        await self.call(names.ROOT, names.MANAGER, "Release", ("s", id_or_name))

    async def faults(self) -> list[FaultEntry]:
        return list(await self.call(names.ROOT, names.MANAGER, "ListFaults"))

    async def resync(self, chip: str) -> None:
        await self.call(names.chip_path(checked_name("chip", chip)), names.CHIP, "Resync")

    async def reload(self) -> None:
        await self.call(names.ROOT, names.MANAGER, "Reload")

    async def call(
        self, path: str, interface: str, member: str, *arguments: tuple[str, Any]
    ) -> Any:
        """Call any method of the daemon, with each argument as (signature, value)."""
        try:
            signature = "".join(kind for kind, _ in arguments)
            body = [
                typed(kind, float(value) if kind == "d" else in_ms(value))
                for kind, value in arguments
            ]
            return await self._call(path, interface, member, signature, body)
        except _UNSENDABLE as error:
            raise InvalidArgs(f"{member}: {error}") from error

    async def _call(
        self, path: str, interface: str, member: str, signature: str, body: list[Any]
    ) -> Any:
        give_up_s = time.monotonic() + (_RESTART_S if self._has_answered else 0)
        auto_start = member != "Stop" and not (self._has_answered and member in _NO_AUTO_START)
        if self.is_passive:
            give_up_s, auto_start = 0, False
        while True:
            try:
                reply = await self._connection.call(
                    names.SERVICE, path, interface, member, signature, body, auto_start
                )
            except NoDaemon as error:
                # A call that was delivered may have had its effect, and is not made twice.
                if isinstance(error, NoReply) or time.monotonic() >= give_up_s:
                    raise
                await asyncio.sleep(_RETRY_S)
            else:
                self._has_answered = True
                return reply[0] if reply else None

    async def changes(self, path: str = names.ROOT) -> AsyncGenerator[None, None]:
        """Yield at once, then after anything at or below `path` may have changed.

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

    async def watch_faults(self) -> AsyncGenerator[FaultEntry, None]:
        """Yield the faults so far, then each new one."""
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
        """Yield once when listening, then the arguments of the last `keep` signals since."""
        heard: deque[list[Any]] = deque(maxlen=keep)
        wakeup = asyncio.Event()
        closed = self._connection.closed

        def hear(path: str, arguments: list[Any]) -> None:
            heard.append(arguments)
            wakeup.set()

        def on_closed(_: object) -> None:
            wakeup.set()

        with ExitStack() as stack:
            for sender, interface, member, match in signals:
                stack.callback(
                    await self._connection.subscribe(sender, interface, member, hear, **match)
                )
            closed.add_done_callback(on_closed)
            stack.callback(closed.remove_done_callback, on_closed)
            while not closed.done():
                wakeup.clear()
                yield [heard.popleft() for _ in range(len(heard))]
                await wakeup.wait()
        raise NoBus("the connection to the bus was lost")

    async def _properties(self, path: str, interface: str) -> Any:
        return await self.call(path, names.PROPERTIES, "GetAll", ("s", interface))

    async def _set_number(self, path: str, interface: str, name: str, number: float) -> None:
        try:
            value = variant("d", float(number))
        except _UNSENDABLE as error:
            raise InvalidArgs(f"{name}: {error}") from error
        await self.call(path, names.PROPERTIES, "Set", ("s", interface), ("s", name), ("v", value))

    @asynccontextmanager
    async def _holding(self, start: Callable[[], Coroutine[Any, Any, str]]) -> AsyncIterator[str]:
        """Keep the hold that `start` makes for the length of a block."""
        starting = asyncio.create_task(start())
        try:
            hold_id = await asyncio.shield(starting)
        except asyncio.CancelledError:
            # The call may be on its way, and then nobody else would ever learn the id.
            self._undoing.add(undoing := asyncio.create_task(self._undo(starting)))
            undoing.add_done_callback(self._undoing.discard)
            raise
        try:
            yield hold_id
        finally:
            with suppress(NoSuchHold, NoDaemon, NoBus):  # then it has ended already
                await self.release(hold_id)

    async def _undo(self, starting: asyncio.Task[str]) -> None:
        with suppress(Error):
            await self.release(await starting)
