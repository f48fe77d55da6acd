"""A changed config never makes an LED brighter than was asked."""

import pytest
from pytest import approx

from support.boards import RGB, chain, ezdim

METER = '[led.meter]\nchip = "bar"\n'


def reload(board, config):
    board.reload(config)


def restart_with(board, config):
    board.config_file.write_text(config)
    board.restart()


def reboot_with(board, config):
    board.config_file.write_text(config)
    board.reboot()


changes = pytest.mark.parametrize("change", [reload, restart_with, reboot_with])


@changes
@pytest.mark.parametrize("amount", [{"milliamps": 7.5}, {"level": 15}])
@pytest.mark.parametrize(
    ("edit", "milliamps"), [("max_current = 30", 7.5), ("gamma = 0.5", 7.5), ("max_current = 5", 5)]
)
def test_a_current_stays_what_it_was_asked_to_be(rig, change, amount, edit, milliamps):
    board = rig(RGB)
    board.set("status", color="green", **amount)
    change(board, RGB + edit)
    assert board.light("pump")[::2] == [0, milliamps, 0]


def test_also_after_another_colour_in_a_fade_and_when_it_is_switched_on_again(rig):
    board = rig(RGB)
    board.set("status", color="green", milliamps=7.5, fade=10_000)
    board.set("status", color="red")
    board.run(4)
    board.reload(RGB + "max_current = 25")
    assert board.light("pump")[0] == 3
    board.set("status", frame=bytes(3))
    board.set("status", brightness=0)
    board.reload(RGB + "max_current = 30")
    board.set("status", color="red")
    assert board.light("pump")[0] == 7.5


def test_a_share_stays_a_share(rig):
    board = rig(RGB)
    board.set("status", milliamps=7.5)
    board.set("status", brightness=0.5)
    board.reload(RGB + "max_current = 30")
    assert board.light("pump")[0] == 15


@pytest.mark.parametrize("change", [reload, restart_with])
def test_a_hold_in_milliamps_is_not_raised_when_the_resistor_is_no_longer_known(rig, change):
    board = rig(chain('blank_pwm = "pwmchip0:0"') + METER)
    board.hold("meter", {"milliamps": 4}, name="n")
    change(board, chain('blank_pwm = "pwmchip0:0"').replace('rset = "3.06k"', "") + METER)
    assert board.light("bar")[0] == approx(4)


def test_a_current_that_the_chip_can_no_longer_give_is_dark(rig):
    board = rig(chain('blank_pwm = "pwmchip0:0"') + METER)
    board.set("meter", milliamps=4)
    board.reload(chain() + METER)
    assert board.light("bar") == [0] * 8


@changes
@pytest.mark.parametrize("frame", [bytes(8), b"\xff" + bytes(6) + b"\xff"])
def test_a_frame_that_no_longer_fits_errs_towards_dark_once(rig, change, frame):
    board = rig(chain() + METER)
    board.set("meter", frame=frame)
    light = board.light("bar")
    change(board, chain("count = 2") + METER)
    assert board.light("bar") == light + [0] * 8
    change(board, chain() + METER + 'channels = "1-4"')
    for undo in (reload, restart_with, reboot_with):
        undo(board, chain() + METER)
        assert board.light("bar") == light[:4] + [0] * 4


@pytest.mark.parametrize("where", ["after", "hold", "sequence"])
def test_so_does_one_that_does_not_show_just_then(rig, where):
    board = rig(chain() + METER)
    frame = b"\xff" + bytes(7)
    if where == "after":
        board.set("meter", frame=frame)
        board.set("meter", color="white", effect="blink", repeat=1)
    elif where == "hold":
        board.set("meter", on=True)
        board.hold("meter", {"frame": frame}, name="n")
    else:
        board.set("meter", sequence=[{"ms": 1000, "brightness": 0}, {"ms": 1000, "frame": frame}])
    board.reload(chain("count = 2") + METER)
    board.run(1.5)
    assert board.light("bar") == [20] + [0] * 15
    board.do(board.manager.apply, {"meter": board.led("meter").shown})


def test_a_restart_changes_nothing_about_an_led_that_nobody_has_set(rig):
    board = rig(ezdim(led='default = "60%"'))
    board.reload(ezdim(led='default = "10%"'))
    assert board.light("keys")[0] == 19
    board.restart()
    assert board.light("keys")[0] == 19
    board.kill()
    board.start()
    assert board.light("keys")[0] == 19
    board.reboot()
    assert board.light("keys")[0] == 3


def test_the_word_default_forgets_what_was_set(rig):
    board = rig(RGB + 'default = "green 50%"')
    board.set("status", words="red 100% blink")
    board.run(4)
    board.set("status", words="default")
    board.run(0.6)
    assert board.light("pump")[::2] == [0, 10, 0]
    reboot_with(board, RGB + 'default = "blue"')
    assert board.light("pump")[::2] == [0, 0, 20]


def test_a_default_just_past_an_estimated_limit_still_loads(rig):
    chip = '[chip.keys]\nmodel = "CAT4002A"\nenable = "EN"\nrset = "7.5k"\n'
    for default in ("10mA", "level=31"):
        board = rig(f'{chip}[led.keys]\nchip = "keys"\nmax_current = 10\ndefault = "{default}"')
        assert 9.5 < board.light("keys")[0] <= 10


def test_a_dim_colour_stays_dim_when_the_led_loses_its_colours(rig):
    board = rig(RGB)
    board.set("status", color="#100000")
    board.reload(RGB.replace('colors = "red,green,blue"', ""))
    assert max(board.light("pump")) == 1.5


@pytest.mark.parametrize("edit", [reload, restart_with])
def test_a_hold_keeps_its_members_and_a_scene_follows_the_edited_group(rig, edit):
    config = chain() + '[group]\nheld.leds = "bar_{}"\nshown.leds = "bar_{}"\n'
    config += '[scene.a]\nwhen = "always"\nshow.shown = "on"\n'
    board = rig(config.format(1, 3))
    board.hold("held", {"on": True}, name="n")
    edit(board, config.format(2, 4))
    assert board.light("bar")[:4] == [20, 0, 0, 20]
