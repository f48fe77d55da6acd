"""This module lays out the lines of `watch` for each change, and fills them in for each frame."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import zip_longest
from typing import Any, NamedTuple

from rich.cells import cell_len, set_cell_size
from rich.console import Console
from rich.text import Text

from catled_dbus import names
from catled_dbus.client import Objects, Properties

from ...words.text import printable
from .. import describe
from ..commands.show import headline
from ..lamps import OFF, Lamp, cells, lamps_of, pixel_colors, pixel_count
from ..output import Cell, styled
from .terminal import Piece

_SIDE_BY_SIDE_COLUMNS = 150
_LEAST_LAST_COLUMN = 20
_GAP = "  "
_FIXED_LINES = 3  # two above the rows that scroll, and one below
_KEYS = "arrows, PgUp, PgDn scroll; q quits"


class Pixels(NamedTuple):
    """This is a placeholder in a line for some pixels of an LED or a group."""

    led: Properties
    which: range
    width: int


Line = list[Piece | Pixels]


def _width(line: Line) -> int:
    return sum(each.width if isinstance(each, Pixels) else cell_len(each[0]) for each in line)


def _padded(line: Line, width: int) -> Line:
    return [*line, (" " * (width - _width(line)), "")]


def _line(cell: Cell | Pixels) -> Line:
    if isinstance(cell, Pixels):
        return [cell]
    pieces = [(cell, "")] if isinstance(cell, str) else cell.pieces
    return [(printable(text), style) for text, style in pieces]


def _folded(line: Line, width: int, console: Console) -> list[Line]:
    if _width(line) <= width or isinstance(line[0], Pixels):
        return [line]
    text = Text.assemble(*(each for each in line if not isinstance(each, Pixels)))
    parts = text.wrap(console, width, overflow="fold")
    return [[(each.text, str(each.style or "")) for each in part.render(console)] for part in parts]


def _table(
    header: Sequence[str], rows: Sequence[Sequence[Cell | Pixels]], width: int, console: Console
) -> list[list[Line]]:
    """Return the lines of each row. What is too wide goes on below, so that nothing is cut off."""
    table = [[_line(styled(title, "bold")) for title in header]]
    table += [[_line(cell) for cell in row] for row in rows]
    *widths, last = [max(map(_width, column)) for column in zip(*table, strict=True)]
    room = width - len(_GAP) * len(widths)
    texts = [n for n in range(len(widths)) if header[n] != "LIGHT"]
    while sum(widths) + min(last, _LEAST_LAST_COLUMN) > room:
        widest = max(texts, key=widths.__getitem__)
        if widths[widest] <= max(4, room - sum(widths)):
            break
        widths[widest] -= 1
    widths.append(max(room - sum(widths), 4))

    def joined(parts: Sequence[Line]) -> Line:
        padded = (_padded(part, n + len(_GAP)) for part, n in zip(parts[:-1], widths, strict=False))
        return [piece for part in (*padded, parts[-1]) for piece in part]

    def lines(row: list[Line]) -> list[Line]:
        folded = (_folded(cell, n, console) for cell, n in zip(row, widths, strict=True))
        return [joined(parts) for parts in zip_longest(*folded, fillvalue=Line())]

    return [lines(row) for row in table]


def _led_lines(leds: Sequence[Properties], width: int, console: Console) -> Iterator[Line]:
    """Yield the table of LEDs. One with too many pixels for its column gets lines for them."""
    light_width, line_width = max(width // 5, 5), max(width - len(_GAP), 1)
    counts = [pixel_count(led) for led in leds]
    rows = []
    for led, count in zip(leds, counts, strict=True):
        name, *rest = describe.led_cells(led)
        light: Cell | Pixels = Pixels(led, range(count), light_width)
        rows.append([name, light if count <= light_width else f"{count} px", *rest])
    header, *table = _table(describe.LED_HEADER, rows, width, console)
    yield from header
    for led, count, lines in zip(leds, counts, table, strict=True):
        yield from lines
        for start in range(0, count if count > light_width else 0, line_width):
            which = range(start, min(start + line_width, count))
            yield [(_GAP, ""), Pixels(led, which, len(which) * max(line_width // count, 1))]


def _other_lines(
    objects: Objects, found: dict[str, Any], width: int, console: Console
) -> Iterator[Line]:
    errors = [("config", line) for line in found["manager"]["ConfigError"].splitlines()]
    errors += [("state", line) for line in found["manager"].get("SaveError", "").splitlines()]
    holds = [hold for hold in found["holds"] if "scene" not in hold]
    sections: list[tuple[Sequence[str], list[list[Cell]]]] = [
        (describe.PROBLEM_HEADER, describe.problem_rows(found["leds"])),
        (("FILE", "ERROR"), [[file, styled(error, "red")] for file, error in errors]),
        (describe.SCENE_HEADER, describe.active_scene_rows(found)),
        (describe.SENSOR_HEADER, [describe.sensor_row(each) for each in found["sensors"]]),
        (describe.HOLD_HEADER, [describe.hold_row(hold, objects) for hold in holds]),
        (describe.CHIP_HEADER, [describe.chip_row(chip) for chip in found["chips"]]),
        (describe.FAULT_HEADER, [describe.fault_row(entry) for entry in found["faults"][::-1]]),
    ]
    for header, rows in sections:
        if rows:
            yield []
            yield from (line for lines in _table(header, rows, width, console) for line in lines)


def _summary(found: dict[str, Any]) -> Line:
    """Return the line of what must not scroll out of sight: errors, problems and scenes."""
    wrong = sum(bool(led["Problems"]) for led in found["leds"] if not led["Members"])
    active = [each for each in found["scenes"] if each["Active"]]
    scenes = [each["Name"] for each in sorted(active, key=lambda each: -each["Priority"])]
    parts: Line = [("the config has errors; ", "red")] if found["manager"]["ConfigError"] else []
    parts += [(f"{wrong} LED{'s' * (wrong > 1)} not as asked; ", "red")] if wrong else []
    if scenes:
        return [*parts, ("active: ", ""), (", ".join(scenes), "green")]
    return [*parts, ("no scene is active", "dim")] if parts or found["scenes"] else []


class Layout:
    """A layout is one snapshot of the daemon, arranged for a terminal of one size."""

    def __init__(self, objects: Objects, found: dict[str, Any], width: int, height: int) -> None:
        self.page = max(height - _FIXED_LINES, 1)
        self._objects = objects
        self._width = width
        self._head = [_line(styled(headline(found["manager"]), "bold")), _summary(found)]
        console = Console()
        self._left_width = width // 2 if width >= _SIDE_BY_SIDE_COLUMNS else width
        self._left = [*_led_lines(found["leds"], self._left_width, console)]
        self._right: list[Line] = []
        if self._left_width == width:
            self._left += _other_lines(objects, found, width, console)
        else:
            right_width = width - self._left_width - len(_GAP)
            self._right = [*_other_lines(objects, found, right_width, console)][1:]
        self._length = max(len(self._left), len(self._right))
        self.last_top = max(self._length - self.page, 0)

    def window(self, top: int) -> list[Line]:
        """Return the screen, scrolled down by `top` lines. The shorter half stops at its end."""

        def part(lines: list[Line]) -> list[Line]:
            start = min(top, max(len(lines) - self.page, 0))
            return (lines[start : start + self.page] + [[]] * self.page)[: self.page]

        rows = [
            _padded(left, self._left_width + len(_GAP)) + right if right else left
            for left, right in zip(part(self._left), part(self._right), strict=True)
        ]
        place = f"lines {top + 1}-{top + self.page} of {self._length}; {_KEYS}"
        return [*self._head, *rows, [(place if self.last_top else "q quits", "dim")]]

    def leds_in(self, window: Sequence[Line]) -> set[str]:
        runs = (each for line in window for each in line if isinstance(each, Pixels))
        return {led["Name"] for run in runs for led in self._members(run) or [run.led] if led}

    def lit(self, line: Line, frames: Mapping[str, bytes], ascii_only: bool) -> list[Piece]:
        """Return `line` with its pixels drawn from `frames`, and cut to the screen's width."""
        pieces: list[Piece] = []
        for each in line:
            pieces += self._cells(each, frames, ascii_only) if isinstance(each, Pixels) else [each]
        room = self._width
        for index, (text, style) in enumerate(pieces):
            if cell_len(text) > room:
                return [*pieces[:index], (set_cell_size(text, room), style)]
            room -= cell_len(text)
        return pieces

    def _members(self, run: Pixels) -> list[Properties]:
        paths = run.led["Members"][run.which.start : run.which.stop]
        return [self._objects.get(path, {}).get(names.LED, {}) for path in paths]

    def _cells(self, run: Pixels, frames: Mapping[str, bytes], ascii_only: bool) -> list[Piece]:
        def lamps(led: Properties) -> list[Lamp]:
            return lamps_of(pixel_colors(led), frames.get(led["Name"], b"")) if led else []

        shown = [max(lamps(member), default=OFF) for member in self._members(run)]
        shown = shown or lamps(run.led)[run.which.start : run.which.stop]
        each, rest = divmod(run.width, len(run.which))
        shown += [OFF] * (len(run.which) - len(shown))
        return [*(cells(lamp, each, ascii_only) for lamp in shown), (" " * rest, "")]
