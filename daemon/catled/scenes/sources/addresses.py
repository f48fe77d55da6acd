"""This source reports which network interfaces have an address, for the condition `address`.

sysfs has no addresses, and the sandbox allows no IP socket, so it asks rtnetlink (rtnetlink(7)).
"""

import os
import socket
import struct
from collections.abc import Iterator
from contextlib import suppress

from ..readings import Reading, Subject
from . import kernel
from .links import interfaces_named

_MESSAGE = struct.Struct("=IHHII")  # nlmsghdr: length, type, flags, sequence, port
_ADDRESS = struct.Struct("=BBBBI")  # ifaddrmsg: family, prefix length, flags, scope, interface
_ATTRIBUTE = struct.Struct("=HH")  # rtattr: length, type
_NLMSG_ERROR, _NLMSG_DONE, _RTM_GETADDR = 2, 3, 22
_REQUEST_A_DUMP = 0x301
_IFA_ADDRESS, _IFA_LOCAL = 1, 2
_TENTATIVE_OR_DUPLICATE = 0x40 | 0x08
_RTMGRP_IPV4_AND_IPV6_IFADDR = 0x10 | 0x100


def _records(data: bytes, header: struct.Struct) -> Iterator[tuple[int, bytes]]:
    """Yield the type and the payload of each message, or of each attribute."""
    offset = 0
    while offset + header.size <= len(data):
        length, kind, *_ = header.unpack_from(data, offset)
        yield kind, data[offset + header.size : offset + length]
        offset += max((length + 3) & ~3, header.size)


def _dump() -> Iterator[bytes]:
    """Yield the payload of a message for each address."""
    size = _MESSAGE.size + _ADDRESS.size
    with socket.socket(socket.AF_NETLINK, socket.SOCK_RAW, socket.NETLINK_ROUTE) as sock:
        sock.send(_MESSAGE.pack(size, _RTM_GETADDR, _REQUEST_A_DUMP, 0, 0).ljust(size, b"\0"))
        while True:
            for kind, payload in _records(sock.recv(1 << 16), _MESSAGE):
                if kind == _NLMSG_DONE:
                    return
                if kind == _NLMSG_ERROR:
                    [code] = struct.unpack_from("=i", payload)
                    raise OSError(-code, os.strerror(-code))
                yield payload


def _is_link_local(address: bytes) -> bool:
    """Test for 169.254.0.0/16 or fe80::/10. The kernel's scope of the first is often global."""
    prefix = int.from_bytes(address[:2])
    return prefix == 0xA9FE if len(address) == 4 else prefix & 0xFFC0 == 0xFE80


def addressed_interfaces() -> set[int]:
    """Return the index of each interface that has a usable address which is not link-local."""
    found = set()
    for payload in _dump():
        family, _, flags, _, index = _ADDRESS.unpack_from(payload)
        if family in (socket.AF_INET, socket.AF_INET6) and not flags & _TENTATIVE_OR_DUPLICATE:
            attributes = dict(_records(payload[_ADDRESS.size :], _ATTRIBUTE))
            # On a point-to-point link, IFA_ADDRESS is the peer's.
            own = attributes.get(_IFA_LOCAL) or attributes.get(_IFA_ADDRESS)
            if own and not _is_link_local(own):
                found.add(index)
    return found


class Addresses(kernel.KernelSource):
    """Addresses lists the addresses again whenever rtnetlink reports one, or a change of a link."""

    protocol = socket.NETLINK_ROUTE
    groups = kernel.FIRST_GROUP | _RTMGRP_IPV4_AND_IPV6_IFADDR

    def read(self, subject: Subject) -> Reading:
        addressed = addressed_interfaces()
        for folder in interfaces_named(subject[1]):
            with suppress(OSError):
                if int((folder / "ifindex").read_bytes()) in addressed:
                    return True
        return False
