"""This source reports the carriers of network interfaces, for the condition `link`."""

import socket

from ..readings import Reading, Subject
from . import kernel


class Links(kernel.KernelSource):
    """Links reads an interface's `carrier` whenever rtnetlink reports a change."""

    protocol = socket.NETLINK_ROUTE

    def read(self, subject: Subject) -> Reading:
        """Read the carrier. An interface that is down gives an error, which counts as none."""
        return (kernel.CLASSES / "net" / subject[1] / "carrier").read_bytes().strip() == b"1"
