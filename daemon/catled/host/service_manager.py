"""This module notifies systemd and uses its fd store. Without systemd, it does nothing."""

import asyncio
import os
import select
from collections.abc import Collection, Sequence
from contextlib import suppress

from systemd import daemon

from catled_hal.linux import fd_store

_BARRIER_TIMEOUT_MS = 1000


def notify(state: str, fds: Sequence[int] = ()) -> bool:
    with suppress(OSError):
        return bool(daemon.notify(state, fds=list(fds)) if fds else daemon.notify(state))
    return False


def feed_watchdog() -> None:
    """Feed the watchdog from now on, from the event loop, so that a stuck loop starves it."""
    period_us = os.environ.get("WATCHDOG_USEC", "")
    if (
        period_us.isdecimal()
        and int(period_us)
        and os.environ.get("WATCHDOG_PID") in (None, str(os.getpid()))
    ):
        notify("WATCHDOG=1")
        asyncio.get_running_loop().call_later(int(period_us) / 1e6 / 3, feed_watchdog)


class FdStore(fd_store.FdStore):
    """The store keeps fds open across restarts, so that a GPIO line stays at its level."""

    def __init__(self) -> None:
        by_fd: dict[int, str] = daemon.listen_fds_with_names()  # it answers only once
        self._inherited = {key: fd for fd, key in by_fd.items()}
        for fd in by_fd.keys() - self._inherited.values():
            os.close(fd)

    def take(self, key: str) -> int | None:
        return self._inherited.pop(key, None)

    def keep(self, key: str, fd: int) -> None:
        notify(f"FDSTORE=1\nFDNAME={key}\nFDPOLL=0", [fd])

    def drop(self, key: str) -> None:
        if notify(f"FDSTOREREMOVE=1\nFDNAME={key}"):
            self._barrier()

    def drop_all_but(self, keys: Collection[str]) -> None:
        """Close what the last process left in the store and this config has no use for."""
        for key in self._inherited.keys() - keys:
            os.close(self._inherited.pop(key))
            self.drop(key)

    @staticmethod
    def _barrier() -> None:
        """Wait for systemd to handle our messages, as a line is free only after that."""
        read_fd, write_fd = os.pipe()
        notify("BARRIER=1", [write_fd])
        os.close(write_fd)
        hangup = select.poll()
        hangup.register(read_fd, select.POLLHUP)
        hangup.poll(_BARRIER_TIMEOUT_MS)
        os.close(read_fd)
