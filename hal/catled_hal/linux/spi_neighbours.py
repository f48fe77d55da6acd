"""This module lists the other devices on an SPI bus, and counts the messages that they get."""

import os
from contextlib import suppress

_COUNTERS = ("spi_sync", "spi_async")  # `messages` is not kept by all controllers
_COUNTER_BYTES = 32


class Neighbours:
    """The devices' counters in sysfs are kept open, as readback asks before each frame."""

    def __init__(self, controller: str, own_name: str) -> None:
        self._controller = controller
        self._own_name = own_name
        self._fds: list[int] = []
        self._folder: object = None  # the controller's; its links and size follow its subfolders

    def names(self) -> list[str]:
        try:
            names = os.listdir(self._controller)
        except OSError:
            return []
        return sorted([name for name in names if name.startswith("spi") and name != self._own_name])

    def messages(self) -> int:
        for _ in range(2):
            try:
                status = os.stat(self._controller)
                if (folder := (status.st_nlink, status.st_size)) != self._folder:
                    self._open()
                    self._folder = folder
                return sum([int(os.pread(fd, _COUNTER_BYTES, 0)) for fd in self._fds])
            except (OSError, ValueError):  # one has gone, and another may have taken its place
                self.close()
        return 0

    def close(self) -> None:
        fds, self._fds, self._folder = self._fds, [], None
        for fd in fds:
            os.close(fd)

    def _open(self) -> None:
        self.close()
        for name in self.names():
            for counter in _COUNTERS:
                with suppress(OSError):
                    path = f"{self._controller}/{name}/statistics/{counter}"
                    self._fds.append(os.open(path, os.O_RDONLY))
