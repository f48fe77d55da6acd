"""LEDs on GPIO lines and PWMs, under the whole core and seen at their pins."""

import pytest
from pytest import approx

from catled.config import ConfigError, advice, parse_config
from catled_hal import SimulatedBoard, Wiring, open_chip
from support import ROOT
from support.rig import Killed

LINE = '[led.lamp]\ngpio = "GPIO17"\n'
LINES = '[led.lamp]\ngpio = ["R", { line = "G", active_low = true }, "B"]\ncolors = "RGB"\n'
PWM = '[led.lamp]\npwm = "pwmchip0:0"\n'
PWMS = '[led.lamp]\npwm = ["pwmchip0:0", "pwmchip0:1", "fan:0"]\ncolors = "RGB"\n'
LOW = "active_low = true\n"

each_kind = pytest.mark.parametrize(
    "config", [LINE, LINE + LOW, PWM, PWM + LOW], ids=["gpio", "gpio-low", "pwm", "pwm-low"]
)


def lights(board):
    return [sample.milliamps for sample in board.sim("lamp").history]


def load(text):
    return parse_config({ROOT / "catled.toml": text.encode()})


@each_kind
def test_it_starts_with_no_flash_and_goes_dark_at_a_stop(rig, config):
    board = rig(config)
    board.run(3)
    assert lights(board) == []
    board.set("lamp", brightness=1.0)
    board.stop()
    assert lights(board) == [[20], [0]]


@each_kind
def test_a_restart_and_a_crash_change_no_light(rig, config):
    board = rig(config + 'default = "on"')
    board.restart()
    board.kill()
    board.start()
    board.run(3)
    assert lights(board) == [[20]]


@pytest.mark.parametrize("config", [LINES, PWMS], ids=["gpio", "pwm"])
def test_a_crash_in_the_middle_of_a_change_spares_the_other_channels(rig, config):
    board = rig(config + 'default = "red"')
    board.die_at_call("lamp", 1)
    with pytest.raises(Killed):
        board.set("lamp", color="white")
    board.kill()
    board.start()
    assert all(red == 20 for red, _, _ in lights(board))


@pytest.mark.parametrize("config", [LINES, PWMS + LOW], ids=["gpio", "pwm"])
def test_a_change_of_colour_passes_through_no_mixture(rig, config):
    board = rig(config + 'default = "blue"')
    board.set("lamp", color="green")
    assert lights(board) == [[0, 0, 20], [0, 0, 0], [0, 20, 0]]


@each_kind
def test_it_comes_back_after_a_replug_and_says_why_meanwhile(rig, config):
    board = rig(config + 'default = "on"')
    board.plug("lamp", False)
    assert (board.light("lamp"), board.chip("lamp").state) == ([0], "absent")
    assert list(board.led("lamp").problems) == ["unavailable"]
    board.plug("lamp", True)
    assert (board.light("lamp"), board.led("lamp").problems) == ([20], {})


def test_a_line_cannot_be_dimmed_and_says_so(rig):
    board = rig(LINE)
    board.set("lamp", brightness=0.2)
    assert (board.light("lamp"), list(board.led("lamp").problems)) == ([20], ["level"])
    assert (board.chip("lamp").model, board.led("lamp").max_level) == ("gpio", 1)


@pytest.mark.parametrize("polarity", ["", LOW])
def test_pwms_mix_a_colour(rig, polarity):
    board = rig(PWMS + polarity)
    board.set("lamp", brightness=0.4, color=(1.0, 0.5, 0.0))
    assert board.light("lamp") == approx([8, 4, 0])


def test_a_scene_blinks_a_line(rig):
    board = rig(LINE + '[scene.s]\nwhen = "not link eth0"\nshow.lamp = "100% blink period=1s"')
    board.run(2.2)
    assert lights(board)[:4] == [[20], [0], [20], [0]]


@pytest.mark.parametrize("model", ["gpio", "pwm"])
def test_a_driver_that_misses_active_low_shows_the_opposite(model):
    board = SimulatedBoard()
    led = board.add(Wiring(model, **{model: "x:0"}, inverted=True))
    open_chip(Wiring(model, **{model: "x:0"}), board).show([0])
    assert led.milliamps() == [20]


@pytest.mark.parametrize(
    ("config", "reason"),
    [
        ("[led.a]\ngpio = 17", 'write "gpiochip0:17" or a line name'),
        ("[led.a]\ngpio = []", "must have 1 to 64 lines"),
        ('[led.a]\ngpio = ["A", "A"]', "names a line twice"),
        ('[led.a]\ngpio = ["A", "B"]\ncolors = "RGB"', "has 3 colours for 2 channel(s)"),
        (LINE + 'pwm = "0:0"', 'pwm = "0:0": does not apply to a gpio LED'),
        (LINE + "frequency = 100", "does not apply to a gpio LED"),
        (LINE + 'default = "5mA"', "the board's resistor sets the current"),
        (LINE + '[chip.c]\nmodel = "CAT4003B"\nenable = "GPIO17"', "used by [chip.c] enable"),
        (PWM + '[led.b]\npwm = ["0:1", "0:0"]', "PWM pwmchip0:0 is already used by [led.lamp]"),
        (PWM + "frequency = 0", "must be 1 Hz to 1 MHz"),
        (PWM + 'frequency = "fast"', '"1kHz"'),
        (PWM + 'active_low = "maybe"', "expected true or false"),
        ('[chip.c]\nmodel = "GPIO"', 'write gpio = "LINE" in its [led.NAME]'),
        (
            '[chip.c]\nmodel = "CAT4003B"\nenable = "EN"\n[led.a]\nchip = "c"\n' + LOW,
            "does not apply to an LED on a chip",
        ),
    ],
)
def test_a_mistake_is_named_once(config, reason):
    with pytest.raises(ConfigError) as error:
        load(config)
    [problem] = error.value.problems
    assert reason in problem


@pytest.mark.parametrize(
    ("config", "warning"),
    [
        (PWM + "frequency = 20", "[led.lamp] at 20 Hz it flickers"),
        (LINE + "retain = true", "[led.lamp] retain: a stop releases the gpio line"),
        ('[led.lamp]\ngpio = "gpiochip0 4"', 'did you mean "gpiochip0:4"?'),
    ],
)
def test_a_doubtful_wiring_is_warned_of(config, warning):
    [found] = advice.warnings(load(config))
    assert warning in found


def test_it_can_appear_in_sysfs():
    assert load(LINE + 'sysfs = "catled::lamp"').leds["lamp"].sysfs == "catled::lamp"
