"""This module turns the records of the board's state into JSON values and back.

It follows their type annotations, so a field that is added to a record is saved with no more code,
and a value that is read is checked against its type. A number must not be negative, unless its type
is Annotated with other bounds. A record is an object that has the
fields that differ from their defaults. The names and defaults of fields are therefore part of the
file format, and the samples among the tests catch a change of one.
"""

import dataclasses
from collections.abc import Callable, Hashable, Mapping
from enum import Enum
from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Any, TypeVar, Union, cast, get_args, get_origin, get_type_hints

_BOUNDS = (0, 2**80)  # where a type gives none; the longest finite effect ends within them

_Record = TypeVar("_Record")
Json = Any
# Each of these stands in for the values of one type, such as by an index into a table.
Encoders = Mapping[type, Callable[[Any], Json]]
Decoders = Mapping[type, Callable[[Json], Any]]


def encode(value: object, special: Encoders) -> Json:
    kind: Any = type(value)
    if value is None or isinstance(value, int | float | str):
        return value
    if kind in special:
        return special[kind](value)
    if isinstance(value, bytes):
        return value.hex()
    if isinstance(value, tuple) and kind is tuple:
        return [encode(each, special) for each in value]
    fields = ((name, getattr(value, name), default) for name, default in _defaults(kind).items())
    return {name: encode(field, special) for name, field, default in fields if field != default}


def decode(kind: type[_Record], value: Json, special: Decoders) -> _Record:
    """Return the record that `value` encodes. Raises ValueError with what is wrong."""
    record: _Record = _decoder(cast(Hashable, kind))(value, special)
    return record


def of_type(kind: type, value: Json) -> Json:
    """Return the value if it is of exactly that type, and otherwise raise ValueError."""
    if type(value) is not kind:
        raise ValueError(f"it has a {type(value).__name__} in the wrong place")
    return value


@cache
def _defaults(kind: Any) -> dict[str, object]:
    if dataclasses.is_dataclass(kind):
        return {field.name: field.default for field in dataclasses.fields(kind)}
    return {name: kind._field_defaults.get(name, dataclasses.MISSING) for name in kind._fields}


@cache
def _decoder(kind: Any) -> Callable[[Json, Decoders], Any]:
    origin, arguments = get_origin(kind), get_args(kind)
    if origin in (Union, UnionType):
        [inner] = (_decoder(each) for each in arguments if each is not NoneType)
        return lambda value, special: None if value is None else inner(value, special)
    if origin is Annotated:
        return lambda value, _: _number(value, *arguments)
    if origin is tuple:
        return _tuple_decoder(arguments)
    if kind in (int, float):
        return lambda value, _: _number(value, kind, *_BOUNDS)
    if kind in (bool, str):
        return lambda value, _: of_type(kind, value)
    if kind is bytes:
        return lambda value, _: bytes.fromhex(of_type(str, value))
    if issubclass(kind, Enum):
        return lambda value, _: kind(of_type(str, value))
    return _record_decoder(kind)


def _number(value: Json, kind: type, least: float, most: float) -> Any:
    if type(value) not in (int, kind) or not least <= value <= most:  # NaN fails
        raise ValueError(f"it has {value!r:.32} in place of a number from {least} to {most}")
    return kind(value)


def _tuple_decoder(arguments: tuple[Any, ...]) -> Callable[[Json, Decoders], Any]:
    decoders = [_decoder(each) for each in arguments if each is not Ellipsis]

    def decode_tuple(value: Json, special: Decoders) -> tuple[Any, ...]:
        items = of_type(list, value)
        each_decoder = decoders * len(items) if Ellipsis in arguments else decoders
        if len(items) != len(each_decoder):
            raise ValueError(f"it has {len(items)} values in place of {len(each_decoder)}")
        return tuple(read(item, special) for read, item in zip(each_decoder, items, strict=True))

    return decode_tuple


def _record_decoder(kind: Any) -> Callable[[Json, Decoders], Any]:
    hints = get_type_hints(kind, include_extras=True)
    decoders = {name: _decoder(hints[name]) for name in _defaults(kind)}

    def decode_record(value: Json, special: Decoders) -> Any:
        if kind in special:
            return special[kind](value)
        if unknown := of_type(dict, value).keys() - decoders.keys():
            raise ValueError(f"it has the unknown key {min(unknown)!r:.32}")
        fields = {name: decoders[name](each, special) for name, each in value.items()}
        try:
            return kind(**fields)
        except TypeError:
            raise ValueError(f"it has a {kind.__name__} that lacks a key") from None

    return decode_record
