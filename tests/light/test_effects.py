from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from support.boards import RGB, chain, ezdim
from support.watching import on_a_whole_second, trace

QUIET = "check_interval = 0\n"
ONE_CHANNEL = (
    f'[chip.pump]\nmodel = "CAT3626"\ni2c = 1\n{QUIET}[led.a]\nchip = "pump"\nchannels = "A1"\n'
)


@pytest.mark.parametrize(
    ("state", "cycle"),
    [
        ({"effect": "blink"}, [(0, 20), (500, 0)]),
        ({"effect": "blink", "duty": 0.123}, [(0, 20), (123, 0)]),
        ({"effect": "heartbeat"}, [(0, 20), (70, 0), (250, 20), (320, 0)]),
        ({"pattern": [[1, 100], [1, 0], [0.5, 900], [0.5, 0]]}, [(0, 20), (100, 10)]),
    ],
)
def test_an_effect_wakes_only_to_change_the_light_and_never_drifts(rig, state, cycle):
    board = rig(ONE_CHANNEL, runtime_dir=False)
    board.set("a", **state)
    board.run(10)  # until the state is saved
    start_s = on_a_whole_second(board)
    wakeups = board.clock.wakeups
    board.run(59.999)
    assert trace(board, "pump", start_s) == [
        (1000 * n + ms, ma) for n in range(60) for ms, ma in cycle
    ]
    assert board.clock.wakeups - wakeups == 60 * len(cycle)
    assert board.led("a").level == 40


def test_a_pattern_ramps_and_breathe_swells(rig):
    board = rig(ONE_CHANNEL)
    start_s = on_a_whole_second(board)
    board.set("a", pattern=[[0, 800], [1, 200]])
    board.run(0.999)
    for ms, milliamps in trace(board, "pump", start_s):
        assert milliamps == approx(20 * min(ms / 800, (1000 - ms) / 200), abs=0.26)
    start_s = on_a_whole_second(board)
    board.set("a", effect="breathe")
    board.run(0.999)
    currents = [milliamps for _, milliamps in trace(board, "pump", start_s)]
    top = currents.index(20)
    assert currents == sorted(currents[:top]) + sorted(currents[top:], reverse=True)
    assert len(currents) > 30
    start_s = board.clock.now_s
    board.run(2)
    assert min(milliamps for _, milliamps in trace(board, "pump", start_s)) == 0.5


def test_equal_periods_are_in_phase_and_share_a_latch(rig):
    board = rig(chain(QUIET))
    for number in range(1, 9):
        board.set(f"bar_{number}", effect="blink", period=300)
        board.run(0.0377)
    latchings, seen = board.sim("bar").latchings, len(board.sim("bar").history)
    board.run(3)
    assert board.sim("bar").latchings - latchings == 20
    assert {len(set(light)) for _, light in board.sim("bar").history[seen:]} == {1}


def test_after_a_finite_effect_the_base_is_what_it_was(rig):
    board = rig(RGB)
    board.set("status", color="blue", brightness=0.5)
    board.run(0.123)
    start_s = board.clock.now_s
    board.set("status", color="red", brightness=1, effect="blink", period=200, repeat=2)
    board.run(2)
    assert trace(board, "pump", start_s) == [(0, 20), (100, 0), (200, 20), (300, 0)]
    assert board.light("pump")[::2] == [0, 0, 10]
    assert board.led("status").shown == {"brightness": 0.5, "color": (0, 0, 1), "effect": "none"}


def test_a_change_during_a_finite_effect_outlasts_it(rig):
    board = rig(ONE_CHANNEL)
    board.set("a", effect="blink", repeat=2)
    board.set("a", brightness=0.25)
    board.run(3)
    assert board.light("pump")[0] == 5


@pytest.mark.parametrize("end", [{"effect": "none"}, {"brightness": 0}])
def test_brightness_keeps_an_effect_and_none_or_off_ends_it(rig, end):
    board = rig(ONE_CHANNEL)
    board.set("a", effect="blink")
    board.set("a", brightness=0.5)
    start_s = on_a_whole_second(board)
    board.run(0.9)
    assert trace(board, "pump", start_s)[-1] == (500, 0)
    board.set("a", **end)
    board.set("a", brightness=0.5)
    board.run(0.01)
    start_s = board.clock.now_s
    board.run(3)
    assert (trace(board, "pump", start_s), board.light("pump")[0]) == ([], 10)


@given(st.integers(0, 40), st.integers(0, 40), st.integers(1, 5000), st.sampled_from([1, 2.2]))
def test_a_fade_goes_one_way_and_ends_exactly_on_its_target(rig, start, end, fade_ms, gamma):
    board = rig(ONE_CHANNEL + f"gamma = {gamma}")
    board.set("a", level=start)
    board.run(0.007)
    start_s = board.clock.now_s
    board.set("a", level=end, fade=fade_ms)
    assert (board.light("pump")[0], board.led("a").level) == (start / 2, end)
    board.run(fade_ms / 1000)
    assert board.light("pump")[0] == end / 2
    currents = [start / 2] + [milliamps for _, milliamps in trace(board, "pump", start_s)]
    assert currents == sorted(currents, reverse=end < start)


def test_a_slow_fade_wakes_once_a_level(rig):
    board = rig(ONE_CHANNEL, runtime_dir=False)
    board.set("a", brightness=1, fade=3_600_000)
    board.run(10)
    wakeups = board.clock.wakeups
    board.run(3600)
    assert board.clock.wakeups - wakeups == 39 + 1


def test_an_interrupted_fade_goes_on_from_what_is_showing(rig):
    board = rig(ONE_CHANNEL)
    board.set("a", brightness=1, fade=1000)
    board.run(0.5)
    showing, start_s = board.light("pump")[0], board.clock.now_s
    board.set("a", brightness=0, fade=1000)
    board.run(1)
    currents = [showing] + [milliamps for _, milliamps in trace(board, "pump", start_s)]
    assert showing == approx(10, abs=0.5)
    assert max(abs(b - a) for a, b in pairwise(currents)) == 0.5
    assert currents[-1] == 0


def test_after_a_stall_a_fade_skips_ahead(rig):
    board = rig(ONE_CHANNEL)
    board.set("a", brightness=1, fade=1000)
    board.clock.now_s += 0.75
    start_s = board.clock.now_s
    board.run(0.001)
    assert [milliamps for _, milliamps in trace(board, "pump", start_s)] == [15]


def test_a_fade_of_the_base_shows_through_a_hold_that_follows_it(rig):
    board = rig(RGB)
    board.set("status", brightness=1)
    board.hold("status", {"color": "red"})
    board.set("status", brightness=0.5, fade=1000)
    board.run(0.5)
    assert board.light("pump")[0] == approx(15, abs=0.5)


@pytest.mark.parametrize("pulse_us", [2, 40])
@pytest.mark.parametrize("fade_ms", [100, 500, 3000])
def test_an_ezdim_fade_up_adds_under_1_percent_and_never_shuts_down(rig, pulse_us, fade_ms):
    board = rig(ezdim(QUIET))
    chip = board.sim("keys")
    chip.pulse_ns = pulse_us * 1000
    board.set("keys", level=1)
    seen = len(chip.history)
    board.set("keys", level=30, fade=fade_ms)
    board.run(fade_ms / 1000)
    assert board.light("keys")[0] == 30
    glimpses = [(time_ns, light[0]) for time_ns, light in chip.history[seen:]]
    spans = [(end - start, milliamps) for (start, milliamps), (end, _) in pairwise(glimpses)]
    in_trains = [(ns, milliamps) for ns, milliamps in spans if ns <= 2 * chip.pulse_ns]
    assert sum(ns * milliamps for ns, milliamps in in_trains) < 0.01 * 31 * fade_ms * 1e6
    assert all(milliamps > 0 for ns, milliamps in spans if ns > 2 * chip.pulse_ns)


def test_on_off_outputs_switch_at_half_the_peak(rig):
    board = rig(chain(QUIET))
    start_s = on_a_whole_second(board)
    board.set("bar_1", brightness=0.1, fade=1000)
    board.set("bar_2", brightness=0.1, effect="breathe")
    board.run(1)
    board.set("bar_1", brightness=0.01, fade=1000)
    board.run(1)
    board.set("bar_1", brightness=0, fade=1000)
    board.run(1)
    assert trace(board, "bar", start_s, pin=0) == [(500, 20), (2520, 0)]
    assert trace(board, "bar", start_s, pin=1)[:2] == [(260, 20), (760, 0)]


def test_an_idle_daemon_never_wakes(rig):
    board = rig(ONE_CHANNEL + ezdim(QUIET) + chain(QUIET))
    board.set("a", brightness=0.5, fade=100)
    board.set("keys", effect="blink", duty=1)
    board.run(10)
    wakeups = board.clock.wakeups
    board.run(86_000)
    assert board.clock.wakeups - wakeups == 1  # the end of this run
