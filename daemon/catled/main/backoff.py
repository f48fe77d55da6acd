"""This module slows a run of crashes down, which systemd can do only from release 254 on."""

import os
import signal
import sys
import time
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_FREE_CRASHES = 2
_FIRST_PAUSE_S = 0.5
_LONGEST_PAUSE_S = 16.0
_STEADY_S = 60  # a process that lived this long ends the run


def pause_s(crashes: int) -> float:
    if crashes <= _FREE_CRASHES:
        return 0
    return min(_FIRST_PAUSE_S * (1 << min(crashes - _FREE_CRASHES - 1, 16)), _LONGEST_PAUSE_S)


@contextmanager
def backing_off(runtime_dir: Path, endings: Collection[int]) -> Iterator[None]:
    """Pause first if the last runs crashed, and leave a note that only an orderly end removes.

    The signals `endings`, which must be blocked, cut the pause short.
    """
    note = runtime_dir / "crashes"
    crashes = _crashes(note)
    if pause := pause_s(crashes):
        print(f"{crashes} failures in a row; starting in {pause:g} s", file=sys.stderr, flush=True)
        if received := signal.sigtimedwait(endings, pause):
            os.kill(os.getpid(), received.si_signo)  # for the daemon, which darkens the chips
    with suppress(OSError):
        note.write_text(f"{crashes} {int(time.monotonic())}\n")
    yield
    with suppress(OSError):
        note.unlink()


def _crashes(note: Path) -> int:
    try:
        earlier, started_s = map(int, note.read_text().split())
    except (OSError, ValueError):
        return 0
    return earlier + 1 if time.monotonic() - started_s < _STEADY_S else 1
