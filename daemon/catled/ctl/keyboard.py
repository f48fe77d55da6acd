"""This module takes an operator's answers, one key each, from a terminal or a pipe."""

import asyncio
import os
import signal
import sys
import termios
import tty
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from ..words.text import printable

_STDIN = 0
_ANSWERS = {b"y": True, b"n": False, b"q": None, b"\x04": None, b"": None}


@contextmanager
def single_keys() -> Iterator[None]:
    """Have a terminal pass each key on without Enter, and put it back afterwards."""
    if not os.isatty(_STDIN):
        yield
        return
    settings = termios.tcgetattr(_STDIN)
    signal.signal(signal.SIGTERM, signal.getsignal(signal.SIGINT))  # so that it too unwinds
    try:
        tty.setcbreak(_STDIN)
        yield
    finally:
        with suppress(termios.error):  # it has hung up
            termios.tcsetattr(_STDIN, termios.TCSAFLUSH, settings)


async def confirm(question: str) -> bool | None:
    """Ask on standard error, and return the answer, or None for q and at the end of the input."""
    if os.isatty(_STDIN):
        termios.tcflush(_STDIN, termios.TCIFLUSH)  # a key that bounced must not answer this too
    print(f"{printable(question)} [y/n/q] ", end="", file=sys.stderr, flush=True)
    key = b"?"
    try:
        while key not in _ANSWERS:
            key = (await _next_key()).lower()
    finally:
        print(key.decode() if key in (b"y", b"n", b"q") else "", file=sys.stderr)
    return _ANSWERS[key]


async def _next_key() -> bytes:
    loop, readable = asyncio.get_running_loop(), asyncio.Event()
    with suppress(PermissionError):  # a file cannot be polled, and need not be
        loop.add_reader(_STDIN, readable.set)
        try:
            await readable.wait()
        finally:
            loop.remove_reader(_STDIN)
    return os.read(_STDIN, 1)
