"""This module listens to the input devices that people touch, and forgets each event at once."""

import asyncio
import logging
import os
import struct
from collections.abc import Callable

from catled_hal.linux import udev

# struct input_event of linux/input.h. Its time is two longs, whatever the width of time_t.
_EVENT = struct.Struct("@2LHHi")
_EVENTS_PER_READ = 64
_EV_KEY, _EV_REL, _EV_ABS = 1, 2, 3  # not LEDs, sounds and switches, which nobody has to touch
_PROP_DIRECT, _PROP_ACCELEROMETER = 1, 6

_log = logging.getLogger(__name__)


def _bits(device: udev.DeviceInfo, attribute: str) -> int:
    """Return the lowest word of a bitmap of the input device behind an event node."""
    return int(device.attribute(f"device/{attribute}").rpartition(" ")[2] or "0", 16)


def is_for_people(device: udev.DeviceInfo) -> bool:
    """Tell keys, pointers and touch screens from accelerometers, which may say only "axes"."""
    types, properties = _bits(device, "capabilities/ev"), _bits(device, "properties")
    if properties >> _PROP_ACCELEROMETER & 1:
        return False
    return bool(types & (1 << _EV_KEY | 1 << _EV_REL) or properties >> _PROP_DIRECT & 1)


class Inputs:
    """Inputs has each such device open, and calls `on_use` for a key, a touch or a move."""

    def __init__(self, on_use: Callable[[], None]) -> None:
        self._on_use = on_use
        self._loop = asyncio.get_running_loop()
        self._fds: dict[udev.DeviceInfo, int] = {}

    def rescan(self) -> None:
        """Open the devices that are new. One that has gone is closed when its read fails."""
        for device in udev.devices("input"):
            node = device.node if device.name.startswith("event") else None
            if node and device not in self._fds and is_for_people(device):
                try:
                    fd = self._fds[device] = os.open(node, os.O_RDONLY | os.O_NONBLOCK)
                except OSError as error:
                    _log.warning("cannot read %s: %s", node, error.strerror)
                else:
                    self._loop.add_reader(fd, self._drain, device)

    def _drain(self, device: udev.DeviceInfo) -> None:
        try:
            events = os.read(self._fds[device], _EVENT.size * _EVENTS_PER_READ)
        except BlockingIOError:
            return
        except OSError:
            events = b""
        if not events:
            fd = self._fds.pop(device)
            self._loop.remove_reader(fd)
            os.close(fd)
        elif any(_EV_KEY <= kind <= _EV_ABS for _, _, kind, _, _ in _EVENT.iter_unpack(events)):
            self._on_use()
