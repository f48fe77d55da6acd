"""The LEDs go dark before the system sleeps, behind logind's delay lock, and light again after."""

import asyncio
import logging
import os
from contextlib import closing, suppress
from enum import Enum, auto
from typing import Any

from catled_dbus import names
from catled_dbus.connection import Connection, call_for_fd
from catled_dbus.errors import Error

from ..chips.manager import ChipManager

_LOGIND = "org.freedesktop.login1"
_PATH = "/org/freedesktop/login1"
_MANAGER = f"{_LOGIND}.Manager"
_INHIBIT = ["sleep", "catled", "Switching LEDs off", "delay"]
_TIMEOUT_S = 5
_FIRST_LIGHT_TIMEOUT_S = 0.5  # in a boot, the bus's socket may be there long before the bus

_log = logging.getLogger(__name__)


class _Event(Enum):
    SLEEP = auto()
    WAKE = auto()
    LOGIND_STARTED = auto()
    LOGIND_LEFT = auto()


class SleepWatcher:
    """The watcher suspends and resumes the chips as logind says. With no logind it does nothing."""

    def __init__(self, chip_manager: ChipManager, bus: str) -> None:
        self._chip_manager = chip_manager
        self._bus = bus
        self._lock_fd: int | None = None
        self._warned = False
        self._is_asleep = False
        self._events: asyncio.Queue[_Event] = asyncio.Queue()

    async def check_before_first_light(self) -> None:
        """Keep the chips dark from the start if logind has announced a suspend before we ran."""
        with suppress(Error, TimeoutError):
            async with asyncio.timeout(_FIRST_LIGHT_TIMEOUT_S):
                with closing(await Connection.open(self._bus)) as connection:
                    if await _is_preparing_for_sleep(connection):
                        await self._suspend()

    async def subscribe(self, connection: Connection) -> None:
        """Listen to logind on a new connection, and catch up with what it has said before."""
        self._events = asyncio.Queue()
        _, _, [has_logind] = await asyncio.gather(
            connection.subscribe(_LOGIND, _MANAGER, "PrepareForSleep", self._on_sleep),
            connection.subscribe(
                names.BUS, names.BUS, "NameOwnerChanged", self._on_owner, arg0=_LOGIND
            ),
            connection.call_bus("NameHasOwner", "s", _LOGIND),
        )
        if has_logind and await _is_preparing_for_sleep(connection):
            await self._suspend()
            return
        self._resume_if_asleep()
        if has_logind:
            await self._take_lock()

    async def run(self) -> None:
        """Act on logind's signals, one at a time, until cancelled."""
        while True:
            event = await self._events.get()
            if event is _Event.SLEEP:
                await self._suspend()
                continue
            if event is _Event.WAKE:
                self._resume()
            else:  # a new logind will not finish the old one's suspend
                self._resume_if_asleep()
            if event is not _Event.LOGIND_LEFT:
                await self._take_lock()

    def on_bus_lost(self) -> None:
        """Resume, since nobody is left to say that a suspend is over."""
        self._drop_lock()
        self._resume_if_asleep()

    async def _suspend(self) -> None:
        self._is_asleep = True
        await self._chip_manager.suspend()
        self._drop_lock()

    def _resume(self) -> None:
        self._is_asleep = False
        self._chip_manager.resume()

    def _resume_if_asleep(self) -> None:
        if self._is_asleep:
            self._resume()

    def _on_sleep(self, path: str, arguments: list[Any]) -> None:
        self._events.put_nowait(_Event.SLEEP if arguments == [True] else _Event.WAKE)

    def _on_owner(self, path: str, arguments: list[Any]) -> None:
        if arguments[0] == _LOGIND:
            self._events.put_nowait(_Event.LOGIND_STARTED if arguments[2] else _Event.LOGIND_LEFT)

    async def _take_lock(self) -> None:
        try:
            async with asyncio.timeout(_TIMEOUT_S):
                fd = await call_for_fd(
                    self._bus, _LOGIND, _PATH, _MANAGER, "Inhibit", "ssss", _INHIBIT
                )
        except (Error, TimeoutError) as error:
            if not self._warned:
                _log.warning(
                    "logind gave no delay lock, so LEDs may stay lit in suspend: %s", error
                )
            self._warned = True
            return
        self._drop_lock()
        self._lock_fd = fd
        os.set_inheritable(fd, False)

    def _drop_lock(self) -> None:
        if self._lock_fd is not None:
            os.close(self._lock_fd)
            self._lock_fd = None


async def _is_preparing_for_sleep(connection: Connection) -> bool:
    """Ask logind, without starting it. No answer counts as no."""
    get = (_LOGIND, _PATH, names.PROPERTIES, "Get", "ss", [_MANAGER, "PreparingForSleep"])
    try:
        return await connection.call(*get, auto_start=False, timeout_s=_TIMEOUT_S) == [True]
    except Error:
        return False
