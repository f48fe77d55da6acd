"""This source reports the carriers of network interfaces, for the condition `link`."""

import socket
from contextlib import suppress
from pathlib import Path

from ..readings import Reading, Subject, interface_matches
from . import kernel


def interfaces_named(pattern: str) -> list[Path]:
    """Return the folders in sysfs that a name or a pattern stands for."""
    folder = kernel.CLASSES / "net"
    if "*" not in pattern:
        return [folder / pattern]
    return [each for each in folder.iterdir() if interface_matches(pattern, each.name)]


class Links(kernel.KernelSource):
    """Links reads an interface's `carrier` whenever rtnetlink reports a change."""

    protocol = socket.NETLINK_ROUTE

    def read(self, subject: Subject) -> Reading:
        for folder in interfaces_named(subject[1]):
            with suppress(OSError):  # an interface that is down gives an error
                if (folder / "carrier").read_bytes().strip() == b"1":
                    return True
        return False
