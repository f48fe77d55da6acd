"""A change to many LEDs is still one change."""

import asyncio

import pytest

from catled_dbus import InvalidArgs
from support.boards import chain, ezdim

COUNT = 400
NAMES = [f"bar_{number}" for number in range(1, COUNT + 1)]
CONFIG = ezdim() + chain(f"count = {COUNT // 8}") + '[group.all]\nleds = "bar_*"\n'


@pytest.fixture
def board(rig):
    return rig(CONFIG, latency_s=0.001)


def latched(board):
    """How many were lit in each frame."""
    return [sum(map(bool, light)) for _, light in board.sim("bar").history]


def test_bases_holds_and_the_dimmer_each_latch_whole(board):
    board.release(board.hold("all", {"on": True}))
    board.set("all", on=True)
    board.set("bar_7", brightness=0)
    board.do(board.manager.set_dimmer, 0)
    assert latched(board) == [COUNT, 0, COUNT, COUNT - 1, 0]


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
