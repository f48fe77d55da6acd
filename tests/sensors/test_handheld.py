"""The shipped handheld, row by row, at the pins."""

import pytest
from pytest import approx

from support import ROOT
from support.scenes import pretend, start, stop

CONFIG = (ROOT / "packaging/examples/products/handheld.toml").read_text()
EZDIM_MA, PUMP_MA, BAR_MA = 25, 20, 51 * 1200 / 3090


@pytest.fixture
def board(rig):
    board = rig(CONFIG)
    pretend(board, "time 12:00 and sensor ambient 1000 and sensor soc 40 and battery BAT0 50%")
    board.set("backlight", brightness=1)
    board.run(2)
    return board


def share(board, chip):
    return approx(board.light(chip)[0] / EZDIM_MA, abs=1 / 31)


def glimpses(board, look, seconds=5):
    seen = []
    for _ in range(seconds * 20):
        seen.append(look(board))
        board.run(0.05)
    return seen


def status(board):
    return tuple(board.light("pump")[::2])


def gauge(board):
    return sum(map(bool, board.light("bar")))


def touch(board):
    board.do(board.manager.activity)


@pytest.mark.parametrize(("lux", "scale"), [(0, 0.3), (50, 0.6), (525, 0.8), (50_000, 1)])
def test_the_backlight_is_the_users_brightness_scaled_by_the_room(board, lux, scale):
    pretend(board, f"sensor ambient {lux}")
    board.run(2.1)
    assert share(board, "backlight") == scale
    board.step("backlight", -0.5)
    assert share(board, "backlight") == scale / 2
    board.step("backlight", -1)
    assert board.light("backlight")[0] > 0


def test_the_backlight_dims_and_goes_off_on_battery_and_is_back_at_a_touch(board):
    touch(board)
    for seconds, expected in (29.9, 1), (1.2, 0.1), (28.8, 0.1):
        board.run(seconds)
        assert share(board, "backlight") == expected
    board.run(0.2)
    assert board.light("backlight")[0] == 0
    touch(board)
    board.run(0.02)
    assert share(board, "backlight") == 1
    pretend(board, "power AC")
    board.run(600)
    assert share(board, "backlight") == 1


def test_the_keypad_is_lit_only_in_the_dark_and_until_ten_seconds_after_a_key(board):
    touch(board)
    assert board.light("keypad")[0] == 0
    pretend(board, "sensor ambient 2")
    board.run(9.9)
    assert share(board, "keypad") == 1
    board.run(0.2)
    assert board.light("keypad")[0] == 0


def test_the_status_breathes_amber_while_it_charges_and_is_green_when_nearly_full(board):
    assert status(board) == (0, 0, 0)
    pretend(board, "power AC and battery BAT0 charging and battery BAT0 95%")
    seen = set(glimpses(board, status))
    assert max(seen) == (PUMP_MA, 15, 0)
    assert len(seen) > 8
    pretend(board, "battery BAT0 96%")
    assert set(glimpses(board, status)) == {(0, PUMP_MA, 0)}
    pretend(board, "not power AC and battery BAT0 discharging")
    assert status(board) == (0, 0, 0)


def test_the_status_shows_a_red_code_for_lasting_heat_or_a_chip_that_fails(board):
    code = {(PUMP_MA, 0, 0), (0, 0, 0)}
    pretend(board, "sensor soc 86")
    assert set(glimpses(board, status, 10)) == {(0, 0, 0)}
    assert set(glimpses(board, status)) == code
    pretend(board, "sensor soc 80")
    assert set(glimpses(board, status)) == {(0, 0, 0)}
    board.plug("keypad", False)
    assert set(glimpses(board, status)) == code


@pytest.mark.parametrize(
    ("fact", "counts"),
    [
        ("battery BAT0 100%", {8}),
        ("battery BAT0 99%", {7}),
        ("battery BAT0 50%", {4}),
        ("battery BAT0 13%", {1}),
        ("battery BAT0 12%", {0, 1}),
        ("battery BAT0 1%", {0, 1}),
        ("not battery BAT0", {0}),
    ],
)
def test_the_gauge_follows_the_charge(board, fact, counts):
    pretend(board, fact)
    assert set(glimpses(board, gauge)) == counts


def test_the_gauge_shows_an_updates_progress(board):
    pretend(board, "battery BAT0 10%")
    start(board, "updating")
    for progress, count in (0, 0), (25, 2), (100, 8):
        board.do(board.sensor("progress").set_value, progress)
        assert set(glimpses(board, gauge, 1)) == {count}
    stop(board, "updating")
    assert set(glimpses(board, gauge)) == {0, 1}


def test_at_night_all_is_no_brighter_than_30_percent_but_the_red_code(board):
    pretend(board, "time 23:00 and power AC and battery BAT0 100%")
    assert share(board, "backlight") == 0.3
    assert status(board) == (0, 0.3 * PUMP_MA, 0)
    assert board.light("bar") == approx([0.3 * BAR_MA] * 8, rel=0.02)
    pretend(board, "sensor ambient 0 and sensor soc 90")
    assert share(board, "keypad") == 0.3
    assert max(glimpses(board, status, 15)) == (PUMP_MA, 0, 0)
