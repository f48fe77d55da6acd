"""Marshal a long list of dictionaries in slices, between which the event loop may run.

The entries of a dictionary start at multiples of eight bytes, so they can be marshalled apart.
"""

from collections.abc import Generator, Iterable, Mapping
from typing import Any

from .framing import check_reply_size, join_dict_entries
from .library import marshal_body, own_paths
from .values import typed

_ENTRIES_A_SLICE = 128


def marshal_dicts(dicts: Iterable[Mapping[str, Any]]) -> Generator[None, None, bytes]:
    """A body of the type aa{sv}."""
    body = bytearray(4)
    for values in dicts:
        _append_dict(body, (yield from _dict(values)))
        check_reply_size(len(body))
        yield
    body[:4] = (len(body) - 4).to_bytes(4, "little")
    return bytes(body)


def _append_dict(body: bytearray, alone: bytes) -> None:
    """`alone` is a body that has only the dictionary: its length, padding, and its entries."""
    body += bytes(-len(body) % 4) + alone[:4]
    body += bytes(-len(body) % 8) + alone[8:]


def _dict(values: Mapping[str, Any]) -> Generator[None, None, bytes]:
    entries = []
    for count, (key, value) in enumerate(values.items(), 1):
        if isinstance(value, dict) and len(value) > _ENTRIES_A_SLICE:
            entry = bytearray(8) + marshal_body("sg", [key, "a{sv}"])
            _append_dict(entry, (yield from _dict(value)))
            entries.append(bytes(entry))
        else:
            one = {key: own_paths(value)} if key == "leds" else typed("a{sv}", {key: value})
            entries.append(marshal_body("a{sv}", [one]))
        if count % _ENTRIES_A_SLICE == 0:
            yield
    return join_dict_entries(entries)
