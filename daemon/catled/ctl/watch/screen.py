"""This module runs `watch` on a terminal."""

import asyncio
import math
from collections.abc import AsyncIterator, Iterable, Iterator
from contextlib import aclosing, asynccontextmanager, nullcontext, suppress
from typing import Any

from catled_dbus import Client, InvalidArgs, NoDaemon, names
from catled_dbus.client import Objects

from ...loop.timer import Timer
from ..commands.show import overview
from ..describe import WAITING
from .layout import Layout
from .terminal import Terminal

_FRAME_S = 0.04
_STALE_S = 1.0
_IDLE_FACTOR = 4  # of the time that a call took, so that we never keep the daemon busy
_NAMES_BYTES = 1000  # GetFrames takes 1 KiB
_LINES = {"\x1b[A": -1, "k": -1, "\x1b[B": 1, "j": 1, "\r": 1, "\n": 1}
_LINES |= dict.fromkeys(("\x1b[H", "\x1b[1~", "\x1b[7~", "g"), -(2**31))
_LINES |= dict.fromkeys(("\x1b[F", "\x1b[4~", "\x1b[8~", "G"), 2**31)
_PAGES = {"\x1b[5~": -1, "b": -1, "\x1b[6~": 1, " ": 1}

Snapshot = tuple[Objects, dict[str, Any]]


async def take_snapshot(client: Client) -> Snapshot:
    objects, found = await overview(client)
    return objects, found | {"faults": await client.faults()}


async def frames_of(client: Client, leds: Iterable[str]) -> dict[str, dict[str, Any]]:
    found: dict[str, dict[str, Any]] = {}
    for batch in _batches(leds):
        found |= await client.call(names.ROOT, names.MANAGER, "GetFrames", ("as", batch))
    return found


def _batches(leds: Iterable[str]) -> Iterator[list[str]]:
    batch, size_bytes = list[str](), 0
    for name in leds:
        cost_bytes = len(name) + 8  # at most, with its length, its end and padding
        if size_bytes + cost_bytes > _NAMES_BYTES:
            yield batch
            batch, size_bytes = [], 0
        batch.append(name)
        size_bytes += cost_bytes
    if batch:
        yield batch


class Screen:
    """The screen follows the daemon and the keys, and redraws what changes.

    It asks for the frames only of LEDs that are in sight, and only when those are due to change.
    """

    def __init__(self, client: Client) -> None:
        self._client = client
        self._loop = asyncio.get_running_loop()
        self._terminal = Terminal(self._on_key, self._lay_out)
        self._snapshot: Snapshot | None = None
        self._layout: Layout | None = None
        self._top = 0
        self._frames: dict[str, bytes] = {}
        self._due_s: dict[str, float] = {}  # when each frame is out of date; if left out, now
        self._view_changed = asyncio.Event()
        self._stale = Timer(self._draw)  # runs out when the daemon is slow to answer
        self._is_asking = False

    async def run(self) -> int:
        with self._terminal:
            tasks = [asyncio.create_task(each) for each in (self._follow(), self._animate())]
            try:
                ends: list[asyncio.Future[int]] = [self._terminal.ended, *tasks]
                done, _ = await asyncio.wait(ends, return_when=asyncio.FIRST_COMPLETED)
                return max(each.result() for each in done)
            finally:
                self._stale.stop()
                for task in tasks:
                    task.cancel()

    @asynccontextmanager
    async def _paced(self) -> AsyncIterator[None]:
        began_s = self._loop.time()
        yield
        took_s = min(self._loop.time() - began_s, _STALE_S)
        if self._snapshot:
            await asyncio.sleep(max(_FRAME_S - took_s, _IDLE_FACTOR * took_s))

    async def _follow(self) -> int:
        async with aclosing(self._client.changes()) as changes:
            async for _ in changes:
                # A daemon that is starting is slow to answer, which says nothing of our load on it.
                async with self._paced() if self._snapshot else nullcontext():
                    self._is_asking = True
                    self._stale.start(_STALE_S)
                    try:
                        snapshot = await take_snapshot(self._client)
                    except NoDaemon:
                        snapshot = None
                    self._show(snapshot)
        return 0

    async def _animate(self) -> int:
        while True:
            self._view_changed.clear()
            now_s, due_s = self._loop.time(), self._due_s
            in_sight = self._layout.leds_in(self._layout.window(self._top)) if self._layout else ()
            if due := [name for name in in_sight if due_s.get(name, 0) <= now_s]:
                async with self._paced():
                    await self._fetch(due, due_s)
                    self._draw()
                continue
            next_s = min((due_s[name] for name in in_sight), default=math.inf)
            with suppress(TimeoutError):
                async with asyncio.timeout_at(next_s if next_s < math.inf else None):
                    await self._view_changed.wait()

    async def _fetch(self, leds: list[str], due_s: dict[str, float]) -> None:
        due_s |= dict.fromkeys(leds, math.inf)
        with suppress(NoDaemon, InvalidArgs):  # a stop or a reload, which `_follow` hears of
            for name, step in (await frames_of(self._client, leds)).items():
                self._frames[name] = step["frame"]
                if "ms" in step:  # no signal tells of an effect that starts over
                    due_s[name] = self._loop.time() + min(step["ms"] / 1000, _STALE_S)

    def _show(self, snapshot: Snapshot | None) -> None:
        self._is_asking = False
        self._stale.stop()
        self._snapshot, self._due_s = snapshot, {}
        self._lay_out()

    def _lay_out(self) -> None:
        self._layout = Layout(*self._snapshot, *self._terminal.size) if self._snapshot else None
        self._scroll(0)

    def _on_key(self, key: str) -> None:
        key = key.replace("\x1bO", "\x1b[")
        if key in ("q", "Q"):
            self._terminal.end(0)
        elif self._layout:
            self._scroll(_LINES.get(key, 0) + _PAGES.get(key, 0) * self._layout.page)

    def _scroll(self, lines: int) -> None:
        if self._layout:
            self._top = min(max(self._top + lines, 0), self._layout.last_top)
        self._view_changed.set()
        self._draw()

    def _draw(self) -> None:
        terminal, layout = self._terminal, self._layout
        if layout:
            window = layout.window(self._top)
            if self._is_asking and not self._stale.running:
                window[-1] = [(WAITING, "red")]
            terminal.draw([layout.lit(line, self._frames, terminal.ascii_only) for line in window])
        else:
            terminal.draw([[(WAITING, "")], *[[]] * (terminal.size[1] - 1)])
