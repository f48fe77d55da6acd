"""This module lays the board's state out as a JSON document, in the present format.

A document has some tables of records. A patch is a document with only the records that changed,
and null for those that are gone. A whole state is the patch from an empty one, so there is one
encoder. docs/contributing/state-files.md has the format, which every later release must read.
"""

import json
from binascii import crc32
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any, NamedTuple

from ..engine.state import BoardState, Globals, Hold, SceneState
from ..light.effects import Shape
from ..light.layers import Layer, Reading, Stack
from ..light.parse import parse_request
from . import codec, migrate
from .codec import Json, of_type

VERSION = 2

Document = dict[str, Json]

_TABLES = ("leds", "layers", "holds", "scenes", "readings", "effects")


class Changes(NamedTuple):
    """These are the records that changed, each by its key, as it was and as it is."""

    globals: Globals | None
    stacks: Mapping[str, tuple[Stack | None, Stack | None]]
    holds: Mapping[str, tuple[Hold | None, Hold | None]]
    scenes: Mapping[str, tuple[SceneState | None, SceneState | None]]
    readings: Mapping[str, tuple[Reading | None, Reading | None]]


def encode_state(state: BoardState, boot_id: str, serial: int) -> str:
    tables = (state.stacks, state.holds, state.scenes, state.readings)
    added: list[Any] = [{key: (None, new) for key, new in table.items()} for table in tables]
    return encode_patch(Changes(state.globals, *added), serial, boot_id=boot_id)


def encode_patch(changes: Changes, serial: int, **more: str) -> str:
    """Return one line of JSON."""
    document: Document = {"version": VERSION, "serial": serial, **more}

    def refer_to(shape: Shape) -> str:
        key, encoded = _encoded_shape(shape)
        document.setdefault("effects", {})[key] = encoded
        return key

    special: codec.Encoders = {Shape: refer_to}
    if changes.globals:
        document["board"] = codec.encode(changes.globals, special)
    for table, key, record in _changed_records(changes):
        encoded = codec.encode(record, special)
        document.setdefault(table, {})[key] = encoded
    return json.dumps(document) + "\n"


def parse(data: bytes) -> Document:
    """Return a file or a line of the log, of any format that this release reads."""
    try:
        document: Document = of_type(dict, json.loads(data))
    except RecursionError as error:
        raise ValueError(str(error)) from None
    version = codec.decode(int, document.get("version"), {})
    if version > VERSION:
        raise ValueError(f"it has format {version}, from a later catled; this reads {VERSION}")
    codec.decode(int, document.setdefault("serial", 0), {})
    of_type(str, document.setdefault("boot_id", ""))
    return document


def decode(documents: Sequence[Document]) -> BoardState:
    """Return the state that a document and the patches after it give. Raises ValueError."""
    if old := [each for each in documents if each["version"] < VERSION]:
        migrated = json.loads(encode_state(migrate.from_format_1(old), "", 0))
        documents = [migrated, *documents[len(old) :]]
    board: Json = {}
    tables: dict[str, Document] = {name: {} for name in _TABLES}
    for document in documents:
        board = document.get("board", board)
        for name, table in tables.items():
            table.update(of_type(dict, document.get(name, {})))
    shapes = {key: _shape(value) for key, value in tables["effects"].items()}

    def look_up(key: Json) -> Shape:
        if of_type(str, key) not in shapes:
            raise ValueError("it lacks an effect that it refers to")
        return shapes[key]

    def records(table: str, kind: type) -> dict[str, Any]:
        present = ((key, value) for key, value in tables[table].items() if value is not None)
        return {key: codec.decode(kind, value, {Shape: look_up}) for key, value in present}

    stacks = _with_layers(records("leds", Stack), records("layers", Layer))
    globals_ = codec.decode(Globals, board, {})
    holds, scenes = records("holds", Hold), records("scenes", SceneState)
    return BoardState(globals_, stacks, holds, scenes, records("readings", Reading))


def _changed_records(changes: Changes) -> Iterator[tuple[str, str, object]]:
    """Layers have a table of their own, so that a change of one does not write the others."""
    for led, (old, new) in changes.stacks.items():
        if (bare := new and new._replace(layers=())) != (old and old._replace(layers=())):
            yield "leds", led, bare
        before, after = ({e.order: e for e in each.layers} if each else {} for each in (old, new))
        for order in before | after:
            if before.get(order) != after.get(order):
                yield "layers", f"{led} {order}", after.get(order)
    for table in ("holds", "scenes", "readings"):
        yield from ((table, key, new) for key, (_, new) in getattr(changes, table).items())


def _with_layers(stacks: dict[str, Stack], layers: dict[str, Layer]) -> dict[str, Stack]:
    by_led: dict[str, list[Layer]] = {led: [] for led in stacks}
    for key, layer in sorted(layers.items(), key=lambda item: item[1].rank):
        by_led.get(key.rpartition(" ")[0], []).append(layer)
    return {led: stack._replace(layers=tuple(by_led[led])) for led, stack in stacks.items()}


@lru_cache(maxsize=32)
def _encoded_shape(shape: Shape) -> tuple[str, Json]:
    """Many LEDs may have one long effect, so it is written once, under checksums of itself."""
    encoded = codec.encode(shape, {})
    text = json.dumps(encoded).encode()  # hashlib would load OpenSSL
    return f"{crc32(text):08x}{crc32(text[::-1]):08x}", encoded


def _shape(value: Json) -> Shape:
    """Return the shape if a caller could have asked for it, but for frames that a reload padded."""
    shape = codec.decode(Shape, value, {})
    steps = tuple(step._replace(frame=None) for step in shape.sequence)
    bare = replace(shape, sequence=steps)
    effect = parse_request(bare.state).effect
    if effect is None or effect.shape != bare:
        raise ValueError("it has an effect that cannot be played")
    return shape
