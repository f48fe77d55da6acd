"""The CAT3626's pump under the whole core. In 1.5× mode it draws half as much again."""

import pytest

CONFIG = """
[chip.pump]
model = "CAT3626"
i2c = 1

[led]
lcd = { chip = "pump", channels = "A1", max_current = "32mA" }
status = { chip = "pump", channels = "B1" }
"""
REG_EN = 3


def searches(board):
    return sum(register == REG_EN for register, _ in board.sim("pump").writes)


@pytest.fixture
def board(rig):
    board = rig(CONFIG)
    board.set("lcd", milliamps=32)
    assert board.sim("pump").supply_milliamps() == 48
    board.sim("pump").writes.clear()
    return board


@pytest.mark.parametrize("fade_s", [0, 10])
def test_it_is_back_in_1x_mode_once_a_lower_current_has_settled(board, fade_s):
    board.set("lcd", milliamps=2, fade=1000 * fade_s)
    board.run(fade_s)
    assert (searches(board), board.sim("pump").supply_milliamps()) == (0, 3)
    seen = len(board.sim("pump").history)
    board.run(1.5)
    assert (board.sim("pump").supply_milliamps(), len(board.sim("pump").history)) == (2, seen)
    board.run(30)
    assert searches(board) == 1


def test_an_effect_on_another_pair_neither_hinders_that_nor_searches_itself(board):
    board.set("status", words="to 25% 300ms then to 50% 300ms")
    board.set("lcd", milliamps=2)
    board.run(1.5)
    assert board.sim("pump").mode == 1
    before = searches(board)
    board.run(30)
    assert searches(board) == before


def test_it_is_back_within_a_minute_of_the_battery_being_charged(board):
    board.sim("pump").set_supply_volts(4.2)
    assert board.sim("pump").supply_milliamps() == 48
    board.run(61)
    assert (board.sim("pump").supply_milliamps(), searches(board)) == (32, 1)


def test_a_dark_chip_is_not_written_to(board):
    board.set("lcd", brightness=0)
    board.run(300)
    assert board.sim("pump").writes == [(REG_EN, 0)]


def test_a_restart_writes_nothing_and_only_delays_the_search(board):
    board.set("lcd", milliamps=2)
    board.restart()
    board.run(50)
    assert searches(board) == 0
    board.run(11)
    assert board.sim("pump").supply_milliamps() == 2


def test_a_search_enables_no_code_that_a_reset_left(board):
    board.set("lcd", milliamps=2)
    board.run(0.9)
    seen = len(board.sim("pump").history)
    board.brownout("pump")
    board.run(2)
    assert [each.milliamps[0] for each in board.sim("pump").history[seen:]] == [0, 2]
