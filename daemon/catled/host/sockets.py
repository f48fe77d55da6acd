"""This module uses inotify to sleep until a Unix socket may have appeared."""

import asyncio
import ctypes
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

_IN_ATTRIB, _IN_MOVED_TO, _IN_CREATE, _IN_DELETE_SELF, _IN_MOVE_SELF = 4, 0x80, 0x100, 0x400, 0x800
_EVENTS = _IN_ATTRIB | _IN_MOVED_TO | _IN_CREATE | _IN_DELETE_SELF | _IN_MOVE_SELF


@contextmanager
def watch_sockets(paths: Iterable[str]) -> Iterator[asyncio.Event | None]:
    """Yield an event that is set when a folder on one of the paths changes, or None on failure."""
    libc = ctypes.CDLL(None)
    fd = libc.inotify_init1(os.O_CLOEXEC)
    if fd < 0:
        yield None
        return
    loop, changed = asyncio.get_running_loop(), asyncio.Event()

    def on_change() -> None:
        loop.remove_reader(fd)
        changed.set()

    def watch(path: str) -> bool:
        """Watch the nearest folder that exists, and return whether that worked."""
        for folder in Path(os.path.realpath(path)).parents:
            if libc.inotify_add_watch(fd, os.fsencode(folder), _EVENTS) >= 0:
                return True
            if os.path.isdir(folder):
                break
        return False

    try:
        loop.add_reader(fd, on_change)
        watched = [watch(path) for path in paths]
        yield changed if watched and all(watched) else None
    finally:
        loop.remove_reader(fd)
        os.close(fd)
