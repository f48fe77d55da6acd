"""These helpers run a verb that talks to the daemon, and say what to do when that fails."""

import asyncio
from argparse import Namespace
from collections.abc import Callable, Coroutine
from typing import Any, NoReturn

from catled_dbus import (
    AccessDenied,
    BadConfig,
    Client,
    Error,
    NoBus,
    NoDaemon,
    NoReply,
    NoSuchHold,
    UnknownObject,
    connect,
    names,
)
from catled_dbus.errors import quoted

from ..words.text import offer
from .output import Failure

Action = Callable[[Client, Namespace], Coroutine[Any, Any, int | None]]
Run = Callable[[Namespace], int | None]  # a verb's function; it returns the exit status

_INTERFACES = {"LED": names.LED, "chip": names.CHIP, "scene": names.SCENE, "sensor": names.SENSOR}
_ADVICE: dict[type[Error], str] = {
    AccessDenied: "use sudo, or join the group: `sudo adduser $USER catled`, then log in again",
    NoBus: "is D-Bus running? `catledctl demo` needs no system bus",
    NoSuchHold: "`catledctl status` lists the holds",
    NoReply: "see `journalctl -u catled`",
    BadConfig: "the daemon goes on with the config that it had",
}


def with_daemon(action: Action) -> Run:
    """Make a verb that runs `action` with a client, and turns a D-Bus error into a Failure."""

    async def session(arguments: Namespace) -> int | None:
        async with connect(arguments.bus) as client:
            try:
                return await action(client, arguments)
            except UnknownObject:
                await no_such_object(client, arguments)

    def run(arguments: Namespace) -> int | None:
        try:
            return asyncio.run(session(arguments))
        except Error as error:
            raise Failure(*explained(error)) from None

    return run


def until_interrupted(verb: Run) -> Run:
    """Make Ctrl-C a normal end for a verb that may have no other."""

    def run(arguments: Namespace) -> int | None:
        try:
            return verb(arguments)
        except KeyboardInterrupt:
            return 0

    return run


async def no_such_object(client: Client, arguments: Namespace) -> NoReturn:
    """Fail as `no_such` does, for the LED, chip, scene or sensor that the arguments name."""
    kind = next(kind for kind in _INTERFACES if hasattr(arguments, kind.lower()))
    await no_such(client, kind, getattr(arguments, kind.lower()))


async def no_such(client: Client, kind: str, name: str | None) -> NoReturn:
    """Fail, and suggest names that exist. `kind` is such as "scene" or "LED or chip"."""
    interfaces = [each for word, each in _INTERFACES.items() if word in kind]
    objects = (await client.objects()).values()
    known = [found[each]["Name"] for found in objects for each in interfaces if each in found]
    lines = [f"there is no {kind} {quoted(name)}; {offer(name or '', dict.fromkeys(known))}"]
    if (await client.properties()).get("ConfigError"):
        lines.append("the config on disk has errors, and does not run; see `catledctl status`")
    raise Failure(*lines)


def explained(error: Error) -> list[str]:
    """Return the lines that tell a user what went wrong, and what to do about it."""
    if type(error) is NoDaemon or error.name.startswith("org.freedesktop.systemd1."):
        return [
            "catledd is not running on this bus",
            "start it with `sudo systemctl start catled`, or simulate: `catledctl demo`",
        ]
    lines = str(error).split("\n") if isinstance(error, BadConfig) else [str(error)]
    advice = _ADVICE.get(type(error))
    return [*lines, advice] if advice else lines
