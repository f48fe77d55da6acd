"""i2c-dev (linux/i2c-dev.h), on an adapter that speaks plain I2C or only SMBus.

The ioctls are our own: periphery refuses an SMBus adapter, builds its structs anew for each
transfer, and up to 2.4.1 cannot open a bus on Python 3.14.
"""

import errno
import fcntl
import os
import struct
from array import array
from contextlib import ExitStack

from ..errors import AbsentFault, IoFault
from . import udev
from .faults import fault_from, faults_of

_SLAVE, _FUNCS, _RDWR, _SMBUS = 0x0703, 0x0705, 0x0707, 0x0720  # the same on every processor
_FUNC_I2C = 0x1
_FUNC_SMBUS_BYTE_DATA = 0x180000  # to read and to write
_SMBUS_BYTE_DATA = 2
_SMBUS_DATA_BYTES = 34

_FUNCTIONS = struct.Struct("L")
_MESSAGE = struct.Struct("HHHP")  # address, whether to read, length, buffer
_MESSAGES = struct.Struct("PI0P")  # the first, and how many
_SMBUS_REQUEST = struct.Struct("BBIP")  # whether to read, register, kind, data

_NAK = (errno.ENXIO, errno.EREMOTEIO, errno.EIO)  # adapters differ


class _PlainTransfer:
    """A write of one length and a read of another, set up once and sent many times."""

    def __init__(self, address: int, write_count: int, read_count: int) -> None:
        buffer = array("B", bytes(write_count + read_count))
        start = buffer.buffer_info()[0]
        messages = [_MESSAGE.pack(address, False, write_count, start)]
        if read_count:
            messages.append(_MESSAGE.pack(address, True, read_count, start + write_count))
        self._messages = array("B", b"".join(messages))
        self._argument = bytearray(_MESSAGES.pack(self._messages.buffer_info()[0], len(messages)))
        self._buffer = memoryview(buffer)
        self._unread = bytes(read_count)  # so that no answer is ever left over from the last

    def send(self, fd: int, data: bytes) -> bytes:
        self._buffer[:] = data + self._unread
        fcntl.ioctl(fd, _RDWR, self._argument)
        return self._buffer[len(data) :].tobytes()


class _SmbusTransfer:
    """One register written or read. The wires carry the same as for a plain transfer."""

    def __init__(self, address: int, write_count: int, read_count: int) -> None:
        if (write_count, read_count) not in ((2, 0), (1, 1)):
            raise OSError(errno.EOPNOTSUPP, "SMBus moves one register at a time")
        self._read_count = read_count
        self._data = array("B", bytes(_SMBUS_DATA_BYTES))

    def send(self, fd: int, data: bytes) -> bytes:
        self._data[0] = 0 if self._read_count else data[1]
        fields = self._read_count, data[0], _SMBUS_BYTE_DATA, self._data.buffer_info()[0]
        fcntl.ioctl(fd, _SMBUS, bytearray(_SMBUS_REQUEST.pack(*fields)))
        return self._data[: self._read_count].tobytes()


def _find(name: str) -> udev.Found:
    device, node = udev.find("i2c-dev", name, "/dev/i2c-", lambda each: each.attribute("name"))
    if device is None:
        what = node if name.isdecimal() else name
        raise AbsentFault(f"there is no I2C bus {what}; is i2c-dev loaded? See `catledctl scan`")
    return device


class I2cDev:
    def __init__(self, name: str, address: int) -> None:
        adapter = _find(name)
        self._node = adapter.node or name
        self._address = address
        self._transfers: dict[tuple[int, int], _PlainTransfer | _SmbusTransfer] = {}
        with faults_of(self._node), ExitStack() as opened:
            self._fd = os.open(self._node, os.O_RDWR)
            opened.callback(os.close, self._fd)
            self._name_fd = os.open(adapter.sys_path / "name", os.O_RDONLY)
            opened.callback(os.close, self._name_fd)
            self._kind = self._kind_of_transfer()
            self._claim_address()
            self._opened = opened.pop_all()

    def transfer(self, data: bytes, read_count: int = 0) -> bytes:
        # The kernel cannot finish removing an adapter while we hold it open, and meanwhile
        # transfers may fail in any way or none. Only its sysfs entry tells.
        try:
            os.pread(self._name_fd, 1, 0)
        except OSError as error:
            raise AbsentFault(f"{self._node} went away") from error
        lengths = len(data), read_count
        try:
            if lengths not in self._transfers:
                self._transfers[lengths] = self._kind(self._address, *lengths)
            return self._transfers[lengths].send(self._fd, data)
        except OSError as error:
            if error.errno in _NAK:
                message = f"no answer at address {self._address:#04x} on {self._node}"
                raise IoFault(message, errno=errno.errorcode[error.errno]) from error
            raise fault_from(error, self._node) from error

    def close(self) -> None:
        self._opened.close()

    def _kind_of_transfer(self) -> type[_PlainTransfer | _SmbusTransfer]:
        (functions,) = _FUNCTIONS.unpack(fcntl.ioctl(self._fd, _FUNCS, bytes(_FUNCTIONS.size)))
        if functions & _FUNC_I2C:
            return _PlainTransfer
        if functions & _FUNC_SMBUS_BYTE_DATA == _FUNC_SMBUS_BYTE_DATA:
            return _SmbusTransfer
        raise IoFault(f"{self._node} offers neither plain I2C nor SMBus byte-data transfers")

    def _claim_address(self) -> None:
        """A plain transfer would talk over a kernel driver without noticing it."""
        try:
            fcntl.ioctl(self._fd, _SLAVE, self._address)
        except OSError as error:
            if error.errno != errno.EBUSY:
                raise
            message = f"a kernel driver holds address {self._address:#04x} on {self._node}"
            raise IoFault(message, errno="EBUSY") from error
