"""Go dark before the system sleeps, behind logind's delay lock. With no logind, nothing happens."""

import asyncio
import logging
import os
from typing import Any

from catled_dbus import names
from catled_dbus.connection import Connection, call_for_fd
from catled_dbus.errors import Error

from ..chips.manager import ChipManager

_LOGIND = "org.freedesktop.login1"
_MANAGER = (_LOGIND, "/org/freedesktop/login1", f"{_LOGIND}.Manager")
_INHIBIT = ["sleep", "catled", "Switching LEDs off", "delay"]
_INHIBIT_TIMEOUT_S = 5

_log = logging.getLogger(__name__)


class SleepWatcher:
    def __init__(self, chip_manager: ChipManager, bus: str) -> None:
        self._chip_manager = chip_manager
        self._bus = bus
        self._lock_fd: int | None = None
        self._warned = False
        self._is_asleep = False
        self._events: asyncio.Queue[str] = asyncio.Queue()

    async def subscribe(self, connection: Connection) -> None:
        _, _, [is_there] = await asyncio.gather(
            connection.subscribe(_LOGIND, _MANAGER[2], "PrepareForSleep", self._on_sleep),
            connection.subscribe(
                names.BUS, names.BUS, "NameOwnerChanged", self._on_owner, arg0=_LOGIND
            ),
            connection.call_bus("NameHasOwner", "s", _LOGIND),
        )
        if is_there:
            await self._take_lock()

    async def run(self) -> None:
        while True:
            event = await self._events.get()
            if event == "sleep":
                self._is_asleep = True
                await self._chip_manager.suspend()
                self._drop_lock()
                continue
            if event == "wake" or self._is_asleep:  # a new logind will not finish the old one's job
                self._wake()
            if event != "logind left":
                await self._take_lock()

    def lose_bus(self) -> None:
        """Nobody is left to say that a suspend is over, or to hear that we are dark."""
        self._drop_lock()
        if self._is_asleep:
            self._wake()

    def _wake(self) -> None:
        self._is_asleep = False
        self._chip_manager.resume()

    def _on_sleep(self, path: str, arguments: list[Any]) -> None:
        self._events.put_nowait("sleep" if arguments == [True] else "wake")

    def _on_owner(self, path: str, arguments: list[Any]) -> None:
        if arguments[0] == _LOGIND:
            self._events.put_nowait("logind came" if arguments[2] else "logind left")

    async def _take_lock(self) -> None:
        try:
            async with asyncio.timeout(_INHIBIT_TIMEOUT_S):
                fd = await call_for_fd(self._bus, *_MANAGER, "Inhibit", "ssss", _INHIBIT)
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
