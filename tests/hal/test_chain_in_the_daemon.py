"""What a config can do about a chain, seen at the pins."""

import pytest

from support.boards import chain

LED = '[led.all]\nchip = "bar"\n'


@pytest.mark.parametrize("leave", ["suspend", "stop"])
def test_a_pwm_that_stops_low_lights_nothing_even_with_retain(rig, leave):
    board = rig(chain('blank_pwm = "pwmchip0:0"\nretain = true') + LED + "max_current = 4")
    board.set("all", brightness=1.0)
    assert board.light("bar") == [4] * 8
    if leave == "stop":
        board.stop()
    else:
        board.do(board.core.fleet.suspend)
    board.sim("bar").set_high_share(0.0)
    assert board.light("bar") == [0] * 8


def test_one_line_turns_the_bits_of_every_cat4103_round(rig):
    board = rig(chain("count = 2", "CAT4103") + LED + 'colors = ["blue", "green", "red"]')
    board.set("all", brightness=1.0, color="red")
    assert board.light("bar") == [0, 0, 20] * 2
