"""Programs know `Wiring` and `Part` as frozen dataclasses."""

import copy
import dataclasses
import pickle

import pytest

from catled_hal import PARTS, Wiring, WiringError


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
