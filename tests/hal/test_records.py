"""A record behaves as the frozen dataclass that programs know `Wiring` and `Part` to be."""

import copy
import dataclasses
import pickle
from unittest.mock import ANY

import pytest

from catled_hal import PARTS, Wiring, WiringError
from catled_hal.records import Record


class Lamp(Record):
    name: str
    watts: int = 5
    note: str = dataclasses.field(default="", compare=False)


class Torch(Lamp, kw_only=True):
    cells: int


def test_fields_are_given_by_position_or_by_name():
    assert repr(Torch("maglite", 3, cells=2)) == "Torch(name='maglite', watts=3, note='', cells=2)"
    assert dataclasses.asdict(Lamp(name="desk")) == {"name": "desk", "watts": 5, "note": ""}


@pytest.mark.parametrize(
    ("positional", "named"),
    [
        ((), {"cells": 2}),
        (("a",), {}),
        (("a", 1, "", 2), {}),
        (("a",), {"name": "b", "cells": 2}),
        (("a",), {"cells": 2, "colour": "red"}),
    ],
)
def test_a_field_that_is_missing_doubled_or_unknown_is_refused(positional, named):
    with pytest.raises(TypeError, match=r"Torch\(\) takes name, watts, note, cells"):
        Torch(*positional, **named)


def test_records_of_one_class_are_equal_by_the_fields_that_count():
    assert {Lamp("desk", note="old"), Lamp("desk", note="new")} == {Lamp("desk")}
    assert Lamp("desk") != Lamp("desk", 6)
    assert Lamp("desk") != Torch("desk", cells=2)
    assert Lamp("desk") == ANY


def test_a_wiring_may_be_replaced_by_one_of_another_family():
    pump = Wiring("CAT3626", i2c="1", enable="EN")
    assert dataclasses.replace(pump, model="CAT4003B", i2c=None) == Wiring("CAT4003B", enable="EN")
    with pytest.raises(WiringError, match="does not apply"):
        dataclasses.replace(pump, model="CAT4003B")


@pytest.mark.parametrize(
    ("record", "name", "value"),
    [(PARTS["CAT4008"], "model", "OTHER"), (Wiring("CAT3626", i2c="1"), "i2c", "2")],
    ids=["part", "wiring"],
)
def test_the_public_records_are_frozen_dataclasses(record, name, value):
    with pytest.raises(dataclasses.FrozenInstanceError):
        setattr(record, name, value)
    with pytest.raises(dataclasses.FrozenInstanceError):
        delattr(record, name)
    assert getattr(dataclasses.replace(record, **{name: value}), name) == value
    assert copy.deepcopy(record) == pickle.loads(pickle.dumps(record)) == record
