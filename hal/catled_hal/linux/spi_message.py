"""spidev's ioctls (linux/spi/spidev.h).

periphery can send no message of several transfers, and its numbers are wrong on MIPS and PowerPC.
"""

import fcntl
import struct
from array import array

from . import ioctl

Transfer = tuple[bytes, int, bool]  # data, speed in Hz, release chip select afterwards

_DRIVER = ord("k")
_MESSAGE, _MODE, _BITS_PER_WORD, _MAX_SPEED_HZ = 0, 1, 3, 4
_TRANSFER = struct.Struct("=QQIIHBB4x")  # tx, rx, len, speed_hz, delay, bits, cs_change


def set_up(fd: int, speed_hz: int) -> None:
    """Mode 0, with bytes that start at their highest bit."""
    for command, value in (
        (_MODE, bytes([0])),
        (_MAX_SPEED_HZ, struct.pack("=I", speed_hz)),
        (_BITS_PER_WORD, bytes([8])),
    ):
        fcntl.ioctl(fd, ioctl.number(ioctl.WRITE, _DRIVER, command, len(value)), value)


class Message:
    """It can be sent again, also with other data in `buffer`. What is read replaces that."""

    def __init__(self, transfers: list[Transfer], read: bool = False) -> None:
        buffer = array("B", b"".join(data for data, _, _ in transfers))
        self.buffer = memoryview(buffer)
        address = buffer.buffer_info()[0]
        self._argument = bytearray()
        for index, (data, speed_hz, release_cs) in enumerate(transfers, 1):
            # On the last transfer the flag means the opposite: keep chip select asserted.
            cs_change = release_cs != (index == len(transfers))
            self._argument += _TRANSFER.pack(
                address, address if read else 0, len(data), speed_hz, 0, 8, cs_change
            )
            address += len(data)
        self._request = ioctl.number(ioctl.WRITE, _DRIVER, _MESSAGE, len(self._argument))

    def send(self, fd: int) -> None:
        fcntl.ioctl(fd, self._request, self._argument)
