"""Request a line and move it, in either ABI of the GPIO character device (linux/gpio.h).

Lines are requested with v2. v1 is for kernels before 5.10, and for an fd that an earlier release
left in the fd store. Each kind of fd refuses the other's ioctls.
"""

import errno
import fcntl
import struct
from enum import Enum, auto
from typing import Any, NamedTuple

from . import ioctl

CONSUMER = "catled"
_DRIVER = 0xB4
UNKNOWN_IOCTL = (errno.EINVAL, errno.ENOTTY)


class Use(Enum):
    LOW = auto()
    HIGH = auto()
    INPUT = auto()
    EDGES = auto()


class Call(NamedTuple):
    """An ioctl, and the struct that it takes and gives back."""

    number: int
    layout: struct.Struct

    @classmethod
    def of(cls, command: int, layout: str, direction: int = ioctl.READ | ioctl.WRITE) -> "Call":
        packed = struct.Struct(f"={layout}")
        return cls(ioctl.number(direction, _DRIVER, command, packed.size), packed)

    def __call__(self, fd: int, *fields: int | bytes) -> tuple[Any, ...]:
        argument = bytearray(self.layout.pack(*fields))
        fcntl.ioctl(fd, self.number, argument)
        return self.layout.unpack(argument)


class Abi(NamedTuple):
    get_values: Call  # both take a level and a mask
    set_values: Call
    event_bytes: int


V1 = Abi(Call.of(0x08, "BB62x"), Call.of(0x09, "BB62x"), event_bytes=16)
V2 = Abi(Call.of(0x0E, "QQ"), Call.of(0x0F, "QQ"), event_bytes=48)

# offset, flags, level, consumer, number of lines, fd
V1_GET_HANDLE = Call.of(0x03, "I252x I B63x 32s I i")
# offset, flags, edges, consumer, fd
V1_GET_EVENTS = Call.of(0x04, "I I I 32s i")
# offset, consumer, flags, number of attributes, the first's id, levels and mask, of lines, fd
V2_GET_LINE = Call.of(0x07, "I252x 32s Q I20x I4x Q Q 216x I24x i")

_V1_INPUT, _V1_OUTPUT, _V1_BOTH_EDGES = 1, 2, 3
_V2_FLAGS = {Use.LOW: 0x08, Use.HIGH: 0x08, Use.INPUT: 0x04, Use.EDGES: 0x34}
_V2_OUTPUT_VALUES = 2


def request(chip_fd: int, offset: int, use: Use) -> int:
    """Returns the line's fd. An output has its level from the start."""
    consumer, high, output = CONSUMER.encode(), use is Use.HIGH, use in (Use.LOW, Use.HIGH)
    try:
        attributes = (1, _V2_OUTPUT_VALUES, high, 1) if output else (0, 0, 0, 0)
        reply = V2_GET_LINE(chip_fd, offset, consumer, _V2_FLAGS[use], *attributes, 1, 0)
    except OSError as error:
        if error.errno not in UNKNOWN_IOCTL:
            raise
        if use is Use.EDGES:
            reply = V1_GET_EVENTS(chip_fd, offset, _V1_INPUT, _V1_BOTH_EDGES, consumer, 0)
        else:
            flags = _V1_OUTPUT if output else _V1_INPUT
            reply = V1_GET_HANDLE(chip_fd, offset, flags, high, consumer, 1, 0)
    return int(reply[-1])


def is_high(fd: int, abi: Abi) -> bool:
    return bool(abi.get_values(fd, 0, 1)[0] & 1)


def abi_of(fd: int) -> Abi:
    try:
        is_high(fd, V2)
    except OSError as error:
        if error.errno not in UNKNOWN_IOCTL:
            raise
        return V1
    return V2
