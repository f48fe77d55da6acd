"""The guard decides how much of what arrives from the bus the library's parser gets to see.

Why. Anyone on the system bus may send the daemon a message, and the library's own reader parses
all that comes, of any size, for as long as more is coming. dbus-next needs 13 s and 130 MB for one
message of 4 MiB. A user who may only read could thus stop every effect, or have the watchdog end
the daemon.

How. The connection reads a little in each turn of the loop, and feeds it to the guard. The first
16 bytes of a message give the lengths of its header and its body, and those are all that the guard
reads itself. By them it sorts the messages:

- A small message is parsed at once. So is a reply of any size, since a bus lets through only the
  replies that we asked for, and a broadcast, which comes only from senders that we subscribed to.
- Of a large call only the header is parsed: the parser gets a copy in which the body's length is
  zero. The body stays as bytes in the `Call`, until the server knows that its sender is allowed.
- A body of more than MAX_BODY_BYTES is dropped as it arrives, and the server refuses the call.
- A signal that is addressed to us is dropped, as no match rule vouches for its sender.

How many calls may wait, and whose turn it is, is for scheduler.py.
"""

import struct
from collections.abc import Callable, Iterator

from . import names
from .errors import InvalidArgs, LimitsExceeded
from .library import Message, MessageFlag, MessageType, parse_message

MAX_BODY_BYTES = 4 << 20  # an Apply to 10,000 LEDs, with room to spare
MAX_HEADER_BYTES = 64 << 10
SMALL_BODY_BYTES = 1024  # no method that anyone may call needs more

# The lengths of the body and of the header's fields, by the byte order that a message opens with.
_LENGTHS = {ord("l"): struct.Struct("<4xI4xI"), ord("B"): struct.Struct(">4xI4xI")}
_FIXED_BYTES = 16
_REPLIES = (MessageType.METHOD_RETURN.value, MessageType.ERROR.value)


class ProtocolError(Exception):
    """The bus has sent bytes that are no message, so nothing after them can be read either."""


class Call:
    """A method call has arrived. Its header is parsed, and its body is parsed on demand."""

    def __init__(self, header: Message, frame: bytes, body_bytes: int) -> None:
        self.sender = header.sender or ""
        self.path = header.path or ""
        self.interface = header.interface or ""
        self.member = header.member or ""
        self.serial = header.serial
        self.expects_reply = MessageFlag.NO_REPLY_EXPECTED not in header.flags
        self.allows_prompt = MessageFlag.ALLOW_INTERACTIVE_AUTHORIZATION in header.flags
        self.is_large = body_bytes > SMALL_BODY_BYTES
        self.kept_bytes = len(frame)
        self._frame = frame
        self._is_too_large = body_bytes > MAX_BODY_BYTES
        self._message = None if self.is_large else header

    def check_size(self) -> None:
        """Raise LimitsExceeded if the body was too large to keep."""
        if self._is_too_large:
            raise LimitsExceeded(f"a message may have {MAX_BODY_BYTES >> 20} MiB at most")

    def parse(self) -> Message:
        """Return the whole message. Raise InvalidArgs if the library cannot read it."""
        try:
            return self._message or parse_message(self._frame)
        except ValueError as error:
            raise InvalidArgs(str(error)) from error

    def compact(self) -> None:
        """Keep the body only as bytes. Parsed, it can take a hundred times the memory."""
        self._message = None


class Guard:
    """A guard turns the bytes of one connection into calls, replies and signals.

    `on_dropped` gets the header of each message that is dropped, if it is readable, and the reason.
    """

    def __init__(self, on_dropped: Callable[[Message | None, str], None]) -> None:
        self._on_dropped = on_dropped
        self._buffer = bytearray()
        self._skip_bytes = 0

    def feed(self, data: bytes) -> Iterator[Call | Message]:
        """Yield the messages that `data` completes. Raise ProtocolError if it is not D-Bus."""
        self._buffer += data
        while cut := self._cut():
            try:
                message = self._admit(*cut)
            except ValueError:
                self._on_dropped(None, "it is unreadable, or its header is too long")
                continue
            if message:
                yield message

    def _cut(self) -> tuple[bytes, int, int] | None:
        """Return what is kept of the next message, and the sizes of its header and its body."""
        buffer = self._buffer
        skipped_bytes = min(self._skip_bytes, len(buffer))
        del buffer[:skipped_bytes]
        self._skip_bytes -= skipped_bytes
        if len(buffer) < _FIXED_BYTES:
            return None
        if buffer[0] not in _LENGTHS:
            raise ProtocolError
        body_bytes, fields_bytes = _LENGTHS[buffer[0]].unpack_from(buffer)
        header_bytes = _FIXED_BYTES + fields_bytes + -fields_bytes % 8
        if header_bytes > MAX_HEADER_BYTES:
            kept_bytes = _FIXED_BYTES  # which the parser refuses as cut short
        elif body_bytes > MAX_BODY_BYTES and buffer[1] not in _REPLIES:
            kept_bytes = header_bytes
        else:
            kept_bytes = header_bytes + body_bytes
        if len(buffer) < kept_bytes:
            return None
        self._skip_bytes = header_bytes + body_bytes
        return bytes(buffer[:kept_bytes]), header_bytes, body_bytes

    def _admit(self, frame: bytes, header_bytes: int, body_bytes: int) -> Call | Message | None:
        is_large = body_bytes > SMALL_BODY_BYTES
        message = parse_message(frame[:4] + bytes(4) + frame[8:header_bytes] if is_large else frame)
        if message.message_type is MessageType.METHOD_CALL:
            return Call(message, frame, body_bytes)
        is_signal = message.message_type is MessageType.SIGNAL
        if is_signal and message.destination and message.sender != names.BUS:
            self._on_dropped(message, "it is a signal, which dbus-send sends without --print-reply")
            return None
        return parse_message(frame) if is_large else message
