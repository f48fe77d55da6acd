"""This port reads and writes a device in /sys/class/leds or /sys/class/backlight.

periphery.LED does not serve here: it knows only `brightness`, of LEDs, and cannot even read one
that it may not write.
"""

import errno
import os
import re
import stat
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from ..errors import AbsentFault
from ..lines import is_device_name
from ..triggers import PORTS_FOLDER
from .faults import faults_of

CLASSES = ("leds", "backlight")

_SYS_CLASS = Path("/sys/class")
_PAGE_BYTES = 4096
_UDEV_TIMEOUT_S = 1.0
_POLL_S = 0.01
# Has 60-catled.rules hand this one device's files over (ABI/testing/sysfs-uevent).
CLAIM_REQUEST = "change 00000000-0000-0000-0000-000000000000 CATLED=claim"


class SysfsClassDevice:
    """The port holds the device's folder open, so it never reaches another of the same name."""

    def __init__(self, name: str) -> None:
        folder = _find(name) if is_device_name(name) else None
        if folder is None:
            raise AbsentFault(f"there is no LED or backlight {name}; see `catledctl scan`")
        self.path = str(folder)
        with faults_of(self.path):
            self._fd = os.open(folder, os.O_RDONLY | os.O_DIRECTORY)
        self.identity = os.fstat(self._fd).st_ino

    def files(self) -> list[str]:
        with faults_of(self.path):
            names = _settings_in(self._fd)
            with suppress(FileNotFoundError, NotADirectoryError):
                ports_fd = os.open(PORTS_FOLDER, os.O_RDONLY | os.O_DIRECTORY, dir_fd=self._fd)
                try:
                    names += [f"{PORTS_FOLDER}/{name}" for name in _settings_in(ports_fd)]
                finally:
                    os.close(ports_fd)
        return sorted(name for name in names if name != "uevent")

    def read(self, name: str) -> str:
        with faults_of(f"{self.path}/{name}"):
            try:
                fd = os.open(name, os.O_RDONLY, dir_fd=self._fd)
            except FileNotFoundError:
                os.stat("brightness", dir_fd=self._fd)  # or the whole device is gone
                return ""
            except PermissionError:  # only their owner may read the files of usbport
                self._ask_for([name])
                fd = os.open(name, os.O_RDONLY, dir_fd=self._fd)
            try:  # to the end, as a list of triggers can exceed a page
                data = b"".join(iter(lambda: os.read(fd, _PAGE_BYTES), b""))
            except OSError as error:
                if error.errno != errno.ENODATA:  # while hardware runs the trigger
                    raise
                data = b""
            finally:
                os.close(fd)
        return data.decode(errors="replace").rstrip("\0").strip()  # usbport ends with a NUL

    def write(self, name: str, text: str) -> None:
        with faults_of(f"{self.path}/{name}"):
            try:
                self._write(name, text)
            except PermissionError:  # a trigger's files are root's each time that they appear
                self._ask_for([name])
                self._write(name, text)

    def claim(self, names: Sequence[str]) -> None:
        with faults_of(self.path):
            self._ask_for(names)
        for name in names:
            with faults_of(f"{self.path}/{name}"):
                os.close(os.open(name, os.O_WRONLY, dir_fd=self._fd))

    def close(self) -> None:
        os.close(self._fd)

    def _write(self, name: str, text: str) -> None:
        fd = os.open(name, os.O_WRONLY | os.O_TRUNC, dir_fd=self._fd)
        try:
            # A newline would count towards the 15 bytes of netdev's device_name. But an empty
            # write does not reach the driver.
            os.write(fd, text.encode() or b"\n")
        finally:
            os.close(fd)

    def _ask_for(self, names: Sequence[str]) -> None:
        """Ask udev to make these files writable, and wait a moment for that.

        If it fails, the write that follows reports which file is refused.
        """

        def are_ours() -> bool:
            return all(os.access(name, os.W_OK, dir_fd=self._fd) for name in names)

        if are_ours():
            return
        with suppress(PermissionError):
            self._write("uevent", CLAIM_REQUEST)
            deadline_s = time.monotonic() + _UDEV_TIMEOUT_S
            while not are_ours() and time.monotonic() < deadline_s:
                time.sleep(_POLL_S)


def _find(name: str) -> Path | None:
    """Return the folder of the device with that name, or of the first whose name it matches."""
    folders = [_SYS_CLASS / each / name for each in CLASSES]
    if "*" in name:
        pattern = re.compile(".*".join(map(re.escape, re.split(r"\*+", name))))
        devices = (path for each in CLASSES for path in (_SYS_CLASS / each).glob("*"))
        matches = (path for path in devices if pattern.fullmatch(path.name))
        folders = sorted(matches, key=lambda path: path.name)
    return next(filter(os.path.isdir, folders), None)


def _settings_in(folder_fd: int) -> list[str]:
    both = stat.S_IRUSR | stat.S_IWUSR
    with os.scandir(folder_fd) as entries:
        return [
            entry.name
            for entry in entries
            if entry.is_file(follow_symlinks=False) and entry.stat().st_mode & both == both
        ]
