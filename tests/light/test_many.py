"""A change to many LEDs takes many turns of the loop, and is still one change."""

import asyncio

import pytest

from catled.light.request import Request
from catled.loop import turns
from catled.storage import store
from catled_dbus import InvalidArgs
from support.boards import chain, ezdim

COUNT = 400
NAMES = [f"bar_{number}" for number in range(1, COUNT + 1)]
CONFIG = ezdim() + chain(f"count = {COUNT // 8}") + '[group.all]\nleds = "bar_*"\n'


@pytest.fixture
def board(rig, monkeypatch):
    monkeypatch.setattr(turns, "_TURN_S", 0)  # the loop gets a turn wherever it may
    return rig(CONFIG)


def latched(board):
    """How many were lit in each frame."""
    return [sum(map(bool, light)) for _, light in board.sim("bar").history]


def test_other_chips_pass_it_and_its_own_keeps_the_order(board):
    async def scenario():
        many = board.led("all").set({"on": True})
        assert board.led("keys").set({"level": 31}) is None
        one = board.led("bar_7").set({"brightness": 0})
        assert (board.light("keys")[0], latched(board)) == (31, [])
        await asyncio.gather(many, one)

    board.do(scenario)
    assert latched(board) == [COUNT, COUNT - 1]


def test_holds_and_the_dimmer_in_a_row_each_latch_whole(board):
    async def scenario():
        holding = board.core.holds.add("all", Request(on=True), {"name": "n"}, 0, "")[1]
        released = board.core.holds.release("n", 0)
        lit = board.led("all").set({"on": True})
        await asyncio.gather(holding, released, lit)
        await board.manager.set_dimmer(0)

    board.do(scenario)
    assert latched(board) == [COUNT, 0, COUNT, 0]


def test_a_mistake_in_the_last_entry_changes_nothing(board):
    states = {name: {"on": True} for name in NAMES} | {NAMES[-1]: {"level": 2}}
    with pytest.raises(InvalidArgs, match=NAMES[-1]):
        board.do(board.manager.apply, states)
    board.set("bar_1", on=True)
    assert latched(board) == [1]


def test_all_blink_in_one_latch(board):
    board.set("all", effect="blink")
    board.run(1.9)
    assert latched(board) == [COUNT, 0, COUNT, 0]


@pytest.mark.parametrize("is_writable", [True, False])
def test_it_outlives_a_kill_once_it_is_answered(board, is_writable):
    if not is_writable:
        (board.places.runtime_dir / ".restart.json.new").mkdir()
    board.do(board.manager.apply, {name: {"brightness": n / COUNT} for n, name in enumerate(NAMES)})
    board.set("bar_2", brightness=0)
    board.kill()
    board.start()
    assert board.light("bar") == [0, 0] + [20] * (COUNT - 2)


def test_a_reload_in_the_middle_of_it_loses_nothing(board):
    async def scenario():
        await asyncio.gather(board.led("all").set({"on": True}), board.configure(CONFIG + more))

    more = '[scene.dark]\nwhen = "not booting"\nshow.bar_1 = "off"'
    board.do(scenario)
    assert board.light("bar") == [0] + [20] * (COUNT - 1)


def test_a_change_that_passes_it_outlives_a_kill_also_when_the_log_is_folded_in(board, monkeypatch):
    async def scenario():
        board.led("keys").set({"level": 3})
        dimming = board.manager.set_dimmer(0.99)
        for _ in range(5):
            await asyncio.sleep(0)
        monkeypatch.setattr(store, "_LOG_BYTES", 1 << 20)
        assert board.led("keys").set({"level": 20}) is None
        await dimming

    board.reload(CONFIG.replace("[chip.bar]", "dimmer = false\n[chip.bar]"))
    board.run(1)
    monkeypatch.setattr(store, "_LOG_BYTES", 0)
    board.do(scenario)
    board.kill()
    board.start()
    assert board.light("keys")[0] == 20
