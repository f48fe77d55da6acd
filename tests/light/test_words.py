"""Scaling, phases, chases either way, and bars that keep their colours or sweep."""

import pytest
from pytest import approx

from catled_dbus import InvalidArgs
from support.boards import RGB, chain, ezdim
from support.watching import on_a_whole_second, samples

METER = '[led.meter]\nchip = "bar"\n'
ALL = '[group.all]\nleds = "bar_*"\n'
PIXELS = chain("count = 4\nmodulate = true", "CAT4103", "cs") + METER + 'colors = "RGB"'
one_led_or_a_group = pytest.mark.parametrize(("led", "config"), [("meter", METER), ("all", ALL)])


def lit(board):
    return "".join("#" if milliamps else "." for milliamps in board.light("bar"))


def level(board):
    return board.light("keys")[0]


@pytest.mark.parametrize(("scale", "levels"), [(0.5, [10, 1]), (0.001, [1, 1]), (0, [0, 0])])
def test_scale_dims_what_is_beneath_and_darkens_it_only_at_zero(rig, scale, levels):
    board = rig(ezdim())
    board.hold("keys", {"scale": scale})
    for base, expected in zip((20, 1), levels, strict=True):
        board.set("keys", level=base)
        assert (level(board), board.led("keys").level) == (expected, expected)


def test_scales_and_caps_act_in_the_order_of_the_stack_and_spare_what_is_above(rig):
    board = rig(RGB)
    board.set("status", color="red")
    board.hold("status", {"words": "at_most=50%"}, priority=1)
    board.hold("status", {"words": "scale=50%"}, priority=2)
    assert (board.light("pump")[0], board.led("status").shown["brightness"]) == (5, 0.25)
    board.hold("status", {"words": "80% red scale=50%"}, priority=3)
    assert board.light("pump")[0] == 8
    with pytest.raises(InvalidArgs, match="scale is for holds and scenes"):
        board.set("status", scale=0.5)


def test_a_scale_fades_in_from_one_to_the_next_and_out(rig):
    board = rig(ezdim())
    board.set("keys", level=30)
    board.hold("keys", {"words": "scale=20% fade=2s"}, name="n")
    assert samples(board, lambda: level(board), 1000, 2000) == [18, 6]
    board.hold("keys", {"words": "scale=60% fade=2s"}, name="n", fade_out=2000)
    assert samples(board, lambda: level(board), 1000, 2000) == [12, 18]
    board.release("n")
    assert samples(board, lambda: level(board), 1000, 2000) == [24, 30]


@pytest.mark.parametrize("repeat", ["", "repeat=2"])
def test_two_leds_blink_in_turn(rig, repeat):
    board = rig(chain())
    on_a_whole_second(board)
    states = {"bar_1": f"blink {repeat}", "bar_2": f"blink phase=50% {repeat}"}
    board.do(board.manager.apply, {name: {"words": words} for name, words in states.items()})
    board.restart()
    assert samples(board, lambda: lit(board)[:2], 250, 750, 1250, 1750) == ["#.", ".#"] * 2
    assert board.led("bar_2").shown["phase"] == 0.5


@one_led_or_a_group
def test_a_chase_runs_the_other_way(rig, led, config):
    board = rig(chain() + config)
    on_a_whole_second(board)
    board.set(led, words="blink=125ms/875ms spread=-100%")
    assert samples(board, lambda: lit(board).index("#"), 60, 190, 940) == [7, 6, 0]
    assert board.led(led).shown["spread"] == -1


def test_a_bar_keeps_a_colour_for_each_segment_as_its_fill_changes(rig):
    board = rig(PIXELS)
    green, amber, red, dark = [0, 20, 0], [20, 20, 0], [20, 0, 0], [0, 0, 0]
    board.set("meter", words="frame=0x00ff0000ff00ffff00ff0000 fill=50%")
    assert board.light("bar") == green * 2 + dark * 2
    board.reboot()
    board.set("meter", words="fill=100%")
    board.do(board.led("meter").set, board.led("meter").shown)
    assert board.light("bar") == green * 2 + amber + red
    board.set("meter", words="fill=-25%")
    assert board.light("bar") == green * 2 + amber + dark
    board.set("meter", words="red")
    assert board.light("bar") == red * 3 + dark


@one_led_or_a_group
def test_a_bar_sweeps_and_the_leds_own_fill_bounds_that(rig, led, config):
    board = rig(chain() + config)
    board.set(led, words="fill=10%")
    board.set(led, words="fill=0% 1s then to fill=100% 8s")
    assert samples(board, lambda: lit(board).count("#"), 500, 3000, 7000, 8995, 9500) == [
        *(0, 2, 6, 8, 0)
    ]
    board.set(led, words="fill=50%")
    assert samples(board, lambda: lit(board).count("#"), 4500, 8495) == [2, 4]


def test_one_fill_in_a_sequence_is_still_that_of_the_whole_led(rig):
    board = rig(PIXELS)
    board.set("meter", words="red 1s then blue 1s fill=25%")
    assert samples(board, lambda: board.light("bar")[:6], 500, 1500) == [
        approx([20, 0, 0, 0, 0, 0]),
        approx([0, 0, 20, 0, 0, 0]),
    ]
