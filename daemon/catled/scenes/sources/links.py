"""The carriers of network interfaces."""

import socket

from ..readings import Reading, Subject
from . import kernel


class Links(kernel.KernelSource):
    protocol = socket.NETLINK_ROUTE

    def read(self, subject: Subject) -> Reading:
        """An interface that is down refuses to tell, which also means that it has none."""
        return (kernel.CLASSES / "net" / subject[1] / "carrier").read_bytes().strip() == b"1"
