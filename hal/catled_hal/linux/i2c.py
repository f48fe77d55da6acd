"""This port talks to one address on an I2C bus, through periphery wherever it can."""

import errno
import os
from contextlib import ExitStack

from ..errors import AbsentFault, IoFault
from . import udev
from .faults import fault_from, faults_of
from .library import open_i2c
from .smbus import SmbusAdapter, claim_address

_NAK = (errno.ENXIO, errno.EREMOTEIO, errno.EIO)  # adapters differ


def _find(name: str) -> udev.DeviceInfo:
    device, node = udev.find("i2c-dev", name, "/dev/i2c-", lambda each: each.attribute("name"))
    if device is None:
        what = node if name.isdecimal() else name
        raise AbsentFault(f"there is no I2C bus {what}; is i2c-dev loaded? See `catledctl scan`")
    return device


class I2cDev:
    """This is the `I2cPort` of Linux. `name` is the bus's number, node or adapter name."""

    def __init__(self, name: str, address: int) -> None:
        device = _find(name)
        self._node = device.node or name
        self._address = address
        with faults_of(self._node), ExitStack() as opened:
            self._adapter = open_i2c(self._node) or SmbusAdapter(self._node)
            opened.callback(self._adapter.close)
            self._name_fd = os.open(device.sys_path / "name", os.O_RDONLY)
            opened.callback(os.close, self._name_fd)
            self._claim_address()
            self._opened = opened.pop_all()

    def transfer(self, data: bytes, read_count: int = 0) -> bytes:
        # The kernel cannot finish removing an adapter while we hold it open, and meanwhile
        # transfers may fail in any way or none. Only its sysfs entry tells.
        try:
            os.pread(self._name_fd, 1, 0)
        except OSError as error:
            raise AbsentFault(f"{self._node} went away") from error
        try:
            return self._transfer(data, read_count)
        except OSError as error:
            if error.errno in _NAK:
                message = f"no answer at address {self._address:#04x} on {self._node}"
                raise IoFault(message, errno=errno.errorcode[error.errno]) from error
            raise fault_from(error, self._node) from error

    def close(self) -> None:
        self._opened.close()

    def _transfer(self, data: bytes, read_count: int) -> bytes:
        adapter = self._adapter
        if isinstance(adapter, SmbusAdapter):
            return adapter.transfer(data, read_count)
        write, read = adapter.Message(data), adapter.Message(bytes(read_count), read=True)
        adapter.transfer(self._address, [write, read] if read_count else [write])
        return bytes(read.data)

    def _claim_address(self) -> None:
        """Refuse an address that a kernel driver holds, which a plain transfer would not notice."""
        try:
            claim_address(self._adapter.fd, self._address)
        except OSError as error:
            if error.errno != errno.EBUSY:
                raise
            message = f"a kernel driver holds address {self._address:#04x} on {self._node}"
            raise IoFault(message, errno="EBUSY") from error
