"""This module turns the kernel's errors into faults that tell the user what to do."""

import errno
import grp
import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager

from ..errors import AbsentFault, ChipFault, IoFault

_GONE = (errno.ENOENT, errno.ENODEV, errno.ESHUTDOWN)


def fault_from(error: OSError, what: str) -> ChipFault:
    """Return the fault for an error of the device `what`.

    For a refused open, `what` must be the node's path, so that the advice can name its group.
    """
    if error.errno is None:
        return IoFault(f"{what}: {error.strerror or error}")
    reason = os.strerror(error.errno)
    code = errno.errorcode.get(error.errno, str(error.errno))
    if error.errno in _GONE:
        return AbsentFault(f"{what}: {reason}", errno=code)
    if error.errno == errno.EPERM:  # a file's mode gives EACCES
        reason += "; look at the unit's DeviceAllow="
    elif error.errno == errno.EACCES:
        reason += _access_advice(what)
    return IoFault(f"{what}: {reason}", errno=code)


@contextmanager
def faults_of(what: str) -> Iterator[None]:
    """Raise any OSError of the block as a fault of the device `what`."""
    try:
        yield
    except OSError as error:
        raise fault_from(error, what) from error


def _access_advice(path: str) -> str:
    try:
        node = os.stat(path)
    except OSError:
        return ""
    if os.access(path, os.R_OK | os.W_OK):
        return "; its mode allows it, so look for a security module that does not"
    try:
        group = grp.getgrgid(node.st_gid).gr_name
    except KeyError:
        group = str(node.st_gid)
    if node.st_mode & stat.S_IWGRP and node.st_gid != 0:
        return f"; the user needs to be in the group {group}"
    return (
        f"; it has the group {group} and mode {stat.S_IMODE(node.st_mode):04o}: install catled's "
        "udev rules, which give it to the user catled, or give it a group that this user is in "
        "(such as gpio, spi or i2c)"
    )
