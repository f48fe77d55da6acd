"""This module sends the SPI messages that one plain transfer cannot carry (linux/spi/spidev.h).

periphery sends one transfer at a time, at one speed, and always reads. It cannot keep chip select
asserted across transfers, time a cycle by them, or write on a half-duplex controller.
"""

import fcntl
import struct
from array import array

from . import ioctl

Transfer = tuple[bytes, int, bool]  # data, speed in Hz, release chip select afterwards

SPI_IOC_MAGIC = ord("k")

_MESSAGE = 0
_TRANSFER = struct.Struct("=QQIIHBB4x")  # tx, rx, len, speed_hz, delay, bits, cs_change


class Message:
    """A message can be sent many times, also with new data in `buffer`.

    With `read`, the bytes that are received replace those in `buffer`.
    """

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
        self._request = ioctl.number(ioctl.WRITE, SPI_IOC_MAGIC, _MESSAGE, len(self._argument))

    def send(self, fd: int) -> None:
        fcntl.ioctl(fd, self._request, self._argument)
