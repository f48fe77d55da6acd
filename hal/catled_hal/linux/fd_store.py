"""Where line fds and caches wait from one process to the next."""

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
    """Keeps nothing. The daemon's subclass keeps fds in systemd's store."""

    def take(self, key: str) -> int | None:
        """The fd that an earlier process kept under `key`. It stays kept until dropped."""
        return None

    def keep(self, key: str, fd: int) -> None:
        pass

    def drop(self, key: str) -> None:
        pass


def await_release(is_taken: Callable[[], bool]) -> None:
    """Newer systemds close a dropped fd in a process of their own, a moment after they hear."""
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
    keys = {line_key(spec, output=False) for spec in inputs}
    for wiring in wirings:
        keys.add(cache_key(wiring))
        keys.update(line_key(spec, output=True) for spec in wiring.lines().values())
    return keys


class MemfdCache:
    """A mapped memfd: each store outlives a SIGKILL, and none reaches a disk."""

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
