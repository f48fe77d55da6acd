"""The record of faults: each is listed and signalled, while the journal gets repeats summed up."""

import logging
import time
from collections import deque
from collections.abc import Mapping
from typing import Any

from ..loop.signal import Signal
from ..loop.timer import Timer

RECOVERED = "recovered"

# By kind: the MESSAGE_ID, which the journal catalog explains, and the level.
KINDS = {
    "undervoltage": ("6f0c1d7be3a04b52a1c98e5d47f2b630", logging.WARNING),
    "reset": ("2b9e54a8c17d4f06b3e2d08a91c65f74", logging.WARNING),
    "timing": ("d41a7c3e95b8426f8c07e6b1f3a9d258", logging.WARNING),
    "chain": ("8e63f0b24d9a47c1b5d8a27c06e41f9b", logging.ERROR),
    "io": ("57c2e9d1a6f34e80925b7d3c8f10a4e6", logging.ERROR),
    "absent": ("a39d68f5027e4cb7ae41c5f9b82d0637", logging.ERROR),
    RECOVERED: ("1c85b7e04fa2493d9e6f30d7a5c2b8f1", logging.INFO),
}

_LISTED = 256
_BURST = 3  # entries of one kind for one chip, before summing up begins
_FIRST_WINDOW_S = 30.0
_LONGEST_WINDOW_S = 3600.0

_log = logging.getLogger(__name__)

Entry = dict[str, Any]


def _journal(entry: Entry, model: str, repeats: int = 0) -> None:
    message_id, level = KINDS[entry["kind"]]
    measured = entry.keys() - {"chip", "kind", "message", "time"}
    fields = {
        "MESSAGE_ID": message_id,
        "CATLED_FAULT": entry["kind"],
        "CATLED_CHIP": entry["chip"],
        "CATLED_MODEL": model,
        **{f"CATLED_{key.upper()}": str(entry[key]) for key in measured},
        **({"CATLED_REPEATS": str(repeats)} if repeats else {}),
    }
    what = f"{entry['kind']}, {repeats} more time(s); the last" if repeats else entry["kind"]
    _log.log(
        level,
        "%s (%s): %s: %s",
        entry["chip"],
        model,
        what,
        entry["message"],
        extra={"fields": fields},
    )


class _Repeats:
    """One kind of fault on one chip. While it keeps coming, the summaries grow rarer."""

    def __init__(self) -> None:
        self._timer = Timer(self._end_window)
        self._allowance = _BURST
        self._window_s = _FIRST_WINDOW_S
        self._unsaid = 0
        self._last: tuple[Entry, str] = ({}, "")

    def add(self, entry: Entry, model: str) -> None:
        if not self._timer.running:
            self._allowance, self._window_s = _BURST, _FIRST_WINDOW_S
            self._timer.start(self._window_s)
        if self._allowance:
            self._allowance -= 1
            _journal(entry, model)
        else:
            self._unsaid += 1
            self._last = entry, model

    def flush(self) -> None:
        self._timer.stop()
        if self._unsaid:
            _journal(*self._last, repeats=self._unsaid)
            self._unsaid = 0

    def _end_window(self) -> None:
        if self._unsaid:
            self.flush()
            self._window_s = min(4 * self._window_s, _LONGEST_WINDOW_S)
            self._timer.start(self._window_s)


class FaultLog:
    def __init__(self) -> None:
        self.entries: deque[Entry] = deque(maxlen=_LISTED)
        self.on_fault: Signal[[Entry]] = Signal()
        self._repeats: dict[tuple[str, str], _Repeats] = {}

    def add(
        self, chip: str, model: str, kind: str, message: str, measured: Mapping[str, Any]
    ) -> None:
        entry = {"chip": chip, "kind": kind, "message": message, "time": time.time_ns() // 1000}
        entry |= measured
        self.entries.append(entry)
        if (chip, kind) not in self._repeats:
            self._repeats[chip, kind] = _Repeats()
        self._repeats[chip, kind].add(entry, model)
        self.on_fault(entry)

    def flush(self) -> None:
        for repeats in self._repeats.values():
            repeats.flush()
