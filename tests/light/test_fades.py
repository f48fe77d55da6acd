"""A fade belongs to the state that asked for it."""

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from support.boards import RGB, chain, ezdim
from support.watching import on_a_whole_second, samples, trace


def rgb(board):
    return board.light("pump")[::2]


def kill_and_start(board):
    board.kill()
    board.start()


INTERRUPTIONS = {
    "a hold": lambda board: board.hold("status", {"brightness": 1}, timeout=200),
    "a finite blink": lambda board: board.set("status", effect="blink", period=100, repeat=2),
    "an alert": lambda board: board.set(
        "status", brightness=1, color="blue", effect="blink", period=100, repeat=2
    ),
    "a colour": lambda board: board.set("status", color="yellow"),
    "a colour that fades": lambda board: board.set("status", color="yellow", fade=500),
    "on": lambda board: board.set("status", on=True),
    "no effect": lambda board: board.set("status", effect="none"),
    "the dimmer": lambda board: board.do(board.manager.set_dimmer, 1),
    "a reload": lambda board: board.reload(RGB + "restore = false"),
    "a reload of its colours": lambda board: board.reload(RGB.replace("green,blue", "blue,green")),
    "a restart": lambda board: board.restart(),
    "a crash": kill_and_start,
}


@pytest.mark.parametrize("what", INTERRUPTIONS)
def test_a_long_fade_carries_on_along_its_ramp(rig, what):
    board = rig(RGB)
    board.set("status", color="red", brightness=1, fade=60_000)
    board.run(3)
    INTERRUPTIONS[what](board)
    seen = samples(board, lambda: rgb(board)[0], 3000, 27_000, 57_000)
    assert seen == approx([2, 10, 20], abs=0.5)


@pytest.mark.parametrize("what", ["a hold", "an alert", "a restart", "a crash"])
def test_so_does_a_fade_from_an_effect_to_off(rig, what):
    board = rig(RGB)
    on_a_whole_second(board)
    board.set("status", color="red", effect="blink")
    board.set("status", brightness=0, fade=60_000)
    board.run(3)
    INTERRUPTIONS[what](board)
    assert samples(board, lambda: rgb(board)[0], 27_000, 57_000) == approx([10, 0], abs=0.5)


def test_a_fade_of_the_colour_goes_on_when_the_brightness_changes(rig):
    board = rig(RGB)
    board.set("status", color="red")
    board.set("status", color="blue", fade=10_000)
    board.run(2)
    board.set("status", brightness=0.5)
    board.restart()
    assert samples(board, lambda: rgb(board), 3000, 8000) == [[5, 0, 5], [0, 0, 10]]


def test_a_slow_brightness_does_not_delay_a_colour_that_is_leaving_an_effect(rig):
    board = rig(RGB)
    on_a_whole_second(board)
    board.set("status", color="blue", effect="blink")
    board.set("status", color="red", effect="none", fade=2000)
    board.set("status", brightness=0.5, fade=60_000)
    assert samples(board, lambda: rgb(board), 1000, 6000) == [[10, 0, 10], [19, 0, 0]]


def test_a_fade_of_both_takes_each_channel_straight_there(rig):
    board = rig(RGB)
    board.set("status", color="red")
    board.set("status", color="blue", brightness=0.2, fade=1000)
    assert samples(board, lambda: rgb(board), 500) == [[10, 0, 2]]


@pytest.mark.parametrize(
    ("state", "light"),
    [
        ({"color": "blue"}, [0, 0, 10]),
        ({"step": -0.25}, [7.5, 0, 0]),
        ({"at_most": 0.8}, [10, 0, 0]),
    ],
)
def test_a_hold_that_begins_in_mid_fade_follows_it(rig, state, light):
    board = rig(RGB)
    board.set("status", color="red", brightness=1, fade=60_000)
    board.run(3)
    board.hold("status", state)
    board.run(27)
    assert rgb(board) == approx(light, abs=0.5)


def test_the_fade_of_a_hold_goes_on_beneath_another_and_across_a_crash(rig):
    board = rig(RGB)
    board.hold("status", {"color": "red", "brightness": 1, "fade": 60_000}, name="slow")
    board.run(3)
    board.hold("status", {"color": "blue"}, priority=1, timeout=200)
    board.run(3)
    kill_and_start(board)
    assert samples(board, lambda: rgb(board), 24_000) == [[10, 0, 0]]


@pytest.mark.parametrize("beneath", ["the base", "a hold"])
def test_a_hold_can_fade_out(rig, beneath):
    board = rig(RGB)
    if beneath == "a hold":
        board.hold("status", {"color": "green"}, name="low")
    else:
        board.set("status", color="green")
    board.hold("status", {"color": "red"}, timeout=1000, fade_out=2000)
    assert samples(board, lambda: rgb(board), 900, 1500) == [[20, 0, 0], [15, 5, 0]]
    board.restart()
    assert samples(board, lambda: rgb(board), 500, 1500) == [[10, 10, 0], [0, 20, 0]]


@pytest.mark.parametrize(
    ("start", "target", "delta", "level"),
    [(0, 1, -0.1, 6), (1, 0, 0.1, 25), (0, 0.5, 0.1, 19), (1, 0.5, -0.1, 12)],
)
def test_a_step_against_a_fade_starts_from_what_shows(rig, start, target, delta, level):
    board = rig(ezdim())
    board.set("keys", brightness=start)
    board.set("keys", brightness=target, fade=10_000)
    board.run(3)
    board.step("keys", delta)
    board.run(10)
    assert board.light("keys")[0] == level


def test_quick_steps_that_fade_add_up(rig):
    board = rig(RGB)
    for _ in range(4):
        board.set("status", step=0.1, fade=300)
        board.run(0.05)
    board.run(1)
    assert rgb(board) == [8, 8, 8]


def test_a_step_down_during_an_alert_does_not_brighten_what_follows(rig):
    board = rig(RGB)
    board.set("status", color="green", brightness=0.2)
    board.set("status", color="red", brightness=1, effect="blink", repeat=2)
    board.step("status", -0.1)
    board.run(3)
    assert rgb(board) == [0, 2, 0]


def test_an_output_that_a_fade_has_not_yet_lit_does_not_flash_on_the_way_back(rig):
    board = rig(chain())
    start_s = board.clock.now_s
    board.set("bar_1", brightness=1, fade=1000)
    board.run(0.3)
    board.set("bar_1", brightness=0, fade=1000)
    board.run(2)
    assert trace(board, "bar", start_s) == []


shares = st.floats(0, 1) | st.sampled_from([0, 0.01, 0.03, 1])
colors = st.sampled_from(["red", "blue", "white", "yellow", "orange"])


@given(shares, colors, shares, colors, st.booleans())
def test_a_fade_ends_on_just_what_a_jump_gives(rig, start, first, end, second, in_a_hold):
    boards = [rig(RGB + "max_current = 5", record=False) for _ in range(2)]
    for board, fade_ms in zip(boards, (100, 0), strict=True):
        board.set("status", brightness=start, color=first)
        state = {"brightness": end, "color": second, "fade": fade_ms}
        board.hold("status", state) if in_a_hold else board.set("status", **state)
        board.run(0.1)
    assert rgb(boards[0]) == rgb(boards[1])


@pytest.mark.parametrize(
    ("state", "level"),
    [({"brightness": 1}, 31), ({"brightness": 1, "fade": 500}, 31), ({"step": -0.12}, 12)],
)
def test_a_brightness_takes_over_a_fade_out_of_an_effect(rig, state, level):
    board = rig(ezdim())
    board.set("keys", brightness=1, effect="breathe", period=4000)
    board.run(1)  # half way up
    board.set("keys", brightness=0.9, effect="none", fade=600_000)
    board.run(0.3)
    board.set("keys", **state)
    board.run(0.5)
    assert board.light("keys")[0] == level


def test_a_cap_that_closes_in_never_shows_more_than_is_beneath(rig):
    board = rig(RGB)
    board.set("status", color="red")
    board.hold("status", {"at_most": 0.1, "fade": 9000}, name="idle")
    assert samples(board, lambda: rgb(board)[0], 1000) == [18]
    board.restart()
    board.set("status", brightness=0)
    assert rgb(board)[0] == 0
    board.set("status", brightness=1)
    assert samples(board, lambda: rgb(board)[0], 4000, 8000) == [10, 2]
    board.hold("status", {"at_most": 0.5, "fade": 1000}, name="idle")
    assert samples(board, lambda: rgb(board)[0], 500, 1000) == [6, 10]


def test_a_fade_out_goes_on_past_a_finite_effect_and_a_cap_that_ends_with_it(rig):
    board = rig(RGB)
    board.hold("status", {"color": "red"}, timeout=1000, fade_out=10_000)
    board.hold("status", {"at_most": 0.5}, timeout=1000, priority=1)
    board.set("status", effect="blink", repeat=2)
    assert samples(board, lambda: rgb(board)[0], 6000, 11_000) == [5, 0]


@pytest.mark.parametrize("source", ["hold", "base"])
def test_a_reload_does_not_raise_a_current_that_is_fading_away(rig, source):
    board = rig(RGB + "max_current = 10")
    if source == "hold":
        board.release(board.hold("status", {"words": "red 5mA"}, fade_out=10_000))
    else:
        board.set("status", words="red 5mA")
        board.set("status", words="1% fade=10s")
    board.run(2)
    board.reload(RGB + "max_current = 30")
    assert rgb(board)[0] == 4


def test_a_fade_out_outlasts_the_hold_beneath_it(rig):
    board = rig(RGB)
    lower = board.hold("status", {"brightness": 0})
    board.release(board.hold("status", {"color": "red"}, priority=1, fade_out=10_000))
    board.run(1)
    board.release(lower)
    assert samples(board, lambda: rgb(board)[0], 0, 4000) == [18, 10]


@pytest.mark.parametrize("in_a_hold", [False, True])
def test_a_colour_fade_on_a_kernel_led_goes_on_across_a_restart(rig, in_a_hold):
    board = rig('[led.x]\nkernel = "rgb:status"')
    board.set("x", color="red")
    state = {"color": "blue", "fade": 60_000}
    board.hold("x", state, name="n") if in_a_hold else board.set("x", **state)
    board.run(15)
    before = board.light("x")
    board.restart()
    assert board.light("x") == before
    assert sorted(before) == approx([0, 5, 15], abs=0.1)


@pytest.mark.parametrize("effect", ["blink", "breathe"])
def test_a_brightness_ends_all_of_a_fade_that_set_out_from_an_effect(rig, effect):
    board = rig(RGB)
    on_a_whole_second(board)
    board.set("status", color="red", brightness=1, effect=effect, period=1000)
    board.run(0.8)
    board.set("status", brightness=0, fade=500)
    board.run(0.01)
    board.set("status", brightness=0.3, fade=60_000)
    board.set("status", brightness=1)
    assert rgb(board) == [20, 0, 0]
