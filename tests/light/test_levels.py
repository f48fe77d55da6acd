import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from catled_dbus import InvalidArgs
from support.boards import BOARD, PUMP, RGB, chain, ezdim

PIXEL = '[led.pixel]\nchip = "bar"\ncolors = "red,green,blue"\n'


@pytest.mark.parametrize(
    ("state", "level"),
    [
        ({"brightness": 1}, 31),
        ({"brightness": 0.5}, 16),
        ({"brightness": 1e-9}, 1),
        ({"brightness": 0}, 0),
        ({"level": 12}, 12),
        ({"level": 12.0}, 12),
        ({"milliamps": 7.4}, 7),
        ({"milliamps": 0.01}, 1),
        ({"milliamps": 31.3}, 31),
        ({"on": True}, 31),
    ],
)
def test_the_nearest_step_and_anything_above_zero_is_lit(rig, state, level):
    board = rig(ezdim())
    board.set("keys", **state)
    assert board.light("keys") == [level, level]
    assert (board.led("keys").level, board.led("keys").milliamps) == approx((level, level))
    assert board.chip("keys").pulse_count == (31 - level if level else -1)


@pytest.mark.parametrize("gamma", [0.5, 1, 2.2])
def test_every_level_is_stored_as_a_brightness_that_gives_it(rig, gamma):
    board = rig(ezdim(led=f"gamma = {gamma}"))
    for level in range(32):
        board.set("keys", level=level)
        assert board.light("keys")[0] == level
        assert board.led("keys").brightness == approx((level / 31) ** (1 / gamma))


def test_gamma_takes_in_brightness_dimmer_and_colour(rig):
    board = rig(RGB + "gamma = 2")
    board.do(board.manager.set_dimmer, 0.5)
    board.set("status", brightness=1, color=[1, 0.5, 0])
    assert board.light("pump") == [5, 0, 1.5, 0, 0, 0]  # 40 × 0.25, and 40 × 0.0625 rounded up


def test_a_level_means_the_undimmed_output_of_the_brightest_channel(rig):
    board = rig(RGB)
    board.set("status", color=[0.5, 0.25, 0], level=10)
    assert board.light("pump") == [5, 0, 2.5, 0, 0, 0]
    board.do(board.manager.set_dimmer, 0.2)
    assert (board.light("pump")[0], board.led("status").level) == (1, 2)
    with pytest.raises(InvalidArgs, match="this colour goes to level 20"):
        board.set("status", level=21)


def test_an_led_may_ignore_the_dimmer(rig):
    board = rig(RGB + "dimmer = false\n" + ezdim())
    board.set("status", color="red")
    board.set("keys", brightness=1)
    board.do(board.manager.set_dimmer, 0)
    assert (board.light("pump")[0], board.light("keys")[0]) == (20, 0)


def test_brightness_and_colour_persist_and_black_is_off(rig):
    board = rig(RGB)
    for state, light in [
        ({"color": "blue"}, [0, 0, 20]),
        ({"brightness": 0.25}, [0, 0, 5]),
        ({"color": "#ff8000"}, [5, 2.5, 0]),
        ({"color": "black"}, [0, 0, 0]),
        ({"on": True}, [5, 2.5, 0]),
        ({"frame": b"\0\xff\x80"}, [0, 5, 2.5]),
        ({"brightness": 0.5}, [0, 10, 5]),
        ({"brightness": 0}, [0, 0, 0]),
        ({"color": "Green"}, [0, 10, 0]),
    ]:
        board.set("status", **state)
        assert board.light("pump")[::2] == light


def test_on_off_outputs_are_lit_from_half(rig):
    board = rig(chain(model="CAT4103") + PIXEL)
    for state, light in [
        ({"color": [0.4, 0.2, 0.19], "brightness": 0.01}, [20, 20, 0]),
        ({"frame": bytes([127, 128, 255])}, [0, 20, 20]),
    ]:
        board.set("pixel", **state)
        assert board.light("bar") == light


def test_currents_refer_to_the_channel_that_gets_the_most(rig):
    config = chain("modulate = true", "CAT4103", "cs").replace(
        '"24.9k"', '["24.9k", "24.9k", "8.45k"]'
    )
    board = rig(config + PIXEL)
    board.set("pixel", milliamps=20)
    assert board.light("bar") == approx([20 / 3, 20 / 3, 20], abs=0.1)
    with pytest.raises(InvalidArgs, match="this colour goes to 20 mA"):
        board.set("pixel", color="red", milliamps=60)
    board.set("pixel", color="red", milliamps=20)
    assert board.light("bar") == [20, 0, 0]
    assert (board.led("pixel").max_milliamps, board.led("pixel").milliamps) == approx((60, 20))


def test_an_led_without_colours_is_not_capped_by_a_dark_one(rig):
    board = rig(ezdim())
    board.set("keys", color="#202020")
    assert board.light("keys") == [31, 31]
    board.set("keys", color="black")
    assert board.light("keys") == [0, 0]


def test_a_step_that_fades_is_still_a_step_for_each_member(rig):
    board = rig(BOARD + '[group.lights]\nleds = ["keys", "flag"]')
    board.set("keys", level=10)
    board.set("flag", on=True)
    board.set("lights", step=-0.001, fade=100)
    board.run(0.2)
    assert (board.light("keys")[0], board.light("bar")[15]) == (9, 0)


def test_a_pair_runs_at_the_brightest_lit_one_within_every_lit_limit(rig):
    leds = '[led.a]\nchip = "pump"\nchannels = "A1"\n[led.b]\nchip = "pump"\nchannels = "A2"\n'
    board = rig(PUMP + leds + "max_current = 5")
    board.set("a", milliamps=2)
    board.set("b", milliamps=4)
    assert board.light("pump")[:2] == [4, 4]
    board.set("a", milliamps=20)
    assert board.light("pump")[:2] == [5, 5]
    assert board.led("a").milliamps == 5
    board.set("b", brightness=0)
    assert board.light("pump")[:2] == [20, 0]


def test_a_chain_on_a_pwm_runs_at_its_brightest_led(rig):
    board = rig(chain('blank_pwm = "pwmchip0:0"'))
    board.set("bar_1", level=51)
    board.set("bar_2", level=102)
    assert board.light("bar")[:3] == [8, 8, 0]
    board.set("bar_2", level=0)
    assert board.light("bar")[:3] == [4, 0, 0]


def test_toggle_goes_back_to_the_last_brightness(rig):
    board = rig(ezdim())
    assert board.do(board.led("keys").toggle) == 1
    board.set("keys", level=9)
    assert board.do(board.led("keys").toggle) == 0
    assert board.light("keys")[0] == 0
    board.do(board.led("keys").toggle)
    assert board.light("keys")[0] == 9


@given(st.sampled_from([1, 2.2]), st.floats(0, 1), st.floats(1e-12, 0.3))
def test_any_step_moves_the_led_until_the_end(rig, gamma, start, delta):
    board = rig(ezdim(led=f"gamma = {gamma}"), record=False)
    board.set("keys", brightness=start)
    for sign, end in ((1, 31), (-1, 0)):
        while (before := board.light("keys")[0]) != end:
            brightness = board.step("keys", sign * delta)
            after = board.light("keys")[0]
            assert (after - before) * sign >= 1
            assert (after > 0) == (brightness > 0)


# Not from below half a level, which is lit as if it were a whole one.
@given(st.just(0) | st.floats(0.017, 0.4), st.floats(1 / 31, 0.15), st.integers(1, 4))
def test_steps_up_and_down_return_to_the_start(rig, start, delta, count):
    board = rig(ezdim(), record=False)
    board.set("keys", brightness=(start := round(start, 6)))
    before = board.light("keys")
    for sign in [1] * count + [-1] * count:
        board.step("keys", sign * (delta + 1e-9))
    assert board.led("keys").brightness == approx(start, abs=1e-11)
    assert board.light("keys") == before


@pytest.mark.parametrize(
    ("state", "message"),
    [
        ({"brightness": 1.01}, "brightness must be a number from 0 to 1, not 1.01"),
        ({"brightness": math.nan}, "brightness must be"),
        ({"brightness": True}, "brightness must be"),
        ({"brightness": "1"}, "brightness must be"),
        ({"level": 41}, "level must be a whole number from 0 to 40"),
        ({"level": 1.5}, "level must be a whole number"),
        ({"level": -1}, "level must be"),
        ({"milliamps": 20.1}, "milliamps must be from 0 to 20"),
        ({"milliamps": math.inf}, "milliamps must be"),
        ({"level": 1, "brightness": 1}, "only one of brightness and level"),
        ({"color": "reed"}, "color must be .*#rrggbb.*red"),
        ({"color": [0, 0, 2]}, "color must be a number from 0 to 1"),
        ({"color": "red", "frame": b"abc"}, "only one of color and frame"),
        ({"frame": b"ab"}, "frame must have 3 bytes"),
        ({"brightnes": 1}, "unknown key 'brightnes' .did you mean brightness"),
        ({"effect": "strobe"}, "effect must be one of none, blink"),
        ({"period": 100}, "period needs an effect"),
        ({"effect": "blink", "period": 0}, "period must be a whole number from 10"),
        ({"effect": "pattern"}, "go together"),
        ({"pattern": [[1, 0]]}, "must add up to 10 ms"),
        ({"fade": -1, "brightness": 1}, "fade must be"),
    ],
)
def test_a_bad_state_is_explained_and_changes_nothing(rig, state, message):
    board = rig(RGB)
    board.set("status", color="red", brightness=0.5)
    with pytest.raises(InvalidArgs, match=message):
        board.set("status", **state)
    assert board.light("pump") == [10, 0, 0, 0, 0, 0]
    assert board.led("status").shown == {"brightness": 0.5, "color": (1, 0, 0), "effect": "none"}


def test_milliamps_need_rset(rig):
    board = rig('[chip.keys]\nmodel = "CAT4002A"\nenable = "EN"')
    with pytest.raises(InvalidArgs, match="no rset"):
        board.set("keys", milliamps=1)


def test_a_group_forwards_to_all_or_none_and_reads_as_its_brightest(rig):
    board = rig(BOARD)
    front = board.led("front")
    board.set("front", color="blue", brightness=0.5)
    assert (board.light("pump")[4], board.light("bar")[:5]) == (10, [20] * 4 + [0])
    board.set("status", brightness=0.8)
    assert (front.brightness, front.level, front.chip, front.available) == (0.8, 0, "/", True)
    with pytest.raises(InvalidArgs, match="level does not apply to a group"):
        board.set("front", level=1)
    board.set("meter", brightness=0)
    assert board.do(front.toggle) == 0
    assert not any(board.light("pump") + board.light("bar"))
    board.plug("bar", False)
    assert not front.available


def test_apply_is_all_or_nothing_and_latches_a_chain_once(rig):
    board = rig(BOARD)
    states = {"meter": {"frame": b"\xff\0\xff\0"}, "front": {"color": "red"}, "flag": {"level": 1}}
    for bad in ({"keys": {"level": 32}}, {"kees": {}}):
        with pytest.raises(InvalidArgs, match="keys"):
            board.do(board.manager.apply, states | bad)
    assert not any(board.light("pump") + board.light("bar"))
    latchings = board.sim("bar").latchings
    board.do(board.manager.apply, states)
    assert board.light("bar") == [20, 0, 20] + [0] * 12 + [20]
    assert board.light("pump")[0] == 20
    assert board.sim("bar").latchings == latchings + 1
