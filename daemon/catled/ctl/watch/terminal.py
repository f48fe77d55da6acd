"""This module takes over a terminal, and puts it back as it was however we end or pause."""

import asyncio
import os
import re
import signal
import sys
import termios
import tty
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import lru_cache
from typing import Any, Self

from rich.console import COLOR_SYSTEMS, Console
from rich.style import Style

Piece = tuple[str, str]  # a text and a rich style

# The second screen, no cursor, and no wrapping at the right edge; and back.
_ENTER = "\x1b[?1049h\x1b[?25l\x1b[?7l"
_LEAVE = "\x1b[?7h\x1b[?25h\x1b[?1049l"
_KEY = re.compile(r"\x1b[\[O][\d;]*.|.", re.S)
_UNFINISHED_KEY = re.compile(r"\x1b([\[O][\d;]*)?\Z")
_ENDINGS = (signal.SIGTERM, signal.SIGHUP, signal.SIGQUIT)
_STDIN = 0


def _has_keyboard() -> bool:
    """Return whether we may read keys. In the background, touching the terminal would stop us."""
    try:
        return os.tcgetpgrp(_STDIN) == os.getpgrp()
    except OSError:
        return os.isatty(_STDIN)  # it controls no jobs of ours


class Terminal:
    """While it is entered, a terminal shows the alternate screen and passes keys on.

    `ended` gets the exit status once a signal or a hangup asks us to end.
    """

    def __init__(self, on_key: Callable[[str], None], on_cleared: Callable[[], None]) -> None:
        self._loop = asyncio.get_running_loop()
        self.ended: asyncio.Future[int] = self._loop.create_future()
        console = Console()
        self.ascii_only = console.options.ascii_only
        self._colors = None if console.no_color else COLOR_SYSTEMS.get(console.color_system or "")
        self._render = lru_cache(maxsize=4096)(self._render_uncached)
        self._on_key = on_key
        self._on_cleared = on_cleared
        self._settings: list[Any] | None = None
        self._typed = ""
        self._drawn: dict[int, Sequence[Piece]] = {}

    def __enter__(self) -> Self:
        for number in _ENDINGS:
            self._loop.add_signal_handler(number, self.end, 128 + number)
        self._loop.add_signal_handler(signal.SIGWINCH, self._clear)
        self._loop.add_signal_handler(signal.SIGTSTP, self._pause)
        self._loop.add_signal_handler(signal.SIGCONT, self._resume)
        self._enter_screen()
        return self

    def __exit__(self, *_: object) -> None:
        self._leave_screen()
        for number in (*_ENDINGS, signal.SIGWINCH, signal.SIGTSTP, signal.SIGCONT):
            self._loop.remove_signal_handler(number)

    @property
    def size(self) -> tuple[int, int]:
        """The columns and rows, or 80 by 24 for a serial console that knows neither."""
        with suppress(OSError):
            columns, rows = os.get_terminal_size(sys.stdout.fileno())
            return columns or 80, rows or 24
        return 80, 24

    def end(self, status: int) -> None:
        if not self.ended.done():
            self.ended.set_result(status)

    def draw(self, lines: Sequence[Sequence[Piece]]) -> None:
        """Draw the screen. Only lines that differ are sent, which matters on a serial line."""
        changed = {row: line for row, line in enumerate(lines) if self._drawn.get(row) != line}
        self._drawn |= changed
        self._write(
            "".join(
                f"\x1b[{row + 1}H\x1b[K{''.join(self._render(*piece) for piece in line)}"
                for row, line in changed.items()
            )
        )

    def _render_uncached(self, text: str, style: str) -> str:
        return Style.parse(style).render(text, color_system=self._colors)

    def _write(self, text: str) -> None:
        with suppress(OSError):  # after a hangup, which ends us in its own way
            data = text.encode(sys.stdout.encoding, "replace")
            while data:
                data = data[os.write(sys.stdout.fileno(), data) :]

    def _enter_screen(self) -> None:
        if _has_keyboard():
            self._settings = self._settings or termios.tcgetattr(_STDIN)
            tty.setcbreak(_STDIN, termios.TCSANOW)
            self._loop.add_reader(_STDIN, self._read)
        self._write(_ENTER)

    def _leave_screen(self) -> None:
        self._write(_LEAVE)
        if self._settings:
            self._loop.remove_reader(_STDIN)
            with suppress(termios.error):
                termios.tcsetattr(_STDIN, termios.TCSAFLUSH, self._settings)
            self._settings = None

    def _pause(self) -> None:
        self._leave_screen()
        os.kill(os.getpid(), signal.SIGSTOP)

    def _resume(self) -> None:
        self._enter_screen()
        self._clear()

    def _clear(self) -> None:
        self._write("\x1b[2J")
        self._drawn = {}
        self._on_cleared()

    def _read(self) -> None:
        try:
            data = os.read(_STDIN, 1024)
        except OSError:
            data = b""
        if not data:
            self.end(128 + signal.SIGHUP)
        typed = self._typed + data.decode("latin-1")
        unfinished = _UNFINISHED_KEY.search(typed)
        self._typed = unfinished[0] if unfinished else ""
        for key in _KEY.findall(typed.removesuffix(self._typed)):
            self._on_key(key)
