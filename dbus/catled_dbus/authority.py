"""The authority finds out who is calling, and decides what they may do."""

import asyncio
import grp
import os
import pwd
import re
from collections.abc import Callable, Coroutine
from contextlib import suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any

from . import names
from .connection import Connection
from .errors import AccessDenied, Error
from .interfaces import Access
from .library import Variant
from .refusal_log import WAIT_FOR_THE_REPLY

GROUP = "catled"
POLKIT_ACTION = "org.catled1.control"

_POLKIT = "org.freedesktop.PolicyKit1"
_POLKIT_AUTHORITY = (_POLKIT, "/org/freedesktop/PolicyKit1/Authority", f"{_POLKIT}.Authority")
# polkit signals each change of a login, which ends our answers at once. This is the backstop.
_POLKIT_ANSWER_S = 5.0
_PROMPT_S = 300
_MAX_PROMPTS = 16  # the system bus lets us await 128 replies, and other callers need some
_ALLOW_USER_INTERACTION = 1
_SYSTEMD = "org.freedesktop.systemd1"
_SYSTEMD_MANAGER = (_SYSTEMD, "/org/freedesktop/systemd1", f"{_SYSTEMD}.Manager")
_UNIT_ANSWER_S = 0.25  # a caller's first change waits this long at most for a busy systemd


@dataclass(eq=False, repr=False)
class Caller:
    """A caller is one connection to the bus, with who is behind it and what polkit has said."""

    name: str  # unique, on the bus
    uid: int | None = None  # None if the bus would not say
    pid: int = 0
    unit: str = ""
    fallback_uid: int | None = None  # on a bus that refuses nobody, it is the daemon's own
    privileged: bool = False
    is_hurried: bool = False  # its calls have piled up, and wait only for what decides on access
    gone: bool = False
    polkit_allows: bool = False
    polkit_until_s: float = 0.0
    prompt_allows: bool | None = None  # for the one call that waited for it
    is_prompted: bool = False
    lookup: asyncio.Task[None] | None = field(default=None, repr=False)

    def user(self) -> int:
        """Return the uid, or raise AccessDenied if it is not known."""
        if (uid := self.fallback_uid if self.uid is None else self.uid) is None:
            raise AccessDenied(f"the bus could not tell who is calling; {WAIT_FOR_THE_REPLY}")
        return uid

    def require_privilege(self) -> None:
        if not self.privileged:
            raise AccessDenied(f"this needs root or membership of the group {GROUP}")

    def __str__(self) -> str:
        uid = "" if self.uid is None else f"uid {self.uid}"
        pid = f"pid {self.pid}" if self.pid else ""
        known = ", ".join(filter(None, (self.unit, pid, uid)))
        return f"{self.name} ({known})" if known else self.name


# This is set while a method that may change something runs, so that it can note who asked.
current_caller: ContextVar[Caller | None] = ContextVar("current_caller", default=None)


def _in_group(uid: int, gids: list[int] | None) -> bool:
    with suppress(KeyError):
        if gids is None:  # a bus too old to tell the groups of a connection
            user = pwd.getpwuid(uid)
            gids = os.getgrouplist(user.pw_name, user.pw_gid)
        return grp.getgrnam(GROUP).gr_gid in gids
    return False


class Authority:
    """The authority looks up each caller's credentials once, and asks polkit where they fall short.

    Only a `guarded` bus, which is the system's, refuses anyone. `on_answer` gets a caller's name
    when a lookup has ended, and when the caller has left.
    """

    def __init__(self, connection: Connection, guarded: bool) -> None:
        self.on_answer: Callable[[str], None] = lambda name: None
        self._connection = connection
        self._guarded = guarded
        self._loop = asyncio.get_running_loop()
        self._callers: dict[str, Caller] = {}
        self._departures: asyncio.Task[Callable[[], None]] | None = None
        self._watching_polkit = False
        self._polkit_changes = 0
        self._prompts = 0

    def trusts(self, name: str) -> bool:
        """Return whether a caller is already known to be allowed to change LEDs."""
        caller = self._callers.get(name)
        return not self._guarded or bool(caller and (caller.privileged or caller.polkit_allows))

    def hurry(self, name: str) -> None:
        """Let a trusted caller's calls go ahead, though we have yet to learn who it is."""
        if caller := self._callers.get(name):
            caller.is_hurried = True

    def describe(self, name: str) -> str:
        """Say what is known of a caller, without looking it up."""
        return str(self._callers.get(name, name))

    def admits(self, name: str, access: Access, may_prompt: bool) -> bool:
        """Return True if the call may go ahead, and raise AccessDenied if it may not.

        False means that a lookup is under way: ask again after `on_answer`.
        """
        if access is Access.READ:
            return True
        caller = self.caller(name)
        if caller.lookup and not (caller.is_hurried and caller.privileged):
            return False
        if caller.privileged:
            return True
        caller.user()
        if access is Access.ADMIN:
            caller.require_privilege()
        allowed = self._polkit_verdict(caller, may_prompt)
        if allowed is False:
            raise AccessDenied(
                f"changing LEDs needs root, membership of the group {GROUP}, "
                f"or polkit's {POLKIT_ACTION}, which an active local login has"
                + (f"; {WAIT_FOR_THE_REPLY}" if caller.gone else "")
            )
        return bool(allowed)

    def caller(self, name: str) -> Caller:
        """Return the caller of this unique name, and start to look it up if it is new."""
        caller = self._callers.get(name)
        if caller is None:
            caller = self._callers[name] = Caller(name)
            if not self._guarded:
                caller.privileged, caller.fallback_uid = True, os.geteuid()
            self._look_up(caller, self._identify(caller))
        return caller

    def forget(self, name: str) -> None:
        """Drop a caller that has left and has no more calls waiting."""
        del self._callers[name]
        if not self._callers and self._departures:
            # With nobody to wait for, others' comings and goings need not wake us.
            departures, self._departures = self._departures, None
            if not departures.exception():
                departures.result()()

    def has_left(self, name: str) -> bool:
        caller = self._callers.get(name)
        return caller is not None and caller.gone and not caller.lookup

    def _polkit_verdict(self, caller: Caller, may_prompt: bool) -> bool | None:
        """Return whether polkit allows the caller, or None while it is being asked."""
        if caller.prompt_allows is not None:
            allowed, caller.prompt_allows = caller.prompt_allows, None
            return allowed
        is_fresh = self._loop.time() < caller.polkit_until_s
        if is_fresh and caller.polkit_allows:
            return True
        if may_prompt and not caller.gone and self._prompts < _MAX_PROMPTS:
            self._prompts += 1
            self._look_up(caller, self._prompt(caller))
        elif is_fresh:
            return False
        else:
            self._look_up(caller, self._ask_polkit(caller))
        return None

    def _look_up(self, caller: Caller, work: Coroutine[Any, Any, None]) -> None:
        def finish(_: object) -> None:
            caller.lookup = None
            self.on_answer(caller.name)

        caller.lookup = self._loop.create_task(work)
        caller.lookup.add_done_callback(finish)

    async def _identify(self, caller: Caller) -> None:
        self._departures = self._departures or self._loop.create_task(
            self._connection.subscribe(
                names.BUS, names.BUS, "NameOwnerChanged", self._on_owner_changed, arg2=""
            )
        )
        try:
            await asyncio.shield(self._departures)  # first, or it could leave unseen
            [found] = await self._connection.call_bus("GetConnectionCredentials", "s", caller.name)
            uid = caller.uid = int(found["UnixUserID"])
            caller.pid = int(found.get("ProcessID", 0))
            caller.privileged |= uid in (0, os.geteuid()) or _in_group(
                uid, found.get("UnixGroupIDs")
            )
        except (Error, KeyError):
            caller.gone = True
        if caller.pid:
            caller.unit = await self._unit_of(caller.pid)

    async def _unit_of(self, pid: int) -> str:
        """Ask systemd, as the sandbox hides other users' processes. Return "" if it cannot say."""
        try:
            [path] = await self._connection.call(
                *_SYSTEMD_MANAGER,
                "GetUnitByPID",
                "u",
                [pid],
                auto_start=False,
                timeout_s=_UNIT_ANSWER_S,
            )
        except (Error, ValueError):
            return ""
        escaped = str(path).rpartition("/")[2]
        return re.sub("_([0-9a-f]{2})", lambda found: chr(int(found[1], 16)), escaped)

    def _on_owner_changed(self, path: str, arguments: list[Any]) -> None:
        name, _, new_owner = arguments
        if not new_owner and (caller := self._callers.get(name)):
            caller.gone = True
            if caller.is_prompted:  # polkit then ends the check, and its dialog
                self._connection.call_no_reply(*_POLKIT_AUTHORITY, "CancelCheckAuthorization", name)
            self.on_answer(name)

    async def _prompt(self, caller: Caller) -> None:
        """Let polkit prompt for one call. Whether a password counts for later ones is up to it."""
        caller.prompt_allows, caller.is_prompted = False, not caller.gone
        with suppress(Error, TypeError, ValueError):
            if caller.is_prompted:
                caller.prompt_allows = await self._check(
                    caller, _ALLOW_USER_INTERACTION, caller.name, timeout_s=_PROMPT_S
                )
        caller.is_prompted = False
        self._prompts -= 1

    async def _check(self, caller: Caller, flags: int, cancel_id: str, **options: Any) -> bool:
        subject = ["system-bus-name", {"name": Variant("s", caller.name)}]
        [(allowed, _, _)] = await self._connection.call(
            *_POLKIT_AUTHORITY,
            "CheckAuthorization",
            "(sa{sv})sa{ss}us",
            [subject, POLKIT_ACTION, {}, flags, cancel_id],
            **options,
        )
        return allowed is True

    async def _ask_polkit(self, caller: Caller) -> None:
        caller.polkit_allows = False
        with suppress(Error, TypeError, ValueError):  # a check that cannot be made is a refusal
            await self._watch_polkit()
            for _ in range(3):  # an answer that crossed a change may be about the old login
                changes = self._polkit_changes
                allowed = await self._check(caller, 0, "")
                if changes == self._polkit_changes:
                    caller.polkit_allows = allowed
                    break
        caller.polkit_until_s = self._loop.time() + _POLKIT_ANSWER_S

    async def _watch_polkit(self) -> None:
        if self._watching_polkit:
            return
        self._watching_polkit = True
        subscribe = self._connection.subscribe
        await asyncio.gather(
            subscribe(_POLKIT, _POLKIT_AUTHORITY[2], "Changed", self._drop_polkit_answers),
            subscribe(
                names.BUS, names.BUS, "NameOwnerChanged", self._on_polkit_owner, arg0=_POLKIT
            ),
        )

    def _on_polkit_owner(self, path: str, arguments: list[Any]) -> None:
        if arguments[0] == _POLKIT:
            self._drop_polkit_answers()

    def _drop_polkit_answers(self, *_: object) -> None:
        self._polkit_changes += 1
        for caller in self._callers.values():
            caller.polkit_allows, caller.polkit_until_s = False, 0.0
