"""This module registers an LED class device of our own, through /dev/uleds (linux/uleds.h)."""

import os
import struct
from contextlib import suppress
from pathlib import Path

from ..errors import IoFault
from .class_devices import CLAIM_REQUEST
from .faults import faults_of
from .fd_store import FdStore, await_release, uleds_key

MAX_NAME_BYTES = 63

_NODE = "/dev/uleds"
_CLASS = Path("/sys/class/leds")
_REGISTRATION = struct.Struct("64si")  # name, max_brightness
_BRIGHTNESS = struct.Struct("i")


class UserLed:
    """Other programs see this LED in /sys/class/leds.

    `fd` is readable when the kernel has a new brightness for it, which includes our own writes.
    """

    def __init__(self, name: str, max_brightness: int, fd_store: FdStore) -> None:
        self._folder = _CLASS / name
        self._fd_store = fd_store
        self._key = uleds_key(name, max_brightness)
        kept_fd = fd_store.take(self._key)
        self.inherited = kept_fd is not None
        self.fd = self._register(name, max_brightness) if kept_fd is None else kept_fd
        if not self.inherited:
            self.read()  # a 0 that nobody asked for
            fd_store.keep(self._key, self.fd)

    def _register(self, name: str, max_brightness: int) -> int:
        await_release(self._folder.exists)
        if self._folder.exists():  # the kernel would rename ours, and we would write to the other
            raise IoFault(f"{self._folder} exists already")
        with faults_of(_NODE):
            fd = os.open(_NODE, os.O_RDWR | os.O_NONBLOCK)
            try:
                os.write(fd, _REGISTRATION.pack(name.encode(), max_brightness))
            except OSError:
                os.close(fd)
                raise
        return fd

    def read(self) -> int | None:
        """Return the brightness that was last set, or None if there is no new one."""
        try:
            return int(_BRIGHTNESS.unpack(os.read(self.fd, _BRIGHTNESS.size))[0])
        except BlockingIOError:
            return None

    def write(self, brightness: int) -> None:
        """Report a brightness. That works only through sysfs, where a 0 also ends a trigger.

        If the file is not ours yet, this asks udev for it and raises, so try again in a moment.
        """
        path = self._folder / "brightness"
        with faults_of(str(path)):
            try:
                path.write_text(str(brightness))
            except PermissionError:
                with suppress(OSError):
                    (self._folder / "uevent").write_text(CLAIM_REQUEST)
                raise

    def has_trigger(self) -> bool:
        with suppress(OSError):
            return "[none]" not in (self._folder / "trigger").read_text()
        return False

    def close(self) -> None:
        os.close(self.fd)
        self._fd_store.drop(self._key)
