"""The log has a line for each change since the whole state was last written."""

import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from . import schema


class ChangeLog:
    """A change log is on a tmpfs, so the event loop itself may write it."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.size_bytes = 0

    def after(self, serial: int) -> Iterator[schema.Document]:
        """Yield the patches that follow that one, up to the first that is missing.

        The rest would build on the missing one. A line that was cut short is missing.
        """
        with suppress(OSError), self.path.open("rb") as file:
            for line in file:
                try:
                    patch = schema.parse(line)
                except ValueError:
                    continue
                if patch["serial"] > serial + 1:
                    return
                if patch["serial"] > serial:
                    serial += 1
                    yield patch

    def append(self, text: str) -> None:
        """Add one line. Raises OSError."""
        fd = os.open(self.path, os.O_WRONLY | os.O_CREAT | os.O_APPEND, 0o666)
        try:
            if not self.size_bytes and os.fstat(fd).st_size:  # an old line may have been cut short
                text = "\n" + text
            line = text.encode()
            while line:
                written = os.write(fd, line)
                self.size_bytes += written
                line = line[written:]
        finally:
            os.close(fd)

    def clear(self) -> None:
        """Remove all lines. Any that cannot be removed do no harm, as their serials are old."""
        self.size_bytes = 0
        with suppress(OSError):
            self.path.unlink()
