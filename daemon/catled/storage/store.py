"""The store keeps the board's state for the next process, and what users set for the next boot.

The two have opposite needs. A restart or a crash must lose nothing that was answered, however many
calls come. Flash must be written seldom. So there are two places:

    restart.json, restart.log   In /run, which is memory. Each transaction appends one line with
                                the records that it changed, before its caller is answered. When the
                                log is longer than the whole state, that is written anew and the log
                                emptied. So on average a change costs the same on any board.
    state.json                  On flash. A thread writes it at most every three seconds, and only
                                if something changed that a boot would start from.

Each change has a serial number, which says whether a line follows the file, and which file is the
newer. With no runtime folder there is no log, and restart.json is written as state.json is.

The store only records. It never changes the state, and does not know what the records mean: `boot`
says what a boot keeps, and `schema` how the records are written.
"""

import asyncio
import logging
import os
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import NamedTuple

from ..chips.faults import FaultLog
from ..engine.state import BoardState
from ..engine.transaction import Transaction
from ..loop.signal import Signal
from ..loop.worker import Worker, WorkerPool
from . import boot, schema
from .faults import FaultFile
from .files import AtomicFile
from .flash import Encoder, FlashWriter
from .log import ChangeLog

_LOG_BYTES = 64 << 10  # a log may grow to this, however small the state is
_BOOT_ID = Path("/proc/sys/kernel/random/boot_id")

_log = logging.getLogger(__name__)


class StateDirs(NamedTuple):
    """These are the folders in which state is kept. With neither, nothing is."""

    state_dir: Path | None = None  # outlives the boot
    runtime_dir: Path | None = None  # a tmpfs; without one, state_dir serves for both


class _Loaded(NamedTuple):
    state: BoardState
    serial: int  # 0 if it is from another boot


class Store:
    """A store reads `state` as it is made, and from then on saves each change of it."""

    def __init__(self, dirs: StateDirs, pool: WorkerPool | None, now_ms: int) -> None:
        self.on_error: Signal[[]] = Signal()  # `error` has changed
        self._dirs = dirs
        self._errors: dict[Path, str] = {}  # by folder, until a write there succeeds
        self._boot_id = _read_boot_id()
        self._has_warned = False
        state_dir, runtime_dir = dirs
        restart_dir = runtime_dir or state_dir
        boot_file = AtomicFile(state_dir / "state.json", on_flash=True) if state_dir else None
        self._restart_file = None
        if restart_dir:
            self._restart_file = AtomicFile(restart_dir / "restart.json", on_flash=not runtime_dir)
        self._log = ChangeLog(runtime_dir / "restart.log") if runtime_dir else None
        self._log_limit_bytes = 0  # so that the first change writes the whole state
        self._boot_writer = self._restart_writer = None
        if boot_file:
            self._boot_writer = FlashWriter(
                boot_file, self._take_for_boot, Worker(pool), self._note
            )
        if self._restart_file and not self._log:
            self._restart_writer = FlashWriter(
                self._restart_file, self._take_all, Worker(pool), self._note
            )
        self.state, self._serial = self._load(boot_file, now_ms)
        self._obstacle = ""
        if boot_file and boot_file.is_in_the_way:
            self._obstacle = f"cannot save to {boot_file.path}: it can be neither read nor moved"
        elif (
            state_dir and os.path.exists(state_dir) and not os.access(state_dir, os.W_OK | os.X_OK)
        ):
            self._errors[state_dir] = f"cannot save to {state_dir}: it is not a writable folder"

    @property
    def error(self) -> str:
        """This says why state cannot be saved, and is empty if nothing is known against that."""
        return self._obstacle or "; ".join(self._errors.values())

    def keep_faults(self, log: FaultLog) -> FaultFile | None:
        """Fill the log from the last process, and return the file that keeps it for the next."""
        folder = self._dirs.runtime_dir or self._dirs.state_dir
        in_memory = self._dirs.runtime_dir is not None
        return FaultFile(log, folder, in_memory, self._boot_id) if folder else None

    def save(self, change: Transaction) -> None:
        """Record a transaction whose changes are in `state` by now."""
        changes = schema.Changes(
            change.globals if change.globals != change.old_globals else None,
            change.stacks.changes,
            change.holds.changes,
            change.scenes.changes,
            change.readings.changes,
        )
        if not any(changes):
            return
        self._serial += 1
        if self._log:
            self._write_to_runtime(self._log, changes)
        elif self._restart_writer:
            self._restart_writer.touch(can_wait=change.is_passing or _is_only_who(changes))
        if self._boot_writer and boot.matters_for_boot(changes, change.old_globals.dimmer):
            self._boot_writer.touch()

    def hand_over(self) -> asyncio.Future[list[None]]:
        """Write all that the next process needs. To repeat this costs little."""
        if self._log and not self._log_limit_bytes:
            self._write_whole(self._log)
        writers = filter(None, (self._boot_writer, self._restart_writer))
        return asyncio.gather(*(writer.flush() for writer in writers))

    async def close(self) -> None:
        """Leave only what is for the next boot, as the service is stopping."""
        log, writer, self._log, self._restart_writer = self._log, self._restart_writer, None, None
        if log and self._restart_file:
            self._restart_file.remove()
            log.clear()
        jobs = [self._boot_writer.flush()] if self._boot_writer else []
        await asyncio.gather(*jobs, *([writer.remove()] if writer else []))

    def _load(self, boot_file: AtomicFile | None, now_ms: int) -> _Loaded:
        saved = (boot_file and boot_file.read(self._decode)) or _Loaded(BoardState(), 0)
        state = boot.booted(saved.state, now_ms)
        if self._boot_writer:
            self._boot_writer.written = boot.for_boot(state)
        running = self._restart_file.read(self._decode_for_restart) if self._restart_file else None
        if running is None:
            if self._log:
                self._log.clear()
            return _Loaded(state, saved.serial)
        state = boot.resumed(running.state, state, boot_is_newer=saved.serial > running.serial)
        if self._boot_writer and boot.for_boot(state) != self._boot_writer.written:
            self._boot_writer.touch()  # the last process was killed before it wrote
        return _Loaded(state, max(saved.serial, running.serial))

    def _decode(self, data: bytes) -> _Loaded:
        document = schema.parse(data)
        is_of_this_boot = document["boot_id"] == self._boot_id
        return _Loaded(schema.decode([document]), document["serial"] if is_of_this_boot else 0)

    def _decode_for_restart(self, data: bytes) -> _Loaded | None:
        documents = [schema.parse(data)]
        if documents[0]["boot_id"] != self._boot_id:
            return None
        if self._log and documents[0]["serial"]:  # the first release numbered nothing
            documents += self._log.after(documents[0]["serial"])
        return _Loaded(schema.decode(documents), documents[-1]["serial"])

    def _write_to_runtime(self, log: ChangeLog, changes: schema.Changes) -> None:
        """Append the change, or write the whole state. Where one fails, the other is tried."""
        is_full = log.size_bytes >= self._log_limit_bytes
        if is_full and self._write_whole(log):
            return
        try:
            log.append(schema.encode_patch(changes, self._serial))
        except OSError as error:
            self._note(log.path, error)
            self._log_limit_bytes = 0  # no later line could follow this one
            if not is_full:
                self._write_whole(log)

    def _write_whole(self, log: ChangeLog) -> bool:
        assert self._restart_file
        text = schema.encode_state(self.state, self._boot_id, self._serial)
        try:
            self._restart_file.write(text)
        except OSError as error:
            self._note(self._restart_file.path, error)
            return False
        self._note(self._restart_file.path, None)
        log.clear()
        self._log_limit_bytes = max(len(text), _LOG_BYTES)
        return True

    def _take_for_boot(self) -> tuple[BoardState, Encoder]:
        return boot.for_boot(self.state), self._encoder()

    def _take_all(self) -> tuple[BoardState, Encoder]:
        return self.state.copy(), self._encoder()

    def _encoder(self) -> Encoder:
        return partial(schema.encode_state, boot_id=self._boot_id, serial=self._serial)

    def _note(self, path: Path, error: Exception | None) -> None:
        """Take note of how a write went."""
        before = self.error
        self._errors.pop(path.parent, None)
        if error:
            reason = getattr(error, "strerror", None) or repr(error)
            self._errors[path.parent] = message = f"cannot save to {path}: {reason}"
            if not self._has_warned:
                self._has_warned = True
                _log.warning("%s; the LEDs work all the same", message)
        if self.error != before:
            self.on_error()


def _is_only_who(changes: schema.Changes) -> bool:
    """Tell whether a change asked for what there was already, so that only its author is new."""
    stacks, scenes = changes.stacks.values(), changes.scenes.values()
    return (
        not (changes.globals or changes.holds or changes.readings)
        and all(old and new and old._replace(set_by=new.set_by) == new for old, new in stacks)
        and all(
            old and new and old._replace(started_by=new.started_by) == new for old, new in scenes
        )
    )


def _read_boot_id() -> str:
    with suppress(OSError):
        return _BOOT_ID.read_text().strip()
    return ""
