"""The message layer: dbus-fast's where that is installed, else dbus-next's.

All use of their private API is here. Their MessageBus is not used to serve: it parses whatever
arrives, of any size and for as long as more keeps coming, and it takes a full socket for a broken
one. connection.py moves the bytes instead.
"""

import io
import os
import struct
from collections.abc import Sequence
from functools import lru_cache
from typing import TYPE_CHECKING, Any
from urllib.parse import quote

if TYPE_CHECKING:
    import dbus_fast as library
    from dbus_fast._private import address, marshaller, unmarshaller
else:
    try:
        import dbus_fast as library
        from dbus_fast.__version__ import __version__ as _fast_version
        from dbus_fast._private import address, marshaller, unmarshaller

        if tuple(map(int, _fast_version.split(".")[:2])) < (2, 44):
            raise ImportError("Debian 12's dbus-fast drops calls that have more than one flag")
    except ImportError:
        import typing

        # dbus-next imports this decorator, which Python 3.15 removes. It only concerns checkers.
        if not hasattr(typing, "no_type_check_decorator"):
            typing.no_type_check_decorator = lambda decorator: decorator
        import dbus_next as library
        from dbus_next._private import address, marshaller, unmarshaller

Message = library.Message
MessageFlag = library.MessageFlag
MessageType = library.MessageType
Variant = library.Variant

# dbus-next keeps every signature that it has ever seen, and callers choose them.
_signatures: dict[str, Any] = getattr(library.SignatureTree, "_cache", {})
_MAX_SIGNATURES = 512
_IS_COMPILED = library.__name__ == "dbus_fast"


def bus_address(bus: str) -> str:
    """`bus` is "system", "session" or an address already."""
    if bus == "session" and not os.environ.get("DBUS_SESSION_BUS_ADDRESS"):
        path = os.path.join(os.environ.get("XDG_RUNTIME_DIR", ""), "bus")
        if os.path.isabs(path) and os.path.exists(path):  # as libdbus, sd-bus and GDBus do
            return f"unix:path={quote(os.fsencode(path)).replace('~', '%7E')}"
    known = {"system": library.BusType.SYSTEM, "session": library.BusType.SESSION}
    return address.get_bus_address(known[bus]) if bus in known else bus


def transports(bus: str) -> list[tuple[str, dict[str, str]]]:
    return address.parse_address(bus_address(bus))


def socket_paths(bus: str) -> list[str]:
    """Where the bus listens; empty if that is not all in the file system."""
    try:
        return [options["path"] for _, options in transports(bus)]
    except (KeyError, ValueError):
        return []


def is_system_bus(bus: str) -> bool:
    """Also when it is given by its address, which must be no way around the access checks."""

    def sockets(name: str) -> set[str]:
        places = (options for _, options in transports(name))
        return {os.path.realpath(each["path"]) if "path" in each else str(each) for each in places}

    return not sockets(bus).isdisjoint(sockets("system"))


def marshal(message: Message) -> bytearray:
    return message._marshall(False)


def marshal_body(signature: str, body: Sequence[Any]) -> bytes:
    return bytes(marshaller.Marshaller(signature, [*body]).marshall())


def unmarshal(frame: bytes) -> Message:
    """Raises ValueError for what the library cannot read."""
    if len(_signatures) > _MAX_SIGNATURES:
        _signatures.clear()
    try:
        return _unmarshal_whole(frame) if _IS_COMPILED else _unmarshal_in_two(frame)
    except Exception as error:
        raise ValueError(f"unreadable message: {error}") from error


def _unmarshal_whole(frame: bytes) -> Message:
    stream: Any = io.BytesIO(frame)
    message = unmarshaller.Unmarshaller(stream).unmarshall()
    if message is None:
        raise ValueError("it is cut short")
    return message


_unmarshal_header = lru_cache(maxsize=32)(_unmarshal_whole)
_no_stream: Any = io.BytesIO()
_body_reader: Any = None if _IS_COMPILED else unmarshaller.Unmarshaller(_no_stream)


def _unmarshal_in_two(frame: bytes) -> Message:
    """dbus-next spends most of its time on the header, where one caller's calls differ little."""
    body_bytes, serial = struct.unpack_from("<II" if frame[0] == ord("l") else ">II", frame, 4)
    body_at = len(frame) - body_bytes
    header = _unmarshal_header(frame[:4] + bytes(8) + frame[12:body_at])
    message = object.__new__(Message)
    message.__dict__.update(header.__dict__, serial=serial, body=[])
    if body_bytes:
        reader = _body_reader
        reader.buf, reader.offset, reader.endian = bytearray(frame), body_at, frame[0]
        message.body += map(reader.read_argument, header.signature_tree.types)
    return message


async def call_for_fd(bus: str, message: Message) -> int:
    """Make a call that returns an fd, on a connection of its own.

    The serving connection keeps no fds, so that callers cannot fill our table with theirs.
    """
    aio: Any = __import__(f"{library.__name__}.aio").aio
    connection = await aio.MessageBus(bus_address(bus), negotiate_unix_fd=True).connect()
    try:
        reply = await connection.call(message)
    finally:
        connection.disconnect()
    if not reply.unix_fds:
        raise ValueError(reply.body[0] if reply.body else reply.error_name)
    return int(reply.unix_fds[0])
