"""Faults, and who asked for what, outlast a restart without costing a write to flash."""

import json
import math

import pytest

from catled.storage.files import AtomicFile
from support.boards import RGB
from support.scenes import start

CONFIG = RGB + 'default = "red"\n[scene.alarm]\nrestore = true\nshow.status = "blue"\n'


def brown_out(board, times=1):
    for _ in range(times):
        board.brownout("pump")
        board.run(2.5)


def faults(board):
    chip = board.chip("pump")
    return board.manager.list_faults(), chip.fault_counts, chip.last_error


@pytest.fixture
def written(monkeypatch):
    paths, write = [], AtomicFile.write
    monkeypatch.setattr(
        AtomicFile, "write", lambda file, text: (paths.append(file.path), write(file, text))
    )
    return paths


@pytest.mark.parametrize(("runtime_dir", "crash"), [(True, False), (True, True), (False, False)])
def test_faults_outlast_a_restart_and_not_a_stop(rig, runtime_dir, crash):
    board = rig(CONFIG, runtime_dir=runtime_dir)
    brown_out(board, 2)
    before = faults(board)
    assert before[1] == {"reset": 2, "recovered": 2}
    for _ in range(2):
        if crash:
            board.kill()
            board.start()
        else:
            board.restart()
        assert faults(board) == before
    assert len(board.faults) == 4  # none is announced again
    brown_out(board)
    assert faults(board)[1] == {"reset": 3, "recovered": 3}
    board.reboot()
    assert faults(board) == ([], {}, "")


def test_a_chip_that_comes_back_during_a_restart_has_recovered(rig):
    board = rig(CONFIG)
    board.plug("pump", False)
    board.do(board.core.end, True)
    board.kill()
    board.board.set_plugged(board.sim("pump"), True)
    board.start()
    board.restart()
    entries, counts, _ = faults(board)
    assert (board.light("pump")[0], counts) == (20, {"absent": 1, "recovered": 1})
    assert entries[-1]["after"] == "absent"


def test_a_crash_just_after_a_recovery_neither_loses_nor_repeats_it(rig):
    board = rig(CONFIG)
    board.plug("pump", False)
    board.plug("pump", True)
    board.run(0.5)  # within the second for which the file rests after the fault
    board.kill()
    board.start()
    assert board.fault_kinds("pump") == ["absent", "recovered"]
    assert (board.light("pump")[0], faults(board)[1]) == (20, {"absent": 1, "recovered": 1})


def test_a_chip_that_keeps_failing_has_its_faults_saved_twice_a_second_at_most(rig, written):
    board = rig(CONFIG)
    began_s = board.clock.now_s
    for plugged in [False, True] * 50:
        board.plug("pump", plugged)
    assert faults(board)[1] == {"absent": 50, "recovered": 50}
    saves = [path for path in written if path.name == "faults.json"]
    assert 0 < len(saves) <= 2 * math.ceil(board.clock.now_s - began_s)


@pytest.mark.parametrize(
    "damage",
    [
        lambda saved: "{",
        lambda saved: "[]",
        lambda saved: json.dumps(saved | {"counts": {"pump": {"reset": -1}}}),
        lambda saved: json.dumps(saved | {"faults": [saved["faults"][0] | {"kind": "odd"}]}),
        lambda saved: json.dumps(
            saved | {"faults": [saved["faults"][0] | {"measured": {"a": []}}]}
        ),
        lambda saved: json.dumps(saved | {"boot_id": "another"}),
    ],
)
def test_a_file_of_faults_that_cannot_be_used_costs_only_those(rig, damage):
    board = rig(CONFIG)
    brown_out(board)
    board.kill()
    path = board.places.runtime_dir / "faults.json"
    path.write_text(damage(json.loads(path.read_text())))
    board.start()
    assert faults(board) == ([], {}, "")
    assert board.light("pump")[0] == 20


@pytest.mark.parametrize("runtime_dir", [True, False])
def test_neither_causes_a_write_to_flash(rig, written, runtime_dir):
    board = rig(CONFIG, runtime_dir=runtime_dir)
    board.set("status", brightness=0.5)
    start(board, "alarm")
    board.run(10)
    first, written[:] = board.led("status").set_by, []
    board.set("status", brightness=0.5)
    brown_out(board, 4)
    assert [path for path in written if path.parent == board.places.state_dir] == []
    assert "set_by" not in (board.places.state_dir / "state.json").read_text()
    who = board.led("status").set_by, board.scene("alarm").started_by
    assert who[0] != first
    board.restart()
    assert (board.led("status").set_by, board.scene("alarm").started_by) == who
