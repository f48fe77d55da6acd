"""This module keeps the list and the counts of faults for the next process, but not the next boot.

In the runtime folder, which is memory, the file follows the faults, so that they outlast a crash.
Without one it is written only for a restart, or a board that browns out would wear its flash.
"""

import json
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from ..chips.faults import Fault, FaultKind, FaultLog
from ..loop.timer import Timer
from . import codec
from .codec import Json, of_type
from .files import AtomicFile

_VERSION = 1
_QUIET_S = 1.0  # between two writes of new faults, however fast they come
_LARGEST = 2**63 - 1  # that the bus takes as a measured number


class FaultFile:
    """A fault file fills a log with what the last process left, and then saves what is added."""

    def __init__(self, log: FaultLog, folder: Path, in_memory: bool, boot_id: str) -> None:
        self._log = log
        self._file = AtomicFile(folder / "faults.json", on_flash=False)  # no use after a power cut
        self._boot_id = boot_id
        self._follows = in_memory
        self._is_stale = False
        self._saved_as_failing: set[str] = set()  # the chips whose last fault in the file is open
        self._quiet = Timer(self._write_and_rest)
        if saved := self._file.read(self._decode):
            log.restore(*saved)
        log.on_fault.connect(self._on_fault)

    def end(self, restarting: bool) -> None:
        self._follows = False
        self._quiet.stop()
        if not restarting:
            self._file.remove()
        elif self._is_stale:
            self._write()

    def _on_fault(self, fault: Fault) -> None:
        self._is_stale = True
        if not self._follows:
            return
        if not self._quiet.running:
            self._write_and_rest()
        elif fault.kind is FaultKind.RECOVERED and fault.chip in self._saved_as_failing:
            self._write()  # or, after a crash, the next process would log this recovery again

    def _write_and_rest(self) -> None:
        if self._is_stale:
            self._write()
            self._quiet.start(_QUIET_S)

    def _write(self) -> None:
        self._is_stale = False
        self._saved_as_failing = set(filter(self._log.unrecovered_of, self._log.counts))
        document = {"version": _VERSION, "boot_id": self._boot_id, "counts": self._log.counts}
        with suppress(OSError):  # the store tells of a folder that cannot be written
            self._file.write(json.dumps(document | {"faults": [*map(vars, self._log.entries)]}))

    def _decode(self, data: bytes) -> tuple[list[Fault], dict[str, dict[str, int]]] | None:
        try:
            document = json.loads(data)
            if (document["version"], document["boot_id"]) != (_VERSION, self._boot_id):
                return None
            counts = _table(document["counts"], lambda by_kind: _table(by_kind, _count))
            return [*map(_fault, document["faults"])], counts
        except (KeyError, TypeError, RecursionError):
            raise ValueError("it is damaged") from None


def _fault(fields: Json) -> Fault:
    chip, model, message = (of_type(str, fields[key]) for key in ("chip", "model", "message"))
    measured = _table(fields["measured"], _measurement)
    return Fault(
        chip, model, FaultKind(fields["kind"]), message, measured, _count(fields["time_us"])
    )


def _table(value: Json, read: Callable[[Json], Json]) -> dict[str, Json]:
    return {key: read(each) for key, each in of_type(dict, value).items()}


def _count(value: Json) -> int:
    return codec.decode(int, value, {})


def _measurement(value: Json) -> Json:
    if isinstance(value, str) or abs(value) <= _LARGEST:
        return value
    raise ValueError("it has a number that is out of range")
