"""Parts under the whole core, seen at their pins."""

import pytest

from support import ROOT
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
        board.do(board.core.chip_manager.suspend)
    board.sim("bar").set_high_share(0.0)
    assert board.light("bar") == [0] * 8


def test_one_line_turns_the_bits_of_every_cat4103_round(rig):
    board = rig(chain("count = 2", "CAT4103") + LED + 'colors = ["blue", "green", "red"]')
    board.set("all", brightness=1.0, color="red")
    assert board.light("bar") == [0, 0, 20] * 2


@pytest.mark.parametrize(
    ("example", "led", "chip", "milliamps"),
    [
        ("cat3648", "display", "display", [75 / 3.74 * 16 / 31] * 4),
        ("ktd253", "screen", "screen", [20 * 16 / 32]),
        ("cat4016", "vu", "sixteen", [20 * 128 / 255] * 16),
        ("74hc595", "digit", "segments", [20] * 8),
        ("tlc5916", "ring", "halo", [25 * 32 / 63] * 16),
        ("tlc5917", "lamps", "annunciator", [18.75] * 8),
    ],
)
def test_an_example_lights_rides_out_a_brownout_and_goes_dark(rig, example, led, chip, milliamps):
    config = (ROOT / f"packaging/examples/{example}.toml").read_text()
    watched = config.replace("\nmodel =", '\nsupply = "rail"\nmodel =')
    board = rig(watched + '[supply.rail]\ngpio = "PGOOD"')
    board.set(led, brightness=0.5)
    assert board.light(chip) == pytest.approx(milliamps, rel=0.01)
    board.brownout(chip, 20)
    board.run(1)
    assert board.light(chip) == pytest.approx(milliamps, rel=0.01)
    board.restart()
    assert board.light(chip) == pytest.approx(milliamps, rel=0.01)
    board.stop()
    assert not any(board.light(chip))
