"""`watch`: a live board."""

import asyncio
from argparse import Namespace
from collections.abc import Sequence
from contextlib import ExitStack, aclosing
from signal import SIGWINCH
from typing import TYPE_CHECKING, Any

from catled_dbus import Client, NoDaemon
from catled_dbus.client import Objects

from ..loop.timer import Timer
from . import describe
from .output import Cell, in_color, print_json, print_table, rich_table, say
from .session import until_interrupted, with_daemon
from .show import headline, overview

if TYPE_CHECKING:
    from rich.console import RenderableType

_REDRAW_S = 0.05
_STALE_S = 1.0
_FAULT_ROWS = 4
_SIDE_BY_SIDE_COLUMNS = 150

Section = tuple[Sequence[str], list[list[Cell]]]


async def look(client: Client) -> tuple[Objects, dict[str, Any]]:
    objects, found = await overview(client)
    return objects, found | {"faults": (await client.faults())[-_FAULT_ROWS:]}


def _sections(objects: Objects, found: dict[str, Any], bar_width: int) -> list[Section]:
    sections: list[Section] = [
        (describe.LED_HEADER, [describe.led_row(led, objects, bar_width) for led in found["leds"]]),
        (describe.PROBLEM_HEADER, describe.problem_rows(found["leds"])),
        (describe.CHIP_HEADER, [describe.chip_row(chip) for chip in found["chips"]]),
        (describe.HOLD_HEADER, [describe.hold_row(hold, objects) for hold in found["holds"]]),
        (describe.FAULT_HEADER, [describe.fault_row(entry) for entry in found["faults"]]),
    ]
    return [section for section in sections if section[1]]


def _stacked(sections: list[Section], height: int) -> "RenderableType":
    """The longest section gives up rows until all fit."""
    from rich.console import Group
    from rich.text import Text

    room = [min(len(rows), height) for _, rows in sections]
    while sum(room) + 2 * len(room) > height and max(room, default=0) > 1:
        room[room.index(max(room))] -= 1
    parts: list[RenderableType] = []
    for (header, rows), count in zip(sections, room, strict=True):
        shown = rows if count == len(rows) else rows[: count - 1]
        parts += ["", rich_table(header, shown, wrap=False)]
        if len(shown) < len(rows):
            parts.append(Text(f"and {len(rows) - len(shown)} more", "dim"))
    return Group(*parts)


def board(objects: Objects, found: dict[str, Any], width: int, height: int) -> "RenderableType":
    from rich.console import Group
    from rich.table import Table
    from rich.text import Text

    title = Text(headline(found["manager"]), "bold")
    if width < _SIDE_BY_SIDE_COLUMNS:
        return Group(title, _stacked(_sections(objects, found, width // 5), height - 1))
    sections = _sections(objects, found, width // 7)
    halves = Table.grid(expand=True, padding=(0, 3))
    for _ in range(2):
        halves.add_column(ratio=1)
    halves.add_row(_stacked(sections[:1], height - 1), _stacked(sections[1:], height - 1))
    return Group(title, halves)


class _Screen:
    """The terminal's second screen, redrawn when the board or the window changes."""

    def __init__(self, stack: ExitStack) -> None:
        from rich.live import Live

        self._live = stack.enter_context(Live(screen=True, auto_refresh=False))
        self._seen: tuple[Objects, dict[str, Any]] | None = None
        self._stale = Timer(lambda: self.draw(None))
        stack.callback(self._stale.stop)
        asyncio.get_running_loop().add_signal_handler(SIGWINCH, lambda: self.draw(self._seen))

    def expect_news(self) -> None:
        self._stale.start(_STALE_S)

    def draw(self, seen: tuple[Objects, dict[str, Any]] | None) -> None:
        self._stale.stop()
        self._seen = seen
        picture = board(*seen, *self._live.console.size) if seen else "Waiting for catledd ..."
        self._live.update(picture, refresh=True)


@until_interrupted
@with_daemon
async def watch(client: Client, arguments: Namespace) -> None:
    await client.properties()  # with no daemon, fail before the screen is taken over
    with ExitStack() as stack:
        screen = _Screen(stack) if in_color() and not arguments.json else None
        async with aclosing(client.changes()) as changes:
            async for _ in changes:
                if screen:
                    screen.expect_news()
                try:
                    seen = await look(client)
                except NoDaemon:
                    seen = None
                if screen:
                    screen.draw(seen)
                elif seen and arguments.json:
                    print_json(seen[1])
                elif seen:
                    say(headline(seen[1]["manager"]))
                    for section in _sections(*seen, bar_width=10):
                        print_table(*section)
                    say()
                await asyncio.sleep(_REDRAW_S)
