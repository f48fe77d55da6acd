"""Cut a byte stream into messages, without parsing or even keeping more than we mean to.

Replies get their header here too: through dbus-next, that alone takes a fifth of a round trip.
"""

import struct
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache
from typing import NamedTuple

from .library import Message, MessageType, unmarshal

MAX_BODY_BYTES = 4 << 20  # an Apply to 10,000 LEDs, with room to spare
MAX_HEADER_BYTES = 64 << 10
_SMALL_BODY_BYTES = 1024  # no method that anyone may call needs more

_LENGTHS = {ord("l"): struct.Struct("<4xI4xI"), ord("B"): struct.Struct(">4xI4xI")}
_FIXED_BYTES = 16
_REPLY_START = struct.Struct("<4sIII")  # byte order, type, flags and version; three numbers
_DICT_START_BYTES = 8  # its length, and padding
_CALL_TYPE = MessageType.METHOD_CALL.value
_REPLY_TYPES = (MessageType.METHOD_RETURN.value, MessageType.ERROR.value)


def _aligned(data: bytes) -> bytes:
    return data + bytes(-len(data) % 8)


@lru_cache(maxsize=32)
def _reply_fields(destination: str, signature: str) -> bytes:
    """Each header field is a code, the signature of its value, and that value."""
    name, types = destination.encode(), signature.encode()
    fields = [b"\6\1s\0" + len(name).to_bytes(4, "little") + name + b"\0"] if name else []
    fields += [b"\x08\1g\0" + bytes([len(types)]) + types + b"\0"] if types else []
    return b"".join(map(_aligned, fields)) + b"\5\1u\0"  # the call's serial follows


def reply_frame(call: Message, serial: int, signature: str, body: bytes) -> bytes:
    fields = _reply_fields(call.sender, signature) + call.serial.to_bytes(4, "little")
    return _REPLY_START.pack(b"l\2\1\1", len(body), serial, len(fields)) + fields + body


def join_dict_entries(entries: Iterable[bytes]) -> bytes:
    """A body of one dictionary, from bodies that each have one of its entries."""
    *others, last = [entry[_DICT_START_BYTES:] for entry in entries] or [b""]
    content = b"".join(map(_aligned, others)) + last
    return len(content).to_bytes(_DICT_START_BYTES, "little") + content


class Incoming(NamedTuple):
    """A message. A large call has only its header parsed, until its sender proves worth more."""

    message: Message
    size_bytes: int
    unparsed: bytes | None = None  # the whole frame; empty if it was too large even to keep


class NotAMessage(Exception):
    """Nothing after it can be read either."""


class Framer:
    def __init__(self, on_unreadable: Callable[[], None] = lambda: None) -> None:
        self._on_unreadable = on_unreadable  # it goes unanswered: the sender is in the header
        self._buffer = bytearray()
        self._skip_bytes = 0

    def feed(self, data: bytes) -> Iterator[Incoming]:
        buffer = self._buffer
        buffer += data
        while True:
            if self._skip_bytes:
                skipped = min(self._skip_bytes, len(buffer))
                del buffer[:skipped]
                self._skip_bytes -= skipped
            if len(buffer) < _FIXED_BYTES:
                return
            if buffer[0] not in _LENGTHS:
                raise NotAMessage
            body_bytes, fields_bytes = _LENGTHS[buffer[0]].unpack_from(buffer)
            header_bytes = _FIXED_BYTES + fields_bytes + -fields_bytes % 8
            size_bytes = header_bytes + body_bytes
            if header_bytes > MAX_HEADER_BYTES:
                self._skip_bytes = size_bytes
                self._on_unreadable()
                continue
            is_reply = buffer[1] in _REPLY_TYPES  # buses let through only those that we asked for
            kept_bytes = size_bytes if is_reply or body_bytes <= MAX_BODY_BYTES else header_bytes
            if len(buffer) < kept_bytes:
                return
            frame = bytes(buffer[:kept_bytes])
            self._skip_bytes = size_bytes
            if incoming := _parse(frame, header_bytes, size_bytes, is_reply):
                yield incoming
            elif frame[1] == _CALL_TYPE:
                self._on_unreadable()


def _parse(frame: bytes, header_bytes: int, size_bytes: int, is_reply: bool) -> Incoming | None:
    is_call = frame[1] == _CALL_TYPE
    try:
        if is_reply or size_bytes - header_bytes <= _SMALL_BODY_BYTES:
            try:
                return Incoming(unmarshal(frame), size_bytes)
            except ValueError:
                if not is_call:
                    raise
        header = unmarshal(frame[:4] + bytes(4) + frame[8:header_bytes])
        whole = len(frame) == size_bytes
        if is_call:
            return Incoming(header, size_bytes, frame if whole else b"")
        # A signal addressed to us alone can come from anyone, and none is of use.
        return Incoming(unmarshal(frame), size_bytes) if whole and not header.destination else None
    except ValueError:
        return None
