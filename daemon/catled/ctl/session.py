"""Run a verb that talks to the daemon, and say what to do when that fails."""

from argparse import Namespace
from collections.abc import Callable, Coroutine
from functools import partial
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
    direct,
    names,
)
from catled_dbus.errors import quoted

from ..words.text import offer
from .output import Failure

Action = Callable[[Client, Namespace], Coroutine[Any, Any, int | None]]
Run = Callable[[Namespace], int | None]  # a verb's function; it returns the exit status
_Session = Callable[[Client], Coroutine[Any, Any, int | None]]

_INTERFACES = {"LED": names.LED, "chip": names.CHIP, "scene": names.SCENE}
_ADVICE: dict[type[Error], str] = {
    AccessDenied: "use sudo, or join the group: `sudo adduser $USER catled`, then log in again",
    NoBus: "is D-Bus running? `catledctl demo` needs no system bus",
    NoSuchHold: "`catledctl status` lists the holds",
    NoReply: "see `journalctl -u catled`",
    BadConfig: "the daemon goes on with the config that it had",
}


def with_daemon_briefly(action: Action) -> Run:
    """For an action that only makes calls. It starts in half the time of one that needs a loop."""
    return partial(_verb, direct.run, action)


def with_daemon(action: Action) -> Run:
    return partial(_verb, _run_on_a_loop, action)


def _run_on_a_loop(bus: str | None, session: _Session) -> int | None:
    import asyncio

    async def run() -> int | None:
        async with connect(bus) as client:
            return await session(client)

    return asyncio.run(run())


def _verb(
    run: Callable[[str | None, _Session], int | None], action: Action, arguments: Namespace
) -> int | None:
    async def session(client: Client) -> int | None:
        try:
            return await action(client, arguments)
        except UnknownObject:
            await no_such_object(client, arguments)

    try:
        return run(arguments.bus, session)
    except Error as error:
        raise Failure(*explained(error)) from None


def until_interrupted(verb: Run) -> Run:
    """For a verb that may have no other end, so that Ctrl-C is no failure."""

    def run(arguments: Namespace) -> int | None:
        try:
            return verb(arguments)
        except KeyboardInterrupt:
            return 0

    return run


async def no_such_object(client: Client, arguments: Namespace) -> NoReturn:
    kind = next(kind for kind in _INTERFACES if hasattr(arguments, kind.lower()))
    await no_such(client, kind, getattr(arguments, kind.lower()))


async def no_such(client: Client, kind: str, name: str | None) -> NoReturn:
    """`kind` is such as "scene" or "LED or chip"."""
    interfaces = [each for word, each in _INTERFACES.items() if word in kind]
    objects = (await client.objects()).values()
    known = [found[each]["Name"] for found in objects for each in interfaces if each in found]
    lines = [f"there is no {kind} {quoted(name)}; {offer(name or '', dict.fromkeys(known))}"]
    if (await client.properties()).get("ConfigError"):
        lines.append("the config on disk has errors, and does not run; see `catledctl status`")
    raise Failure(*lines)


def explained(error: Error) -> list[str]:
    if type(error) is NoDaemon or error.name.startswith("org.freedesktop.systemd1."):
        return [
            "catledd is not running on this bus",
            "start it with `sudo systemctl start catled`, or simulate: `catledctl demo`",
        ]
    lines = str(error).split("\n") if isinstance(error, BadConfig) else [str(error)]
    is_foreign_hold = isinstance(error, AccessDenied) and "group" not in str(error)
    advice = None if is_foreign_hold else _ADVICE.get(type(error))
    return [*lines, advice] if advice else lines
