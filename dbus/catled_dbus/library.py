"""This module picks the D-Bus library, and is the only one that uses its private API.

The library is dbus-next, or its compiled fork dbus-fast where that is installed. Each class and
method here mends one defect, and tests/dbus/test_library.py has a test that fails without it.
"""

import asyncio
import io
import socket
import typing
from collections.abc import Callable
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from .errors import LimitsExceeded

try:
    from dbus_fast.__version__ import __version__ as _fast_version
except ImportError:
    _fast_version = "0.0"

# Debian 12's dbus-fast is too old: it drops calls that have more than one flag.
if TYPE_CHECKING or tuple(map(int, _fast_version.split(".")[:2])) >= (2, 44):
    from dbus_fast import AuthError, BusType, Message, MessageFlag, MessageType, Variant
    from dbus_fast._private.address import get_bus_address, parse_address
    from dbus_fast._private.unmarshaller import Unmarshaller
    from dbus_fast.aio import MessageBus
    from dbus_fast.auth import AuthExternal
    from dbus_fast.signature import get_signature_tree

    def _trim_signature_cache() -> None:
        if get_signature_tree.cache_info().currsize > _MAX_CACHED_SIGNATURES:
            get_signature_tree.cache_clear()

else:
    # dbus-next imports this decorator, which Python 3.15 removes. It only concerns type checkers.
    if not hasattr(typing, "no_type_check_decorator"):
        typing.no_type_check_decorator = lambda decorator: decorator

    from dbus_next import AuthError, BusType, Message, MessageFlag, MessageType, Variant
    from dbus_next._private.address import get_bus_address, parse_address
    from dbus_next._private.unmarshaller import Unmarshaller
    from dbus_next.aio import MessageBus
    from dbus_next.auth import AuthExternal
    from dbus_next.signature import SignatureTree

    def _trim_signature_cache() -> None:
        if len(SignatureTree._cache) > _MAX_CACHED_SIGNATURES:
            SignatureTree._cache.clear()


__all__ = [
    "AuthError",
    "Bus",
    "BusType",
    "Message",
    "MessageFlag",
    "MessageType",
    "SizedMessage",
    "Variant",
    "get_bus_address",
    "parse_address",
    "parse_message",
]

MAX_SENT_BYTES = 31 << 20  # the system bus disconnects whoever sends more than 32 MiB
_MAX_CACHED_SIGNATURES = 128  # callers choose them, and a long one takes 40 kB
_MAX_SERIAL = 2**32 - 1


def parse_message(frame: bytes) -> Message:
    """Parse one whole message with the library's parser. Raise ValueError if that fails."""
    stream: Any = io.BytesIO(frame)
    try:
        message = Unmarshaller(stream).unmarshall()
    except Exception as error:  # the parser lets through whatever it stumbles on
        raise ValueError(f"unreadable message: {error!r}") from error
    finally:
        _trim_signature_cache()
    if message is None:
        raise ValueError("unreadable message: it is cut short")
    return message


class SizedMessage(Message):
    """This message knows its size once it is sent, and refuses to be too large for a bus."""

    size_bytes = 0

    def _marshall(self, negotiate_unix_fd: bool = False) -> bytearray:
        frame = super()._marshall(negotiate_unix_fd)
        if len(frame) > MAX_SENT_BYTES:
            raise LimitsExceeded(f"the reply would have more than {MAX_SENT_BYTES >> 20} MiB")
        self.size_bytes = len(frame)
        return frame


class _AuthWithoutUid(AuthExternal):
    """This leaves it to the bus to find our uid, as sd-bus and GDBus do.

    The library sends the uid that it sees, which in a rootless container is not the bus's.
    """

    def _authentication_start(self, negotiate_unix_fd: bool = False) -> str:
        return super()._authentication_start(negotiate_unix_fd).rpartition(" ")[0]

    def _receive_line(self, line: str) -> str:
        return "DATA" if line.strip() == "DATA" else super()._receive_line(line)


class _WriterSocket:
    """The library's writer gets this for its socket, since it takes a full one for broken."""

    def __init__(self, sock: socket.socket) -> None:
        self._socket = sock

    def send(self, data: memoryview) -> int:
        try:
            return self._socket.send(data, socket.MSG_NOSIGNAL)
        except BlockingIOError:
            return 0
        except OSError:
            return len(data)  # the bus is gone, which the reader finds out and reports


class Bus(MessageBus):
    """This is the library's MessageBus, with `reader` in the place of its own (see guard.py).

    `reader` is called whenever `sock` is readable, and passes replies and signals to `deliver`.
    """

    _sock: Any
    _stream: Any
    _writer: Any

    def __init__(self, address: str, reader: Callable[[], None]) -> None:
        # dbus-broker 34 and later put a pidfd among a caller's credentials, and disconnect whoever
        # has not agreed to take fds.
        super().__init__(address, auth=_AuthWithoutUid(), negotiate_unix_fd=True)
        self._reader = reader
        self._is_closed = False

    @property
    def sock(self) -> socket.socket:
        return typing.cast(socket.socket, self._sock)

    def deliver(self, message: Message) -> None:
        """Pass a reply to the call that awaits it, or a signal to the message handlers."""
        # Ctrl-C cancels from a signal handler, even just after the library has asked `done()`.
        with suppress(asyncio.InvalidStateError):
            self._process_message(message)

    def pause_reading(self) -> None:
        self._loop.remove_reader(self._sock)

    def resume_reading(self) -> None:
        if self._sock and not self._is_closed:
            self._loop.add_reader(self._sock, self._reader)

    def close(self) -> None:
        """Close the socket, which `disconnect` leaves open. Calls that wait return None."""
        if self._sock and not self._is_closed:
            self._is_closed = True
            self._user_disconnect = True
            with suppress(OSError):  # the stream may hold a Hello that it cannot send
                self._finalize(None if self.unique_name else EOFError("it hung up"))
                self._stream.close()
            self._sock.close()

    def next_serial(self) -> int:
        """Start again after 32 bits, where the library would fail to send anything more."""
        self._serial %= _MAX_SERIAL
        return super().next_serial()

    def _setup_socket(self) -> None:
        """Connect without blocking. dbus-next would stop the loop while the bus accepts nobody.

        dbus-fast never calls this: 5.2 needs no mend, and 2.44 has its own method compiled in.
        """
        [(_, options)] = self._bus_address
        self._sock = socket.socket(socket.AF_UNIX, socket.SOCK_STREAM | socket.SOCK_NONBLOCK)
        try:
            self._sock.connect(options.get("path") or "\0" + options["abstract"])
        except OSError:
            self._sock.close()
            raise
        self._stream, self._fd = self._sock.makefile("rwb"), self._sock.fileno()

    async def _auth_readline(self) -> str:
        """Fail if the bus hangs up, where dbus-next would spin for ever."""
        line = b""
        while not line.endswith(b"\r\n"):
            if not (more := await self._loop.sock_recv(self._sock, 256)):
                raise EOFError("it hung up")
            line += more
        return line[:-2].decode()

    async def _authenticate(self) -> None:
        await super()._authenticate()
        self._writer.sock = _WriterSocket(self._sock)
        # `connect` adds the library's reader next. Ours replaces it before it has read a byte.
        self._loop.call_soon(self.resume_reading)
