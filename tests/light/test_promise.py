"""The light shows what was asked for, or the LED says why not."""

import pytest
from pytest import approx

from catled_dbus import InvalidArgs
from support.boards import BOARD, PUMP, RGB, chain, ezdim
from support.watching import on_a_whole_second, trace

RED_GREEN = PUMP + '[led.status]\nchip = "pump"\nchannels = "A1,B1"\ncolors = "red,green"\n'
PAIR = PUMP + '[led.a]\nchip = "pump"\nchannels = "A1"\n[led.b]\nchip = "pump"\nchannels = "A2"\n'
BOTH = '[group.both]\nleds = ["bar_1", "bar_2"]\n'


def rgb(board):
    return board.light("pump")[::2]


@pytest.mark.parametrize(
    ("state", "light"),
    [
        ({"color": "#ff1010", "brightness": 0.03}, [0.5, 0, 0]),
        ({"color": "yellow", "brightness": 0.001}, [0.5, 0.5, 0]),
        ({"frame": b"\x10\x10\xff", "brightness": 0.001}, [0, 0, 0.5]),
    ],
)
def test_only_the_strongest_channel_must_stay_lit(rig, state, light):
    board = rig(RGB)
    board.set("status", **state)
    assert rgb(board) == light


def test_a_dim_colour_keeps_its_hue_under_the_dimmer_and_in_a_breath(rig):
    board = rig(RGB)
    board.do(board.manager.set_dimmer, 0.03)
    board.set("status", color="#ff1010", effect="breathe")
    board.run(2)
    assert {tuple(light[::2]) for _, light in board.sim("pump").history} == {(0.5, 0, 0)}


def test_a_colour_that_it_lacks_is_a_problem_and_on_gives_light(rig):
    board = rig(RED_GREEN)
    board.set("status", color="blue")
    assert not any(rgb(board))
    board.set("status", on=True)
    assert rgb(board) == [20, 20, 0]
    assert board.led("status").problems == {}
    board.set("status", color="blue")
    assert board.led("status").problems == {
        "color": "status has only red and green, so it is dark for blue"
    }
    board.set("status", color="cyan")
    assert rgb(board) == [0, 20, 0]
    assert "has no blue" in board.led("status").problems["color"]
    board.set("status", words="red 1s then blue 1s")
    assert "dark for blue" in board.led("status").problems["color"]
    board.set("status", brightness=0)
    assert board.led("status").problems == {}


@pytest.mark.parametrize(
    "dark", [{"frame": bytes(3)}, {"effect": "blink", "duty": 0}, {"words": "fill=0%"}]
)
def test_on_gives_light_whatever_kept_it_dark(rig, dark):
    board = rig(RGB)
    board.set("status", **dark)
    assert not any(rgb(board))
    board.set("status", on=True)
    assert rgb(board) == [20, 20, 20]


@pytest.mark.parametrize("between", ["nothing", "restart", "reboot"])
def test_a_group_toggled_twice_is_as_it_was(rig, between):
    board = rig(chain() + BOTH)
    board.set("bar_2", on=True)
    board.do(board.led("both").toggle)
    assert board.light("bar")[:2] == [0, 0]
    getattr(board, between, int)()
    board.do(board.led("both").toggle)
    assert board.light("bar")[:2] == [0, 20]
    board.set("both", brightness=0)
    board.do(board.led("both").toggle)
    assert board.light("bar")[:2] == [20, 20]


@pytest.mark.parametrize("phase_s", [0.5, 2.1, 3.4])
def test_a_hold_that_ends_within_a_period_starts_at_its_beginning(rig, phase_s):
    board = rig(RGB)
    board.run(phase_s)
    start_s = board.clock.now_s
    board.hold("status", {"on": True, "effect": "blink", "period": 4000}, timeout=500)
    board.run(0.2)
    board.restart()
    board.run(1)
    assert trace(board, "pump", start_s) == [(0, 20), (500, 0)]


@pytest.mark.parametrize(("base", "level"), [(0, 0), (0.05, 2), (0.8, 3)])
def test_at_most_never_brightens(rig, base, level):
    board = rig(ezdim())
    board.set("keys", brightness=base)
    board.hold("keys", {"at_most": 0.1})
    assert (board.light("keys")[0], board.led("keys").level) == (level, level)


def test_at_most_shows_the_hold_and_the_effect_beneath_and_spares_what_is_above(rig):
    board = rig(RGB)
    board.hold("status", {"at_most": 0.25, "fade": 1000}, priority=5)
    board.hold("status", {"color": "red", "effect": "blink"})
    board.run(1)
    start_s = on_a_whole_second(board)
    board.run(0.9)
    assert trace(board, "pump", start_s) == [(0, 5), (500, 0)]
    assert board.led("status").shown["brightness"] == 0.25
    board.hold("status", {"color": "blue"}, priority=6)
    assert rgb(board) == [0, 0, 20]
    with pytest.raises(InvalidArgs, match="for holds and scenes"):
        board.set("status", at_most=0.5)


def test_a_step_down_stops_at_min_brightness(rig):
    board = rig(ezdim(led='min_brightness = "level=2"'))
    for state, level in [
        ({"brightness": 0.1}, 3),
        ({"step": -0.1}, 2),
        ({"step": -0.001}, 2),
        ({"level": 1}, 1),
        ({"step": -0.1}, 1),
        ({"brightness": 0}, 0),
        ({"step": -0.1}, 0),
    ]:
        board.set("keys", **state)
        assert board.light("keys")[0] == level


def test_an_led_names_the_one_that_sets_its_current(rig):
    board = rig(PAIR + "max_current = 10")
    board.set("a", brightness=0.1)
    board.set("b", brightness=1)
    assert board.light("pump")[:2] == [10, 10]
    assert board.led("a").problems == {
        "shared": "a shares one current setting with b, which sets it"
    }
    assert board.led("b").problems == {}
    board.set("b", brightness=0, fade=10_000)
    board.run(1)
    assert "shared" in board.led("a").problems
    board.run(9)
    assert (board.light("pump")[:2], board.led("a").problems) == ([2, 0], {})
    board.set("a", brightness=1)
    board.set("b", brightness=1)
    assert "with b" in board.led("a").problems["shared"]  # whose limit holds it down


def test_the_dimmer_at_zero_and_a_missing_chip_are_problems_also_of_a_group(rig):
    board = rig(BOARD)
    board.set("status", color="red")
    board.do(board.manager.set_dimmer, 0)
    assert board.led("status").problems.keys() == board.led("front").problems.keys() == {"dimmer"}
    assert board.led("meter").problems == {}
    board.plug("bar", False)
    assert "the chip bar is not ready but absent: " in board.led("front").problems["unavailable"]


def test_fill_lights_all_after_a_frame(rig):
    board = rig(chain() + '[led.meter]\nchip = "bar"')
    board.set("meter", frame=b"\xff\xff" + bytes(6))
    board.set("meter", fill=1)
    assert board.light("bar") == [20] * 8


@pytest.mark.parametrize("last", [{"effect": "breathe"}, {"effect": "blink", "repeat": 1}])
def test_a_new_effect_takes_nothing_from_a_passing_alert(rig, last):
    board = rig(RGB)
    board.set("status", color="green", brightness=0.2)
    board.set("status", color="red", brightness=1, effect="blink", repeat=5)
    board.set("status", **last)
    seen = len(board.sim("pump").history)
    board.run(6)
    board.reboot()
    board.run(1)
    lights = [light for _, light in board.sim("pump").history[seen:]]
    assert [max(pin) for pin in zip(*lights, strict=True)][::2] == [0, 4, 0]


@pytest.mark.parametrize(
    "pattern",
    [[[0, 15], [1, 0], [0, 990]], [[0, 1], [1, 0], [0, 999]], [[0, 985], [0, 15], [1, 0]]],
)
def test_a_ramp_shorter_than_a_frame_reaches_its_peak_in_every_cycle(rig, pattern):
    board = rig(RGB)
    board.run(0.1)
    start_s = board.clock.now_s
    board.set("status", pattern=pattern)
    board.run(10.05)
    assert [milliamps for _, milliamps in trace(board, "pump", start_s)].count(20) == approx(
        10, abs=1
    )
