"""One state file: read with care, and written atomically, seldom and off the event loop."""

import asyncio
import itertools
import logging
import os
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

from ..loop.signal import Signal
from ..loop.timer import Timer
from ..loop.worker import Worker
from .formats import Snapshot, decode, encode

_FIRST_BYTES = 4096

_log = logging.getLogger(__name__)


class StateFile:
    def __init__(
        self,
        path: Path,
        take: Callable[[], Snapshot],
        worker: Worker,
        interval_s: float,
        on_flash: bool,
    ) -> None:
        """On flash a change waits `interval_s` for company; elsewhere only those that follow do."""
        self.on_written: Signal[[Snapshot]] = Signal()
        self.on_failure: Signal[[Path, Exception]] = Signal()
        self._path = path
        self._draft = path.with_name(f".{path.name}.new")
        self._take = take
        self._worker = worker
        self._interval_s = interval_s
        self._on_flash = on_flash
        self._timer = Timer(self._on_timer)
        self._written: Snapshot | None = None
        self._changed = self._writing = self._forbidden = False

    def load(self) -> Snapshot | None:
        """Whatever its size, since all that was written has once been in memory."""
        try:
            with self._path.open("rb") as file:
                data = file.read(_FIRST_BYTES)
                return decode(data if b"\0" in data else data + file.read())
        except (FileNotFoundError, NotADirectoryError):
            return None
        except (OSError, ValueError) as error:
            self._set_aside(getattr(error, "strerror", None) or str(error))
            return None

    def mark_clean(self) -> None:
        """What would be written now says nothing that the file does not."""
        self._written = self._take()

    def touch(self) -> None:
        self._changed = True
        if not self._timer.running:
            self._timer.start(self._interval_s if self._on_flash else 0)

    def flush(self) -> asyncio.Future[None]:
        """Done when all that has changed is written, or has failed to be."""
        self._timer.stop()
        self._write_changes()
        return self._worker.run(lambda: None)

    def remove(self) -> asyncio.Future[None]:
        self._timer.stop()
        return self._worker.run(self._unlink)

    def _on_timer(self) -> None:
        if self._changed:
            self._timer.start(self._interval_s)
            if not self._writing:  # a slow disk gets the newest state later, not a queue
                self._write_changes()

    def _write_changes(self) -> None:
        changed, self._changed = self._changed, False
        if changed and not self._forbidden and (snapshot := self._take()) != self._written:
            self._written, self._writing = snapshot if self._on_flash else None, True
            self._worker.submit(partial(self._replace, snapshot), partial(self._done, snapshot))

    def _done(self, snapshot: Snapshot, _: object, error: Exception | None) -> None:
        self._writing = False
        if error is None:
            self.on_written(snapshot)
            return
        self._written = None
        self._changed = True  # for the next change, or the stop, to try again
        self._timer.stop()
        self.on_failure(self._path, error)

    def _replace(self, snapshot: Snapshot) -> None:
        self._path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with self._draft.open("w") as file:
                file.write(encode(snapshot))
                file.flush()
                if self._on_flash:
                    os.fsync(file.fileno())
            os.replace(self._draft, self._path)
        except OSError:
            with suppress(OSError):
                self._draft.unlink()
            raise
        if self._on_flash:
            folder_fd = os.open(self._path.parent, os.O_RDONLY | os.O_DIRECTORY)
            try:
                os.fsync(folder_fd)
            finally:
                os.close(folder_fd)

    def _unlink(self) -> None:
        if not self._forbidden:
            with suppress(OSError):
                self._path.unlink()

    def _set_aside(self, reason: str) -> None:
        names = (self._path.with_name(f"{self._path.name}.unread-{n}") for n in itertools.count(1))
        aside = next(name for name in names if not os.path.lexists(name))
        try:
            self._path.rename(aside)
            outcome = f"it is set aside as {aside.name}"
        except OSError as error:
            self._forbidden = True
            outcome = f"it cannot be set aside ({error.strerror}), so nothing will be saved"
        _log.warning("cannot use %s: %s; %s", self._path, reason, outcome)
