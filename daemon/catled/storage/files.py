"""This module reads a state file with care, and replaces one so that it is never half written."""

import itertools
import logging
import os
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

_FIRST_BYTES = 4096

_Content = TypeVar("_Content")

_log = logging.getLogger(__name__)


class AtomicFile:
    """An atomic file has either its old content or its new one, whenever the power fails."""

    def __init__(self, path: Path, on_flash: bool) -> None:
        self.path = path
        self._on_flash = on_flash
        self.is_in_the_way = False  # it cannot be read, nor moved, and so must not be overwritten

    def read(self, decode: Callable[[bytes], _Content]) -> _Content | None:
        """Return None if there is no file, or one that cannot be used, which is then set aside."""
        try:
            with self.path.open("rb") as file:
                data = file.read(_FIRST_BYTES)  # a link to /dev/zero would never end
                return decode(data if b"\0" in data else data + file.read())
        except (FileNotFoundError, NotADirectoryError):
            return None
        except (OSError, ValueError) as error:
            self._set_aside(getattr(error, "strerror", None) or str(error))
            return None

    def write(self, text: str) -> None:
        """Replace the content, and on flash wait until it is there. Raises OSError."""
        if self.is_in_the_way:
            return
        draft = self.path.with_name(f".{self.path.name}.new")
        self.path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with draft.open("w") as file:
                file.write(text)
                file.flush()
                if self._on_flash:
                    os.fsync(file.fileno())
            os.replace(draft, self.path)
        except OSError:
            with suppress(OSError):
                draft.unlink()
            raise
        if self._on_flash:
            folder_fd = os.open(self.path.parent, os.O_RDONLY | os.O_DIRECTORY)
            try:
                os.fsync(folder_fd)
            finally:
                os.close(folder_fd)

    def remove(self) -> None:
        if not self.is_in_the_way:
            with suppress(OSError):
                self.path.unlink()

    def _set_aside(self, reason: str) -> None:
        names = (self.path.with_name(f"{self.path.name}.unread-{n}") for n in itertools.count(1))
        aside = next(name for name in names if not os.path.lexists(name))
        try:
            self.path.rename(aside)
            outcome = f"it is set aside as {aside.name}"
        except OSError as error:
            self.is_in_the_way = True
            outcome = f"it cannot be set aside ({error.strerror}), so nothing will be saved"
        _log.warning("cannot use %s: %s; %s", self.path, reason, outcome)
