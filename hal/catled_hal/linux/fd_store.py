"""An fd store keeps line fds and driver caches open from one process to the next.

A line whose fd stays open keeps its level, so a restart makes no edge. This module has the store's
interface, and the keys that each kind of fd is stored under.
"""

import mmap
import os
import time
import zlib
from collections.abc import Callable, Iterable

from ..devices import LineSpec
from ..wiring import Wiring
from .faults import faults_of

_RELEASE_TIMEOUT_S = 0.2


class FdStore:
    """This base class stores nothing. The daemon's subclass uses systemd's fd store."""

    def take(self, key: str) -> int | None:
        """Return the fd that an earlier process stored under `key`. It stays in the store."""
        return None

    def keep(self, key: str, fd: int) -> None:
        """Store a copy of `fd` under `key`."""

    def drop(self, key: str) -> None:
        """Close the store's copy of the fd under `key`."""


def await_release(is_taken: Callable[[], bool]) -> None:
    """Wait briefly for a device that we have dropped from the store to become free.

    Newer versions of systemd close a dropped fd in a process of their own, a moment later.
    """
    deadline_s = time.monotonic() + _RELEASE_TIMEOUT_S
    while is_taken() and time.monotonic() < deadline_s:
        time.sleep(_RELEASE_TIMEOUT_S / 40)


# A later release finds its fds by these keys, and reads the cache's bytes: neither may change.
def _key(kind: str, text: str) -> str:
    return f"{kind}-{zlib.crc32(text.encode()):08x}"


def line_key(spec: LineSpec, output: bool) -> str:
    return _key("output" if output else "input", spec.name)


def cache_key(wiring: Wiring) -> str:
    return _key("cache1", wiring.connections())


def uleds_key(name: str, max_brightness: int) -> str:
    return _key("uleds", f"{name}/{max_brightness}")


def keys_in_use(wirings: Iterable[Wiring], inputs: Iterable[LineSpec]) -> set[str]:
    """Return the keys of all fds that these chips and power-good lines can adopt."""
    keys = {line_key(spec, output=False) for spec in inputs}
    for wiring in wirings:
        keys.add(cache_key(wiring))
        keys.update(line_key(spec, output=True) for spec in wiring.lines().values())
    return keys


class MemfdCache:
    """This cache is a mapped memfd in the fd store, so it outlives SIGKILL and needs no disk."""

    def __init__(self, wiring: Wiring, size: int, fd_store: FdStore) -> None:
        self._fd_store = fd_store
        self._key = cache_key(wiring)
        with faults_of("the driver's cache"):
            inherited = fd_store.take(self._key)
            fd = os.memfd_create(self._key) if inherited is None else inherited
            try:
                os.ftruncate(fd, size)
                self.buffer = mmap.mmap(fd, size)
                if inherited is None:
                    fd_store.keep(self._key, fd)
            finally:
                os.close(fd)

    def close(self) -> None:
        self.buffer[0] = 0
        self._fd_store.drop(self._key)
