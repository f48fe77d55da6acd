"""All that catledctl prints goes through here. Only a terminal gets colour, and needs rich."""

import json
import os
import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from ..words.text import printable

if TYPE_CHECKING:
    from rich.table import Table


class Failure(Exception):
    """A failure ends catledctl with `status`. Its arguments are the lines to print."""

    status = 1


class UsageError(Failure):
    """The command line is wrong, whatever state the daemon is in."""

    status = 2


class Styled(NamedTuple):
    """This is a table cell with styles for a terminal, and plain text for a pipe."""

    plain: str
    pieces: Sequence[tuple[str, str]]  # each a text and a rich style


Cell = str | Styled


def styled(text: str, style: str) -> Styled:
    return Styled(text, [(text, style)])


def say(text: str = "") -> None:
    """Print a line to standard output, with control characters made harmless."""
    encoding = sys.stdout.encoding
    print(printable(text).encode(encoding, "replace").decode(encoding), flush=True)


def complain(*lines: str) -> None:
    """Print each line to standard error, after the program's name."""
    for line in lines:
        print(f"catledctl: {printable(line)}", file=sys.stderr)


def print_json(value: object) -> None:
    print(json.dumps(value, default=list), flush=True)  # a frame is a list of numbers, as in busctl


def in_color() -> bool:
    """Return whether to draw with rich: on a terminal that takes colour, if rich is installed."""
    if not sys.stdout.isatty() or os.environ.get("NO_COLOR") or os.environ.get("TERM") == "dumb":
        return False
    try:
        import rich.console  # noqa: F401
    except ImportError:
        return False
    return True


def rich_table(header: Sequence[str], rows: Sequence[Sequence[Cell]], wrap: bool = True) -> "Table":
    """Return a table in which only the last column gives way on a narrow screen."""
    from rich.table import Table
    from rich.text import Text

    def text(cell: Cell) -> Text:
        pieces = [(cell, "")] if isinstance(cell, str) else cell.pieces
        return Text.assemble(
            *((printable(piece), style) for piece, style in pieces), no_wrap=not wrap
        )

    table = Table(box=None, pad_edge=False, header_style="bold", show_header=any(header))
    for index, title in enumerate(header, 1):
        table.add_column(
            title, no_wrap=index < len(header), overflow="fold" if wrap else "ellipsis"
        )
    for row in rows:
        table.add_row(*map(text, row))
    return table


def print_table(header: Sequence[str], rows: Sequence[Sequence[Cell]]) -> None:
    if in_color():
        from rich.console import Console

        Console().print(rich_table(header, rows))
        return
    lines = [
        [printable(cell if isinstance(cell, str) else cell.plain) for cell in row]
        for row in ([header, *rows] if any(header) else rows)
    ]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        say("  ".join(cell.ljust(width) for cell, width in zip(line, widths, strict=True)).rstrip())
