"""This source reports the local time, for conditions such as `time 22:00-07:00`."""

import asyncio
import ctypes
import io
import logging
import os
import struct
import time
from bisect import bisect
from collections.abc import Callable, Collection
from contextlib import suppress
from datetime import UTC, datetime, tzinfo
from pathlib import Path
from zoneinfo import ZoneInfo

from ...loop.timer import Timer
from ...loop.worker import WorkerPool
from ...words.facts import Fact
from ..readings import MARGIN_S, TIME, Report, minute_of_day, until_next_edge_s

LOCALTIME = Path("/etc/localtime")

_FALLBACK_POLL_S = 10  # only if the kernel will not tell of changes
_MAX_SYMLINKS = 8
_FLAGS = os.O_NONBLOCK | os.O_CLOEXEC
_ABSTIME_AND_CANCEL_ON_SET = 0x1 | 0x2
_CLOSE_WRITE_MOVE_CREATE_DELETE = 0x8 | 0xC0 | 0x100 | 0x200

_libc = ctypes.CDLL(None, use_errno=True)
_log = logging.getLogger(__name__)


def _checked(result: int) -> int:
    if result < 0:
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))
    return result


def open_steps() -> int:
    """Return an fd that turns readable when the clock is set, and after a suspend."""
    fd = _checked(_libc.timerfd_create(time.CLOCK_REALTIME, _FLAGS))
    # It need not be armed for that. Zeros read alike whatever the width of time_t.
    never = (ctypes.c_int64 * 4)()
    try:
        _checked(_libc.timerfd_settime(fd, _ABSTIME_AND_CANCEL_ON_SET, never, None))
    except OSError:
        os.close(fd)
        raise
    return fd


def _open_inotify() -> int:
    return _checked(_libc.inotify_init1(_FLAGS))


class _StrictReader(io.BytesIO):
    """It refuses a short read, as zoneinfo would read for ever from a half-written file."""

    def read(self, size: int | None = -1) -> bytes:
        data = super().read(size)
        if size and len(data) < size:
            raise ValueError("the file is cut short")
        return data


def _read_zone() -> tzinfo | None:
    """Return the local zone, or None to leave it to the C library, which follows $TZ.

    The file is read here because musl would read it only once.
    """
    if "TZ" in os.environ:
        return None
    try:
        return ZoneInfo.from_file(_StrictReader(LOCALTIME.read_bytes()))
    except (OSError, ValueError, LookupError, AssertionError, struct.error):
        return UTC


def _offset_s(zone: tzinfo | None, at_s: float) -> float:
    offset = datetime.fromtimestamp(at_s // 1, UTC).astimezone(zone).utcoffset()
    return offset.total_seconds() if offset else 0


class Clock:
    """The clock wakes where a span starts or ends, and when the time or the zone is changed."""

    def __init__(self, report: Report, pool: WorkerPool | None) -> None:
        self._report = report
        self._loop = asyncio.get_running_loop()
        self._facts: Collection[Fact] = ()
        self._timer = Timer(self._read)
        self._steps = self._listen(open_steps, "the clock")
        self._inotify = self._listen(_open_inotify, "the time zone")

    def watch(self, facts: Collection[Fact]) -> None:
        self._facts = facts
        self._read()

    def halt(self) -> None:
        self._timer.stop()
        for fd in (self._steps, self._inotify):
            if fd is not None:
                self._loop.remove_reader(fd)
                os.close(fd)

    def _listen(self, open_fd: Callable[[], int], what: str) -> int | None:
        try:
            fd = open_fd()
        except OSError as error:
            _log.warning("a change of %s may take %d s to show: %s", what, _FALLBACK_POLL_S, error)
            return None
        self._loop.add_reader(fd, self._on_event, fd)
        return fd

    def _on_event(self, fd: int) -> None:
        with suppress(OSError):  # a step of the clock reads as ECANCELED
            os.read(fd, 4096)
        self._read()

    def _watch_zone(self) -> bool:
        """Watch the folder of each link that leads to the zone, and return whether that worked."""
        if self._inotify is None:
            return False
        path = LOCALTIME
        for _ in range(_MAX_SYMLINKS):
            folder = os.fsencode(path.parent)
            if _libc.inotify_add_watch(self._inotify, folder, _CLOSE_WRITE_MOVE_CREATE_DELETE) < 0:
                break
            try:
                path = path.parent / path.readlink()
            except OSError:
                return True
        return False

    def _read(self) -> None:
        is_notified = self._watch_zone() and self._steps is not None
        zone, now_s = _read_zone(), time.time()
        offset_s = _offset_s(zone, now_s)
        wake_s = now_s + until_next_edge_s(self._facts, now_s + offset_s)
        if _offset_s(zone, wake_s) != offset_s:  # daylight saving comes first
            seconds = range(int(wake_s - now_s) + 2)
            start_s = now_s // 1
            wake_s = start_s + bisect(
                seconds, False, key=lambda second: _offset_s(zone, start_s + second) != offset_s
            )
        delay_s = wake_s - now_s + MARGIN_S
        self._timer.start(delay_s if is_notified else min(delay_s, _FALLBACK_POLL_S))
        self._report({TIME: minute_of_day(now_s + offset_s)})
