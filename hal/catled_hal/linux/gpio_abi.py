"""This module reads and sets a requested line through its bare fd, in either GPIO ABI.

periphery cannot adopt an fd, so a line from the fd store needs these ioctls (linux/gpio.h). The fd
may be of either ABI, whatever is installed now: periphery 2.3 requests v1 lines, while periphery
2.4 and one release of catled request v2 lines. Each kind of fd refuses the other's ioctls.
"""

import fcntl
import os
import struct
from typing import Any, NamedTuple

from . import ioctl

_GPIO_IOC_MAGIC = 0xB4
_EVENT = struct.Struct("=QI")  # the timestamp and the id, which start an event in both ABIs
_RISING_EDGE = 1


class Ioctl(NamedTuple):
    """A GPIO ioctl packs its arguments into a struct, and unpacks what the kernel left there."""

    number: int
    layout: struct.Struct

    @classmethod
    def of(cls, command: int, layout: str, direction: int = ioctl.READ | ioctl.WRITE) -> "Ioctl":
        packed = struct.Struct(f"={layout}")
        return cls(ioctl.number(direction, _GPIO_IOC_MAGIC, command, packed.size), packed)

    def __call__(self, fd: int, *fields: int | bytes) -> tuple[Any, ...]:
        argument = bytearray(self.layout.pack(*fields))
        fcntl.ioctl(fd, self.number, argument)
        return self.layout.unpack(argument)


class Abi(NamedTuple):
    """Each version of the character device has its own ioctls and size of event."""

    get_values: Ioctl  # both take a level and a mask
    set_values: Ioctl
    event_bytes: int


V1 = Abi(Ioctl.of(0x08, "BB62x"), Ioctl.of(0x09, "BB62x"), event_bytes=16)
V2 = Abi(Ioctl.of(0x0E, "QQ"), Ioctl.of(0x0F, "QQ"), event_bytes=48)


def abi_of(fd: int) -> Abi:
    """Find out which ABI a line was requested with, by reading it. This makes no edge."""
    try:
        V2.get_values(fd, 0, 1)
    except OSError as error:
        if error.errno not in ioctl.UNSUPPORTED:
            raise
        V1.get_values(fd, 0, 1)
        return V1
    return V2


class EdgeEvent(NamedTuple):
    """An adopted line reports an edge in the same form as periphery does."""

    edge: str
    timestamp: int


class AdoptedLine:
    """A line that an earlier process requested offers the methods of periphery's GPIO that we use.

    The constructor raises OSError, and leaves `fd` open, if the line's gpiochip has gone.
    """

    def __init__(self, fd: int) -> None:
        self.fd = fd
        self._abi = abi_of(fd)

    def read(self) -> bool:
        return bool(self._abi.get_values(self.fd, 0, 1)[0] & 1)

    def write(self, value: bool) -> None:
        self._abi.set_values(self.fd, value, 1)

    def read_event(self) -> EdgeEvent:
        timestamp, event_id = _EVENT.unpack_from(os.read(self.fd, self._abi.event_bytes))
        return EdgeEvent("rising" if event_id == _RISING_EDGE else "falling", timestamp)

    def close(self) -> None:
        os.close(self.fd)
