"""The files that each release wrote open whole. They stand for what users have: never edit them.

Each set of 0.2 and later was left by a daemon that was killed at 1011 s on its clock. By 1004 s its
bases were set and `marked` was started. The hold, the alert and the other scenes came at 1010 s.
"""

import json
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from catled.storage import schema, store
from support.watching import samples

SAMPLES = Path(__file__).with_name("samples")
releases = pytest.mark.parametrize("release", ["0.2", "0.3"])


def resume(rig, monkeypatch, release, names):
    monkeypatch.setattr(store, "_read_boot_id", lambda: "sample")
    board = rig((SAMPLES / "board.toml").read_text())
    board.stop()
    for name in names:
        folder = board.places.state_dir if name == "state.json" else board.places.runtime_dir
        folder.mkdir(exist_ok=True)
        (folder / name).write_bytes((SAMPLES / release / name).read_bytes())
    board.clock.now_s = 1012
    board.start()
    board.run(1015.1 - board.clock.now_s)
    return board


def light(board):
    pins = "".join("#" if milliamps else "." for milliamps in board.light("bar"))
    return board.light("pump")[::2], board.light("keys")[0], [pins[:8], pins[8:16], pins[16:18]]


@releases
@pytest.mark.parametrize("again", [False, True])
def test_a_restart_goes_on_in_the_middle_of_everything(rig, monkeypatch, release, again):
    board = resume(rig, monkeypatch, release, ["state.json", "restart.json", "restart.log"])
    if again:
        board.restart()
    hold, *_ = (each for each in board.manager.list_holds() if "scene" not in each)
    assert (hold["name"], hold["reason"], hold["uid"]) == ("slow", "why", 1000)
    assert board.led("act").shown["trigger"] == "heartbeat"
    assert samples(board, lambda: light(board), 0, 5250, 29_950, 35_000) == [
        ([5, 3.5, 0], 15, [".......#", "##..#...", "##"]),
        ([10.5, 2.5, 0], 10, ["##......", "##...#..", "#."]),
        ([10, 2.5, 0], 0, ["##......", "##..#...", "#."]),
        ([0, 5, 0], 0, ["##......", "##..#...", "#."]),
    ]
    assert [board.scene(name).started for name in ("dusk", "greeting")] == [True, False]


@releases
def test_a_boot_starts_from_what_was_set_in_the_terms_that_it_was_set_in(rig, monkeypatch, release):
    board = resume(rig, monkeypatch, release, ["state.json"])
    assert light(board) == ([0, 5, 0], 20, ["##......", "##..#...", "#."])
    board.reload(board.config_file.read_text().replace('"RGB"', '"RGB", max_current = 30'))
    board.set("gauge", words="fill=+25%")
    assert light(board) == ([0, 5, 0], 20, ["##......", "###.#...", "#."])


json_values = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=4),
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=4), inner, max_size=2)
    ),
    max_leaves=4,
)


def places_in(value):
    keys = (
        value if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else ()
    )
    for key in keys:
        yield value, key
        yield from places_in(value[key])


@pytest.mark.parametrize(
    "name", ["0.1/state.json", "0.1/restart.json", "0.2/restart.log", "0.3/restart.log"]
)
@settings(max_examples=20)
@given(replacement=json_values)
def test_any_value_in_any_place_is_read_or_refused(name, replacement):
    text = (SAMPLES / name).read_text()
    for document in text.splitlines() if name.endswith(".log") else [text]:
        fields = json.loads(document)
        for holder, key in list(places_in(fields)):
            original, holder[key] = holder[key], replacement
            try:
                state = schema.decode([schema.parse(json.dumps(fields).encode())])
                assert all(0 <= each.base.state.brightness <= 1 for each in state.stacks.values())
            except ValueError as error:
                assert str(error)
            holder[key] = original


@given(st.binary() | st.just(b"[" * 100_000))
def test_any_bytes_are_refused(data):
    with pytest.raises(ValueError):
        schema.decode([schema.parse(data)])
