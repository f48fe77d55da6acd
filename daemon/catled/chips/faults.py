"""The fault log lists and signals every fault, and sums up repeats for the journal."""

import logging
import time
from collections import defaultdict, deque
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from enum import StrEnum

from ..loop.signal import Signal
from ..loop.timer import Timer


class FaultKind(StrEnum):
    """Each kind but the last is the `kind` of a `ChipFault`."""

    UNDERVOLTAGE = "undervoltage"
    RESET = "reset"
    TIMING = "timing"
    CHAIN = "chain"
    IO = "io"
    ABSENT = "absent"
    RECOVERED = "recovered"


# Each kind has a MESSAGE_ID, which the journal catalog explains, and a log level.
KINDS = {
    FaultKind.UNDERVOLTAGE: ("6f0c1d7be3a04b52a1c98e5d47f2b630", logging.WARNING),
    FaultKind.RESET: ("2b9e54a8c17d4f06b3e2d08a91c65f74", logging.WARNING),
    FaultKind.TIMING: ("d41a7c3e95b8426f8c07e6b1f3a9d258", logging.WARNING),
    FaultKind.CHAIN: ("8e63f0b24d9a47c1b5d8a27c06e41f9b", logging.ERROR),
    FaultKind.IO: ("57c2e9d1a6f34e80925b7d3c8f10a4e6", logging.ERROR),
    FaultKind.ABSENT: ("a39d68f5027e4cb7ae41c5f9b82d0637", logging.ERROR),
    FaultKind.RECOVERED: ("1c85b7e04fa2493d9e6f30d7a5c2b8f1", logging.INFO),
}

_MAX_ENTRIES = 256
_BURST = 3  # journal entries of one kind for one chip, before summing up begins
_FIRST_WINDOW_S = 30.0
_LONGEST_WINDOW_S = 3600.0

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Fault:
    """A fault is one thing that went wrong with a chip, or the chip's recovery from it."""

    chip: str
    model: str
    kind: FaultKind
    message: str
    measured: Mapping[str, float | str]  # what was seen, such as `volts` or `low_us`
    time_us: int = field(default_factory=lambda: time.time_ns() // 1000)  # since the epoch

    def as_dict(self) -> dict[str, float | str]:
        """Return the entry that `ListFaults` and the `Fault` signal carry."""
        return {
            "chip": self.chip,
            "kind": self.kind.value,
            "message": self.message,
            "time": self.time_us,
            **self.measured,
        }


class FaultLog:
    """The log counts the faults of all chips, keeps the latest, and passes each one on."""

    def __init__(self) -> None:
        self.entries: deque[Fault] = deque(maxlen=_MAX_ENTRIES)
        # By chip, then by kind. A chip's table is replaced, never changed in place.
        self.counts: dict[str, dict[str, int]] = {}
        self.on_fault: Signal[[Fault]] = Signal()
        self._limiters: dict[tuple[str, FaultKind], _RateLimiter] = defaultdict(_RateLimiter)

    def add(self, fault: Fault) -> None:
        self.entries.append(fault)
        counts = self.counts.get(fault.chip, {})
        self.counts[fault.chip] = counts | {fault.kind.value: counts.get(fault.kind, 0) + 1}
        self._limiters[fault.chip, fault.kind].add(fault)
        self.on_fault(fault)

    def restore(self, entries: Iterable[Fault], counts: dict[str, dict[str, int]]) -> None:
        """Go on from the last process's faults, which it has announced already."""
        self.entries.extend(entries)
        self.counts = counts

    def keep_counts_of(self, chips: Collection[str]) -> None:
        self.counts = {chip: counts for chip, counts in self.counts.items() if chip in chips}

    def last_error_of(self, chip: str) -> str:
        failures = (e for e in self._newest_first(chip) if e.kind is not FaultKind.RECOVERED)
        return next((each.message for each in failures), "")

    def unrecovered_of(self, chip: str) -> FaultKind | None:
        """Return the kind of the chip's last fault, unless a recovery has followed it."""
        last = next(self._newest_first(chip), None)
        return last.kind if last and last.kind is not FaultKind.RECOVERED else None

    def flush(self) -> None:
        """Write the summaries that the journal is still owed."""
        for limiter in self._limiters.values():
            limiter.flush()

    def _newest_first(self, chip: str) -> Iterator[Fault]:
        entries = reversed(self.entries) if chip in self.counts else ()
        return (each for each in entries if each.chip == chip)


class _RateLimiter:
    """It logs one kind of fault on one chip. While that keeps coming, summaries grow rarer."""

    def __init__(self) -> None:
        self._timer = Timer(self._end_window)
        self._allowance = _BURST
        self._window_s = _FIRST_WINDOW_S
        self._suppressed = 0
        self._last_suppressed: Fault | None = None

    def add(self, fault: Fault) -> None:
        if not self._timer.running:
            self._allowance, self._window_s = _BURST, _FIRST_WINDOW_S
            self._timer.start(self._window_s)
        if self._allowance:
            self._allowance -= 1
            _write_to_journal(fault)
        else:
            self._suppressed += 1
            self._last_suppressed = fault

    def flush(self) -> None:
        self._timer.stop()
        if self._last_suppressed:
            _write_to_journal(self._last_suppressed, repeats=self._suppressed)
            self._suppressed, self._last_suppressed = 0, None

    def _end_window(self) -> None:
        if self._suppressed:
            self.flush()
            self._window_s = min(4 * self._window_s, _LONGEST_WINDOW_S)
            self._timer.start(self._window_s)


def _write_to_journal(fault: Fault, repeats: int = 0) -> None:
    message_id, level = KINDS[fault.kind]
    fields = {
        "MESSAGE_ID": message_id,
        "CATLED_FAULT": fault.kind.value,
        "CATLED_CHIP": fault.chip,
        "CATLED_MODEL": fault.model,
        **{f"CATLED_{key.upper()}": str(value) for key, value in fault.measured.items()},
        **({"CATLED_REPEATS": str(repeats)} if repeats else {}),
    }
    what = f"{fault.kind}, {repeats} more time(s); the last" if repeats else fault.kind
    text = f"{fault.chip} ({fault.model}): {what}: {fault.message}"
    _log.log(level, "%s", text, extra={"fields": fields})
