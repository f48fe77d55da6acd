"""Light that cannot be what was asked for comes as near as it can, and says so."""

import pytest
from pytest import approx

from support.boards import PUMP, RGB, chain
from support.watching import samples

METER = '[led.meter]\nchip = "bar"\n'


def rgb(board):
    return board.light("pump")[::2]


@pytest.mark.parametrize(
    ("color", "light", "problems"),
    [("amber", [0.5, 0.5, 0], []), ("orange", [0.5, 0, 0], ["color"])],
)
def test_a_dim_colour_keeps_its_hue_or_says_that_it_is_lost(rig, color, light, problems):
    board = rig(RGB + "gamma = 2.2")
    board.set("status", words=f"100% {color}")
    board.hold("status", {"at_most": 0.1})
    assert (rgb(board), [*board.led("status").problems]) == (light, problems)


@pytest.mark.parametrize(("words", "problems"), [("at_most=10%", ["level"]), ("at_most=50%", [])])
def test_an_output_that_cannot_be_dimmed_says_so_under_a_low_cap(rig, words, problems):
    board = rig(chain())
    board.set("bar_1", on=True)
    board.hold("bar_1", {"words": words})
    assert (board.light("bar")[0], [*board.led("bar_1").problems]) == (20, problems)


def test_the_dimmer_alone_makes_no_problem_of_level(rig):
    board = rig(chain())
    board.set("bar_1", on=True)
    board.do(board.manager.set_dimmer, 0.1)
    assert (board.light("bar")[0], board.led("bar_1").problems) == (20, {})


def test_a_rainbow_on_one_pwm_has_the_pure_colours_too(rig):
    board = rig(chain('blank_pwm = "pwmchip0:0"', model="CAT4103"))
    board.set("bar_1", words="rainbow period=6s")
    seen = samples(board, lambda: board.light("bar"), *range(200, 6000, 1000))
    lit = ["".join(str(int(milliamps > 0)) for milliamps in light) for light in seen]
    assert lit == ["100", "110", "010", "011", "001", "101"]


@pytest.mark.parametrize("white", ["6500K", "2700K", "1000K", "20000K"])
def test_a_colour_temperature_does_not_dim_an_led_that_has_only_white(rig, white):
    board = rig(PUMP + '[led.lamp]\nchip = "pump"\nchannels = "A1,B1"\ncolors = "WW"')
    board.set("lamp", words=white)
    assert (rgb(board), board.led("lamp").problems) == ([20, 20, 0], {})


def test_a_black_step_does_not_keep_a_dim_one_dark_on_an_output_that_is_on_or_off(rig):
    board = rig(chain())
    board.set("bar_1", words="black 1s then 30% 1s")
    assert samples(board, lambda: board.light("bar")[0], 500, 1500) == [0, 20]


def dim_frame(rig):
    board = rig(chain() + METER)
    board.set("meter", frame=bytes([100] * 8))
    return board, "meter", "bar", "none is asked for half"


def current_out_of_reach(rig):
    board = rig(chain('blank_pwm = "pwmchip0:0"') + METER)
    board.set("meter", milliamps=4)
    board.reload(chain() + METER)
    return board, "meter", "bar", "lowest level is more current"


@pytest.mark.parametrize("arrange", [dim_frame, current_out_of_reach])
def test_dark_where_light_was_asked_for_is_a_problem_and_on_ends_it(rig, arrange):
    board, led, chip, words = arrange(rig)
    assert not any(board.light(chip))
    assert words in board.led(led).problems["dark"]
    board.set(led, on=True)
    assert board.light(chip) == approx([20] * 8)
    assert "dark" not in board.led(led).problems


@pytest.mark.parametrize("words", ["off", "fill=0%", "frame=0x0000000000000000", "blink duty=0"])
def test_darkness_that_was_asked_for_is_no_problem(rig, words):
    board = rig(chain() + METER)
    board.set("meter", words=words)
    assert (any(board.light("bar")), board.led("meter").problems) == (False, {})
