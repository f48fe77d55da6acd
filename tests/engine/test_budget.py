"""A strip's current budget, judged by what its pixels draw: 20 mA a channel, and 1 mA each."""

import pytest
from pytest import approx

HALVES = '[led.a]\nchip = "s"\npixels = "1-10"\n[led.b]\nchip = "s"\npixels = "20-11"\n'
STEP_MA = 20 / 255


def strip(count=20, more="", model="WS2812B"):
    return f'[chip.s]\nmodel = "{model}"\nspi = "0.0"\ncount = {count}\n{more}\n'


def drawn_ma(board):
    sim = board.sim("s")
    return [sum(sample.milliamps) + sim.wiring.count for sample in sim.history]


def announced(board):
    """From now on, the problems of each LED whose properties are said to have changed."""
    seen = []
    board.core.engine.on_leds.connect(
        lambda leds: seen.extend((led.name, [*led.problems]) for led in leds)
    )
    return seen


def test_light_that_fits_is_left_alone(rig):
    board = rig(strip(more='budget = "420mA"'))
    board.set("s", brightness=1.0, color="red")
    assert (board.light("s"), board.led("s").problems) == ([20, 0, 0] * 20, {})


@pytest.mark.parametrize("model", ["WS2812B", "APA102"])
def test_the_whole_strip_is_dimmed_just_enough_and_keeps_its_hue(rig, model):
    board = rig(strip(60, model=model))
    board.set("s", brightness=1.0, color=(1.0, 0.5, 0.0))
    red, green, blue = pixel = board.light("s")[:3]
    assert board.light("s") == pixel * 60
    assert 500 - 120 * STEP_MA < drawn_ma(board)[-1] <= 500
    assert (green, blue) == (approx(red / 2, abs=STEP_MA), 0)
    assert board.led("s").level == round(red / STEP_MA)
    assert board.led("s").problems == {
        "budget": "s is dimmed to keep the chip s within its budget of 500 mA, by estimate"
    }


def test_one_led_dims_another_and_both_are_told(rig):
    board = rig(strip() + HALVES)
    board.set("a", brightness=1.0, color="red")
    seen = announced(board)
    board.set("b", brightness=1.0, color="white")
    assert {*board.light("s")} == {0, 12}
    board.set("b", brightness=0.0)
    assert board.light("s")[:3] == [20, 0, 0]
    assert sorted(seen[:2]) + sorted(seen[2:]) == [
        *(("a", ["budget"]), ("b", ["budget"])),
        *(("a", []), ("b", [])),
    ]


def test_a_dark_led_has_no_such_problem(rig):
    board = rig(strip(more="budget = 100") + HALVES)
    board.set("a", brightness=1.0)
    assert ([*board.led("a").problems], board.led("b").problems) == (["budget"], {})


@pytest.mark.parametrize(
    "state",
    [
        {"effect": "rainbow", "spread": 1.0},
        {"effect": "breathe"},
        {"effect": "blink"},
        {"fade": 900},
    ],
    ids=str,
)
def test_no_frame_exceeds_it_and_the_problem_stays_announced(rig, state):
    board = rig(strip(48))
    seen = announced(board)
    board.set("s", brightness=1.0, **state)
    board.run(4.3)
    assert 450 < max(drawn_ma(board)) <= 500
    problems = [each for _, each in seen]
    assert all(each == ["budget"] for each in problems[problems.index(["budget"]) :])
    assert len(problems) <= 3, "at the start, when it is first dimmed, and at the end of a fade"


def test_a_chase_that_lights_few_pixels_at_once_is_not_dimmed(rig):
    board = rig(strip(40))
    steps = [{"brightness": 1.0, "ms": 100}, {"brightness": 0.0, "ms": 900}]
    board.set("s", brightness=1.0, sequence=steps, spread=1.0)
    board.run(2)
    assert (max(board.light("s")), board.led("s").problems, board.led("s").level) == (20, {}, 255)


def test_a_budget_that_the_dark_pixels_use_up_is_named(rig):
    board = rig(strip(more="budget = 15"))
    board.set("s", brightness=1.0)
    assert not any(board.light("s"))
    assert board.led("s").problems["budget"].startswith("s is dark to keep")


def test_a_restart_changes_no_light_and_a_replug_brings_it_back(rig):
    board = rig(strip())
    board.set("s", brightness=1.0)
    light = board.light("s")
    board.restart()
    board.run(2)
    assert (len(drawn_ma(board)), [*board.led("s").problems]) == (1, ["budget"])
    board.plug("s", False)
    board.plug("s", True)
    assert board.light("s") == light
