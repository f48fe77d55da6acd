"""This module moves one register at a time with i2c-dev's SMBus ioctl (linux/i2c-dev.h).

periphery refuses an SMBus-only adapter, and up to 2.4.1 cannot open any adapter on Python 3.14.
The ioctl that claims an address is here too, since periphery has none.
"""

import errno
import fcntl
import os
import struct
from array import array

from ..errors import IoFault

_SLAVE, _FUNCS, _SMBUS = 0x0703, 0x0705, 0x0720  # the same on every processor
_FUNC_I2C = 0x1  # on such an adapter the kernel emulates SMBus
_FUNC_SMBUS_BYTE_DATA = 0x180000  # to read and to write
_SMBUS_BYTE_DATA = 2
_SMBUS_DATA_BYTES = 34

_FUNCTIONS = struct.Struct("L")
_SMBUS_REQUEST = struct.Struct("BBIP")  # whether to read, register, kind, data


def claim_address(fd: int, address: int) -> None:
    """Select the address of later SMBus calls. This raises EBUSY if a kernel driver holds it."""
    fcntl.ioctl(fd, _SLAVE, address)


class SmbusAdapter:
    """This adapter reads and writes single registers, which looks the same on the wires as I2C."""

    def __init__(self, node: str) -> None:
        self.fd = os.open(node, os.O_RDWR)
        try:
            (functions,) = _FUNCTIONS.unpack(fcntl.ioctl(self.fd, _FUNCS, bytes(_FUNCTIONS.size)))
            has_byte_data = functions & _FUNC_SMBUS_BYTE_DATA == _FUNC_SMBUS_BYTE_DATA
            if not (has_byte_data or functions & _FUNC_I2C):
                raise IoFault(f"{node} offers neither plain I2C nor SMBus byte-data transfers")
        except BaseException:
            self.close()
            raise

    def transfer(self, data: bytes, read_count: int) -> bytes:
        """Write a register's number and its value, or write its number and read one byte."""
        if (len(data), read_count) not in ((2, 0), (1, 1)):
            raise OSError(errno.EOPNOTSUPP, "SMBus moves one register at a time")
        buffer = array("B", data[1:].ljust(_SMBUS_DATA_BYTES, b"\0"))
        request = read_count, data[0], _SMBUS_BYTE_DATA, buffer.buffer_info()[0]
        fcntl.ioctl(self.fd, _SMBUS, bytearray(_SMBUS_REQUEST.pack(*request)))
        return buffer[:read_count].tobytes()

    def close(self) -> None:
        os.close(self.fd)
