"""This module follows systemd on one connection. Its match rules let only our units wake us."""

import asyncio
import logging
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

from catled_dbus import errors, names
from catled_dbus.connection import Connection, SignalHandler

from ...loop.timer import Timer
from ..readings import SYSTEM, Reading, Report, Subject

RETRY_S = 5
MAX_SINGLED_OUT = 32  # units. Each takes three match rules, of which a bus allows only so many

_SYSTEMD = "org.freedesktop.systemd1"
_PATH = "/org/freedesktop/systemd1"
_MANAGER = f"{_SYSTEMD}.Manager"
_UNIT = f"{_SYSTEMD}.Unit"
_PROPERTIES = "org.freedesktop.DBus.Properties"
# Its JobNew would do as well, but dbus-broker matches no argument that follows a number.
_SHUTDOWN = f"{_PATH}/unit/shutdown_2etarget"
_SYSTEM_STATES = {
    "initializing": "booting",
    "starting": "booting",
    "degraded": "degraded",
    "stopping": "stopping",
}
_RUNNING = ("activating", "active", "reloading", "refreshing", "deactivating")

# Sender, interface, member, handler, and what else must match.
_Rule = tuple[str, str, str, SignalHandler, tuple[tuple[str, str], ...]]

_log = logging.getLogger(__name__)


def _unit_reading(properties: dict[str, Any]) -> Reading:
    state = properties.get("ActiveState")
    if str(properties.get("SubState")).startswith("auto-restart"):
        return None  # it is "activating" while it waits, with no process
    return "running" if state in _RUNNING else "failed" if state == "failed" else None


class Subscription:
    """A subscription reports the state of each watched unit, at first and at every change.

    `on_silence` is called when systemd does not answer. It is asked again later, or when it starts.
    """

    def __init__(
        self, connection: Connection, report: Report, on_silence: Callable[[], None]
    ) -> None:
        self.connection = connection
        self._report = report
        self._on_silence = on_silence
        self._subjects: set[Subject] = set()
        self._paths: dict[Subject, str] = {}
        self._ids: set[str] = set()  # a unit signals under its own name, never an alias
        self._rules: dict[_Rule, Callable[[], None]] = {}  # with what removes each
        self._outdated = False  # whether the match rules and the paths need renewing
        self._to_ask: set[Subject] = set()
        self._overtaken: set[Subject] = set()  # a signal is newer than the answer on its way
        self._reloading = self._warned = False
        self._task: asyncio.Task[None] | None = None
        self._retry = Timer(self._renew)

    def watch(self, subjects: set[Subject]) -> None:
        self._subjects = subjects
        self._renew()

    def close(self) -> None:
        self._retry.stop()
        if self._task:
            self._task.cancel()
        while self._rules:
            self._rules.popitem()[1]()
        self.connection.call_no_reply(_SYSTEMD, _PATH, _MANAGER, "Unsubscribe")

    def _renew(self) -> None:
        self._outdated = True
        self._ask(set())

    def _ask(self, subjects: set[Subject]) -> None:
        self._to_ask |= subjects
        if (self._outdated or self._to_ask) and (not self._task or self._task.done()):
            self._task = asyncio.create_task(self._catch_up())

    async def _catch_up(self) -> None:
        while self._outdated or self._to_ask:
            try:
                if self._outdated:
                    self._outdated = False
                    await self._subscribe()
                await self._read()
            except errors.Error as error:
                self._to_ask.clear()
                if self.connection.closed.done():
                    return
                if type(error) is not errors.NoDaemon:  # or else its name is awaited
                    if not self._warned:
                        _log.warning("systemd does not tell its state: %s", error)
                    self._warned = True
                    self._retry.start(RETRY_S)
                self._on_silence()

    async def _subscribe(self) -> None:
        await self._add_rules({*self._manager_rules()})
        try:
            await self._call("Subscribe")
        except errors.Error as error:
            if error.name != f"{_SYSTEMD}.AlreadySubscribed":
                raise
        self._reloading = False  # it answers nothing while it reloads
        paths, ids = {}, set()
        for subject in self._subjects - {SYSTEM}:
            with suppress(errors.InvalidArgs):  # a name that no unit can have
                paths[subject] = await self._call("LoadUnit", subject[1])
                ids.add(await self._get(paths[subject], _UNIT, "Id"))
        self._paths, self._ids = paths, ids
        rules = {*self._manager_rules(), *self._unit_rules()}
        for rule in self._rules.keys() - rules:
            self._rules.pop(rule)()
        await self._add_rules(rules)
        self._to_ask |= self._subjects

    async def _add_rules(self, rules: set[_Rule]) -> None:
        for rule in rules - self._rules.keys():
            sender, interface, member, handler, match = rule
            self._rules[rule] = await self.connection.subscribe(
                sender, interface, member, handler, **dict(match)
            )

    def _manager_rules(self) -> Iterator[_Rule]:
        yield names.BUS, names.BUS, "NameOwnerChanged", self._on_owner, (("arg0", _SYSTEMD),)
        yield _SYSTEMD, _MANAGER, "Reloading", self._on_reloading, ()
        if SYSTEM in self._subjects:  # SystemState itself is never announced
            yield _SYSTEMD, _MANAGER, "StartupFinished", self._on_system, ()
            for path in (_PATH, _SHUTDOWN):
                yield _SYSTEMD, _PROPERTIES, "PropertiesChanged", self._on_system, (("path", path),)

    def _unit_rules(self) -> Iterator[_Rule]:
        few = len(self._ids) <= MAX_SINGLED_OUT
        for path in self._paths.values():
            match = (("arg0", _UNIT), ("path", path)) if few else (("arg0", _UNIT),)
            yield _SYSTEMD, _PROPERTIES, "PropertiesChanged", self._on_unit, match
        for unit in self._ids:
            for member in ("UnitNew", "UnitRemoved"):
                yield _SYSTEMD, _MANAGER, member, self._on_load, (("arg0", unit),) if few else ()

    async def _read(self) -> None:
        subjects, self._to_ask = self._to_ask & self._subjects, set()
        self._overtaken.clear()
        readings = {subject: await self._read_one(subject) for subject in subjects}
        self._report({s: readings[s] for s in subjects - self._overtaken})

    async def _read_one(self, subject: Subject) -> Reading:
        if subject == SYSTEM:
            return _SYSTEM_STATES.get(await self._get(_PATH, _MANAGER, "SystemState"))
        try:  # to ask the unit itself would load it, and its UnitNew would have us ask again
            path = await self._call("GetUnit", subject[1])
        except errors.Error as error:
            if error.name in (f"{_SYSTEMD}.NoSuchUnit", errors.InvalidArgs.name):
                return None
            raise
        keys = ("ActiveState", "SubState")
        return _unit_reading({key: await self._get(path, _UNIT, key) for key in keys})

    async def _call(self, member: str, *body: str) -> Any:
        return await self._send(_PATH, _MANAGER, member, body)

    async def _get(self, path: str, interface: str, name: str) -> Any:
        return await self._send(path, _PROPERTIES, "Get", (interface, name))

    async def _send(self, path: str, interface: str, member: str, body: tuple[str, ...]) -> Any:
        signature = "s" * len(body)
        reply = await self.connection.call(
            _SYSTEMD, path, interface, member, signature, body, auto_start=False
        )
        return reply[0] if reply else None

    def _on_owner(self, path: str, arguments: list[Any]) -> None:
        if arguments[0] == _SYSTEMD and arguments[2]:
            self._renew()

    def _on_reloading(self, path: str, arguments: list[Any]) -> None:
        self._reloading = arguments == [True]
        if not self._reloading:  # an alias may now mean another unit
            self._renew()

    def _on_system(self, path: str, arguments: list[Any]) -> None:
        if path == _SHUTDOWN and arguments[1].get("Job", [0])[0]:
            self._report_now({SYSTEM}, "stopping")  # the bus may not last for a question
        if path in (_PATH, _SHUTDOWN):
            self._ask({SYSTEM})

    def _on_load(self, path: str, arguments: list[Any]) -> None:
        """Ask for the state of a unit that comes or goes, as no PropertiesChanged tells it."""
        self._ask(self._units_at(arguments[1]))

    def _on_unit(self, path: str, arguments: list[Any]) -> None:
        if arguments[0] != _UNIT:
            return
        if "ActiveState" in arguments[1] and not self._reloading:
            self._report_now(self._units_at(path), _unit_reading(arguments[1]))
        else:  # in a reload, units pass through states that they are not in
            self._ask(self._units_at(path))

    def _units_at(self, path: str) -> set[Subject]:
        return {subject for subject, its_path in self._paths.items() if its_path == path}

    def _report_now(self, subjects: set[Subject], reading: Reading) -> None:
        if subjects:
            self._overtaken |= subjects
            self._report(dict.fromkeys(subjects, reading))
