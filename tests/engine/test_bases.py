"""Bases beneath holds, in groups, and on the kernel's LEDs."""

import pytest

from support.boards import RGB, ezdim
from support.watching import samples

ACT = '[led.act]\nkernel = "ACT"\n'


def trigger(board):
    return board.sim("act").devices["ACT"].trigger


def red(board):
    return board.light("pump")[0]


@pytest.mark.parametrize("interrupted", [False, True])
@pytest.mark.parametrize(("target", "lights"), [("100%", [20, 20, 20]), ("50%", [20, 15, 10])])
def test_an_alarm_over_a_dark_base_does_not_dip_when_that_fades_in(
    rig, target, lights, interrupted
):
    board = rig(RGB)
    board.hold("status", {"color": "red"}, name="alarm")
    board.set("status", words=f"{target} fade=10min")
    if interrupted:
        board.restart()
    assert samples(board, lambda: red(board), 0, 300_000, 600_000) == lights


def test_a_hold_that_followed_one_fade_goes_on_from_there_into_the_next(rig):
    board = rig(RGB)
    board.set("status", words="100% fade=10s")
    board.hold("status", {"color": "red"})
    board.run(2)
    board.set("status", words="off fade=10s")
    assert samples(board, lambda: red(board), 0, 5000) == [4, 12]  # it lights an LED that is off


@pytest.mark.parametrize("between", ["nothing", "restart", "reboot"])
def test_a_group_toggled_twice_gives_a_trigger_back(rig, between):
    board = rig(ezdim() + ACT + '[group.both]\nleds = "act, keys"')
    board.do(board.led("both").toggle)
    assert (trigger(board), board.light("act")) == ("none", [0])
    getattr(board, between, int)()
    board.do(board.led("both").toggle)
    assert (trigger(board), board.light("keys")[0]) == ("heartbeat", 0)


def test_an_edited_default_of_a_kernel_led_waits_as_any_other_does(rig):
    board = rig(ACT + 'default = "20%"')
    board.reload(ACT + 'default = "80%"')
    board.restart()
    assert board.light("act") == [4]
    board.set("act", words="default")
    assert board.light("act") == [16]


def test_a_fade_back_to_the_kernel_sets_out_from_the_dimmed_light(rig):
    board = rig(ACT)
    board.do(board.manager.set_dimmer, 0.2)
    board.release(board.hold("act", {"brightness": 1}, fade_out=2000))
    assert samples(board, lambda: board.light("act")[0], 0, 1000) == pytest.approx([4, 2], abs=0.1)
    board.run(1.1)
    assert trigger(board) == "heartbeat"


def two_leds(first, second):
    other = ezdim(led=second).replace("keys", "other").replace('"EN"', '"EN2"')
    return ezdim(led=first) + other + '[group.both]\nleds = "keys, other"'


def levels(board):
    return board.light("keys")[0], board.light("other")[0]


def test_a_step_that_is_held_on_a_group_stops_at_each_members_minimum(rig):
    board = rig(two_leds('min_brightness = "level=10"', 'min_brightness = "level=3"'))
    board.set("both", brightness=0.5)
    board.hold("both", {"step": -1})
    assert levels(board) == (10, 3)


def test_default_on_a_group_gives_each_member_its_own(rig):
    board = rig(two_leds('default = "level=10"', 'default = "level=3"'))
    board.set("both", brightness=1)
    board.set("both", words="default")
    assert levels(board) == (10, 3)


def test_an_alert_on_a_device_that_is_away_at_a_boot_does_not_cancel_restore_min(rig):
    board = rig('[led.x]\nkernel = "lamp"\nrestore_min = "20%"')
    board.set("x", words="off")
    board.plug("x", False)
    board.reboot()
    board.set("x", words="blink repeat=1")
    board.plug("x", True)
    board.run(2)
    assert board.light("x") == [4]


@pytest.mark.parametrize(("words", "milliamps"), [("default fade=2s", 10), ("default +10%", 3.6)])
def test_default_on_an_led_that_is_the_kernels_already_starts_from_that_light(
    rig, words, milliamps
):
    board = rig('[led.x]\nkernel = "intel_backlight"')
    board.do(board.manager.set_dimmer, 0.3)
    board.set("x", words=words)
    assert board.light("x") == pytest.approx([milliamps], abs=0.01)
