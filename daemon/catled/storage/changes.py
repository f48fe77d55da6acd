"""The changes since restart.json was written: a line for each, appended before it is answered."""

import os
from collections.abc import Iterator
from contextlib import suppress
from mmap import PROT_READ, mmap
from pathlib import Path

from .formats import Snapshot, decode


class ChangeLog:
    """It is on a tmpfs, so the event loop may write it."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.size_bytes = 0
        self._fd: int | None = None

    def after(self, serial: int) -> Iterator[Snapshot]:
        """Up to the first that is cut short or missing, since the rest would build on that."""
        with suppress(OSError, ValueError), self.path.open("rb") as file:
            for line in file:
                change = decode(line)
                if change.serial > serial + 1:
                    return
                if change.serial > serial:
                    serial = change.serial
                    yield change

    def append(self, text: str) -> None:
        """One line. Raises OSError."""
        if self._fd is None:
            self._fd = os.open(self.path, os.O_WRONLY | os.O_CREAT | os.O_APPEND, 0o666)
        line = text.encode()
        while line:
            written = os.write(self._fd, line)
            self.size_bytes += written
            line = line[written:]

    def keep_last(self, count: int) -> None:
        """Lines that stay for want of room do no harm: their serials give them away."""
        if self._fd is not None:
            os.close(self._fd)
        self._fd, self.size_bytes = None, 0
        with suppress(OSError, ValueError):  # an empty file cannot be mapped
            if not count:
                self.path.unlink()
                return
            draft = self.path.with_name(f".{self.path.name}.new")
            with self.path.open("rb") as file, mmap(file.fileno(), 0, prot=PROT_READ) as lines:
                cut = len(lines) - 1
                while count and cut >= 0:
                    count, cut = count - 1, lines.rfind(b"\n", 0, cut)
                draft.write_bytes(lines[cut + 1 :])
            draft.replace(self.path)
