"""A layer that is bound to a sensor follows it with the layer's own fade."""

import pytest

from catled_dbus import InvalidArgs
from support.boards import chain, ezdim
from support.scenes import pretend
from support.watching import samples

CONFIG = ezdim() + chain() + '[led.meter]\nchip = "bar"\n[sensor]\nKnob = {}\n'


def level(board):
    return board.light("keys")[0]


def turn(board, value):
    board.do(board.core.set_sensor, "Knob", value)


@pytest.mark.parametrize("words", ["{Knob}", "scale={Knob}", "at_most={Knob}"])
def test_the_first_reading_counts_at_once_and_each_change_takes_the_fade(rig, words):
    board = rig(CONFIG)
    board.set("keys", brightness=1)
    board.hold("keys", {"words": f"{words} fade=2s"}, name="n")
    board.run(3)
    keys = board.led("keys")
    assert (level(board), keys.held_by, [*keys.problems]) == (31, "", ["sensor"])
    turn(board, 100 * 10 / 31)
    assert level(board) == 10
    turn(board, 100 * 30 / 31)
    board.run(1)
    board.restart()
    assert (level(board), board.led("keys").shown["brightness"]) == (20, pytest.approx(30 / 31))
    turn(board, 0)  # on from where it is
    assert samples(board, lambda: level(board), 0, 1000, 2010) == [20, 10, 0]


def test_the_edge_of_a_bound_bar_travels(rig):
    board = rig(CONFIG)
    turn(board, 0)
    board.hold("meter", {"words": "fill={Knob} fade=4s"})
    board.run(4)
    turn(board, 100)
    assert samples(board, lambda: sum(map(bool, board.light("bar"))), 1000, 3000) == [2, 6]


def test_a_base_takes_no_sensor_and_a_hold_no_unknown_one(rig):
    board = rig(CONFIG)
    with pytest.raises(InvalidArgs, match="a sensor is for holds and scenes"):
        board.set("keys", words="{Knob}")
    with pytest.raises(InvalidArgs, match="no sensor 'knob'; did you mean Knob"):
        board.hold("keys", {"words": "{knob}"})
    assert level(board) == 0


def test_a_hold_whose_sensor_a_reload_removes_lets_the_base_show(rig):
    board = rig(CONFIG)
    board.set("keys", level=5)
    pretend(board, "sensor Knob 100")
    board.hold("keys", {"words": "{Knob}"})
    board.reload(CONFIG.replace("Knob = {}", ""))
    assert (level(board), [*board.led("keys").problems]) == (5, ["sensor"])
