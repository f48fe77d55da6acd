"""Cut a byte stream into messages, without parsing or even keeping more than we mean to.

Replies and signals get their header here too: dbus-next takes longer over that than over a body.
"""

import struct
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache
from typing import Any, NamedTuple

from .bodies import read_body
from .errors import InvalidArgs, LimitsExceeded

MAX_BODY_BYTES = 4 << 20  # an Apply to 10,000 LEDs, with room to spare
MAX_REPLY_BYTES = 31 << 20  # the system bus disconnects whoever sends more than 32 MiB
MAX_HEADER_BYTES = 64 << 10
_SMALL_BODY_BYTES = 1024  # no method that anyone may call needs more

_LENGTHS = {ord("l"): struct.Struct("<4xIII"), ord("B"): struct.Struct(">4xIII")}
_FIXED_BYTES = 16
_START = struct.Struct("<4sIII")  # byte order, type, flags and version; three numbers
_DICT_START_BYTES = 8  # its length, and padding
_PADDING = [bytes(count) for count in range(8)]
_HEADER = "yyyyuua{yv}"
_PATH, _INTERFACE, _MEMBER, _ERROR_NAME, _REPLY_SERIAL = range(1, 6)
_DESTINATION, _SENDER, _SIGNATURE = range(6, 9)
_TEXTS = (_PATH, _INTERFACE, _MEMBER, _ERROR_NAME, _DESTINATION, _SENDER, _SIGNATURE)
_FIELD_TYPES = {_PATH: b"o", _SIGNATURE: b"g"}

CALL, RETURN, ERROR, SIGNAL = range(1, 5)


class Incoming(NamedTuple):
    """A message. Its arguments are not parsed until somebody wants them."""

    kind: int
    flags: int
    reply_serial: int
    path: str
    interface: str
    member: str
    error_name: str
    destination: str
    sender: str
    signature: str
    serial: int
    size_bytes: int
    body_at: int
    frame: bytes  # empty if it was too large to keep

    @property
    def is_large(self) -> bool:
        return self.size_bytes - self.body_at > _SMALL_BODY_BYTES

    def arguments(self) -> list[Any]:
        """As plain values. Raises InvalidArgs."""
        return read_body(self.signature, self.frame, self.body_at)


def _aligned(data: bytes) -> bytes:
    return data + _PADDING[-len(data) % 8]


def _text_fields(texts: dict[int, str]) -> bytes:
    """Each header field is a code, the signature of its value, and that value."""
    fields = []
    for code, text in texts.items():
        kind, data = _FIELD_TYPES.get(code, b"s"), text.encode()
        length = len(data).to_bytes(1 if kind == b"g" else 4, "little")
        fields += [b"%c\1%b\0%b%b\0" % (code, kind, length, data)] if text else []
    return b"".join(map(_aligned, fields[:-1])) + b"".join(fields[-1:])


@lru_cache(maxsize=32)
def _reply_fields(destination: str, signature: str) -> bytes:
    fields = _text_fields({_DESTINATION: destination, _SIGNATURE: signature})
    return _aligned(fields) + b"%c\1u\0" % _REPLY_SERIAL  # the call's serial follows


def reply_frame(call: Incoming, serial: int, signature: str, body: bytes) -> bytes:
    check_reply_size(len(body))
    fields = _reply_fields(call.sender, signature) + call.serial.to_bytes(4, "little")
    return _START.pack(b"l\2\1\1", len(body), serial, len(fields)) + fields + body


def signal_frame(
    path: str, interface: str, member: str, serial: int, signature: str, body: bytes
) -> bytes:
    texts = {_PATH: path, _INTERFACE: interface, _MEMBER: member, _SIGNATURE: signature}
    fields = _text_fields(texts)
    return _START.pack(b"l\4\1\1", len(body), serial, len(fields)) + _aligned(fields) + body


def check_reply_size(size_bytes: int) -> None:
    if size_bytes > MAX_REPLY_BYTES:
        raise LimitsExceeded(f"the reply would have more than {MAX_REPLY_BYTES >> 20} MiB")


def join_dict_entries(entries: Iterable[bytes]) -> bytes:
    """A body of one dictionary, from bodies that each have one of its entries."""
    body = bytearray(_DICT_START_BYTES)
    for entry in entries:
        body += _PADDING[-len(body) % 8]
        body += entry[_DICT_START_BYTES:]
    body[:4] = (len(body) - _DICT_START_BYTES).to_bytes(4, "little")
    return bytes(body)


class NotAMessage(Exception):
    """Nothing after it can be read either."""


class Framer:
    def __init__(self, on_unreadable: Callable[[], None] = lambda: None) -> None:
        self._on_unreadable = on_unreadable  # it goes unanswered: the sender is in the header
        self._buffer = bytearray()
        self._skip_bytes = 0

    def feed(self, data: bytes) -> Iterable[Incoming]:
        """Mostly a read brings just one message, which then needs no copying."""
        is_at_start = not (self._buffer or self._skip_bytes)
        if is_at_start and _FIXED_BYTES <= len(data) <= MAX_HEADER_BYTES and data[0] in _LENGTHS:
            body_bytes, serial, fields_bytes = _LENGTHS[data[0]].unpack_from(data)
            body_at = _FIXED_BYTES + fields_bytes + -fields_bytes % 8
            if body_at + body_bytes == len(data):
                try:
                    header = _header(data[:4], data[12:body_at])
                except InvalidArgs:
                    return self._cut(data)
                return (Incoming._make((*header, serial, len(data), body_at, data)),)
        return self._cut(data)

    def _cut(self, data: bytes) -> Iterator[Incoming]:
        buffer = self._buffer
        buffer += data
        while buffer:
            if self._skip_bytes:
                skipped = min(self._skip_bytes, len(buffer))
                del buffer[:skipped]
                self._skip_bytes -= skipped
            if len(buffer) < _FIXED_BYTES:
                return
            if buffer[0] not in _LENGTHS:
                raise NotAMessage
            body_bytes, serial, fields_bytes = _LENGTHS[buffer[0]].unpack_from(buffer)
            body_at = _FIXED_BYTES + fields_bytes + -fields_bytes % 8
            size_bytes = body_at + body_bytes
            if body_at > MAX_HEADER_BYTES:
                self._skip_bytes = size_bytes
                self._on_unreadable()
                continue
            # Buses let through only the replies that we asked for.
            is_kept = body_bytes <= MAX_BODY_BYTES or buffer[1] in (RETURN, ERROR)
            if len(buffer) < (size_bytes if is_kept else body_at):
                return
            frame = bytes(buffer[: size_bytes if is_kept else body_at])
            self._skip_bytes = size_bytes
            try:
                header = _header(frame[:4], frame[12:body_at])
            except InvalidArgs:
                self._on_unreadable()
                continue
            yield Incoming._make((*header, serial, size_bytes, body_at, frame if is_kept else b""))


@lru_cache(maxsize=32)
def _header(start: bytes, fields: bytes) -> tuple[Any, ...]:
    """Less the body's length and the serial, one caller's calls mostly have the same header."""
    _, kind, flags, *_, found = read_body(_HEADER, start + bytes(8) + fields, 0)
    return kind, flags, found.get(_REPLY_SERIAL, 0), *(found.get(code, "") for code in _TEXTS)
