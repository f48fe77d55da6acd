"""Read the arguments of a message straight into plain values, and a long one in slices.

dbus-next takes five times as long, cannot pause, and wraps variants that we would then unwrap.
The bus has checked that the bytes fit their signature, and that they nest no deeper than 64.
"""

import struct
from collections.abc import Callable, Generator
from functools import lru_cache
from typing import Any

from .errors import InvalidArgs

_SLICE_BYTES = 4096
_NUMBERS = dict(zip("ybnqiuxtdh", "BIhHiIqQdI", strict=True))  # as `struct` spells them
# A dictionary of so few and such values is quickly read, however long a frame in it is.
_QUICK_ENTRIES, _QUICK_KINDS = 16, {*_NUMBERS, "ay"}
_EIGHT_ALIGNED = "xtd({"
_ORDERS = {ord("l"): "<", ord("B"): ">"}
_UNREADABLE = (struct.error, LookupError, ValueError, RecursionError)

_Reader = Callable[[bytes, int], tuple[Any, int]]  # gives a value, and the offset after it


class _Long(Exception):
    """An array is too long to be read in one go."""


def read_body(signature: str, frame: bytes, at: int) -> list[Any]:
    """Variants are unwrapped, and structs are lists. Raises InvalidArgs."""
    if (values := read_body_quickly(signature, frame, at)) is not None:
        return values
    slices = read_body_in_slices(signature, frame, at)
    try:
        while True:
            next(slices)
    except StopIteration as end:
        return list(end.value)


def read_body_quickly(signature: str, frame: bytes, at: int) -> list[Any] | None:
    """None if it needs slices, or is unreadable."""
    try:
        values: list[Any] = _reader(f"({signature})", _ORDERS[frame[0]])(frame, at)[0]
        return values
    except (_Long, *_UNREADABLE):
        return None


def read_body_in_slices(signature: str, frame: bytes, at: int) -> Generator[None, None, list[Any]]:
    try:
        return list((yield from _in_slices(f"({signature})", _ORDERS[frame[0]], frame, at))[0])
    except _UNREADABLE as error:
        raise InvalidArgs(f"unreadable message: {error}") from error


def _in_slices(kind: str, order: str, frame: bytes, at: int) -> Generator[None, None, Any]:
    try:
        return _reader(kind, order)(frame, at)
    except _Long:
        values = []
    if kind == "v":
        kind, at = _reader("g", order)(frame, at)
        return (yield from _in_slices(kind, order, frame, at))
    if kind[0] != "a":
        at += -at % 8
        for field in _split(kind[1:-1]):
            value, at = yield from _in_slices(field, order, frame, at)
            values.append(value)
        return values, at
    size, at = _reader("u", order)(frame, at)
    at += -at % 8 if kind[1] in _EIGHT_ALIGNED else 0
    end, pause_at = at + size, at
    while at < end:
        if at >= pause_at:
            pause_at = at + _SLICE_BYTES
            yield
        value, at = yield from _in_slices(kind[1:], order, frame, at)
        values.append(value)
    return dict(values) if kind[1] == "{" else values, at


def _split(signature: str) -> list[str]:
    kinds, start, depth = [], 0, 0
    for end, token in enumerate(signature, 1):
        depth += (token in "({") - (token in ")}")
        if not depth and token != "a":
            kinds.append(signature[start:end])
            start = end
    return kinds


@lru_cache(maxsize=128)
def _reader(kind: str, order: str) -> _Reader:
    match kind[0]:
        case "s" | "o":
            return _text(struct.Struct(order + "I"))
        case "g":
            return _text(struct.Struct("B"))
        case "v":
            return _variant(order)
        case "(" | "{":
            return _struct([_reader(field, order) for field in _split(kind[1:-1])])
        case "a" if kind == "a{sv}":
            return _variants(order)
        case "a":
            return _array(struct.Struct(order + "I"), kind[1], _reader(kind[1:], order))
    return _number(struct.Struct(order + _NUMBERS[kind]), is_boolean=kind == "b")


def _number(layout: struct.Struct, is_boolean: bool) -> _Reader:
    size = layout.size

    def read(frame: bytes, at: int) -> tuple[Any, int]:
        at += -at % size
        [value] = layout.unpack_from(frame, at)
        return bool(value) if is_boolean else value, at + size

    return read


def _text(length: struct.Struct) -> _Reader:
    size = length.size

    def read(frame: bytes, at: int) -> tuple[str, int]:
        at += -at % size
        end = at + size + length.unpack_from(frame, at)[0]
        return frame[at + size : end].decode(), end + 1

    return read


def _variant(order: str) -> _Reader:
    def read(frame: bytes, at: int) -> tuple[Any, int]:
        end = at + 1 + frame[at]
        return _reader(frame[at + 1 : end].decode(), order)(frame, end + 1)

    return read


def _variants(order: str) -> _Reader:
    """What `_array` makes of the others, in one loop: every state is such a dictionary."""
    length_at = struct.Struct(order + "I").unpack_from

    def read(frame: bytes, at: int) -> tuple[dict[str, Any], int]:
        at += -at % 4
        [size] = length_at(frame, at)
        at += 4 + -(at + 4) % 8
        end, values, entries = at + size, {}, 0
        while at < end:
            at += -at % 8
            key_end = at + 4 + length_at(frame, at)[0]
            kind_end = key_end + 2 + frame[key_end + 1]
            key, kind = frame[at + 4 : key_end].decode(), frame[key_end + 2 : kind_end].decode()
            entries += 1
            if size > _SLICE_BYTES and (kind not in _QUICK_KINDS or entries > _QUICK_ENTRIES):
                raise _Long
            values[key], at = _reader(kind, order)(frame, kind_end + 1)
        return values, at

    return read


def _struct(fields: list[_Reader]) -> _Reader:
    def read(frame: bytes, at: int) -> tuple[list[Any], int]:
        at += -at % 8
        values = []
        for field in fields:
            value, at = field(frame, at)
            values.append(value)
        return values, at

    return read


def _array(length: struct.Struct, token: str, element: _Reader) -> _Reader:
    alignment = 8 if token in _EIGHT_ALIGNED else 4

    def read(frame: bytes, at: int) -> tuple[Any, int]:
        at += -at % 4
        [size] = length.unpack_from(frame, at)
        at += 4 + -(at + 4) % alignment
        end = at + size
        if token == "y":
            return frame[at:end], end
        if size > _SLICE_BYTES:
            raise _Long
        values = []
        while at < end:
            value, at = element(frame, at)
            values.append(value)
        return dict(values) if token == "{" else values, at

    return read
