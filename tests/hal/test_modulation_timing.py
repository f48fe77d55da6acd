"""Modulation on controllers that pause, round their clock down, or change their pace."""

import math
from itertools import pairwise

import pytest
from pytest import approx

from catled_hal import PARTS
from catled_hal.families.shift import modulation
from support.chips import Bench

MODELS = ["CAT4008", "CAT4103", "CAT4016", "74HC595", "TLC5916", "TLC5917"]
SPEEDS_HZ = [1_000_000, 1_300_000, 2_000_000, 4_000_000, 25_000_000]
CLOCKS = {
    "even divisors": lambda each: 250e6 / (2 * math.ceil(125e6 / each.speed_hz)),
    "powers of two": lambda each: 50e6 / 2 ** math.ceil(math.log2(50e6 / each.speed_hz)),
    "nine clocks a byte without DMA": lambda each: each.speed_hz / (1 + (len(each.data) < 96) / 8),
}


def modulated(model="CAT4008", speed_hz=4_000_000, count=1, **controller):
    bench = Bench(model, count=count, spi="0.0", latch="cs", modulate=True, speed_hz=speed_hz)
    vars(bench.chip).update(controller)
    return bench


def every_level(bench):
    """What each level shows, in steps."""
    outputs, shown = bench.wiring.outputs, {}
    for first in range(1, 64, outputs):
        levels = [(first + output) % 64 for output in range(outputs)]
        shown.update(zip(levels, bench.show(*levels), strict=True))
    return [shown.get(level, 0) / 20 * 63 for level in range(64)]


def assert_true_to_its_levels(bench):
    bench.chip.history = None
    shown = every_level(bench)
    assert shown == approx(range(64), abs=0.5)
    assert all(lower < higher for lower, higher in pairwise(shown))
    bench.show(*[1] * bench.wiring.outputs)
    assert sum(-(-len(each.data) // 128) * 128 for each in bench.chip._cycle) <= 4096


def lengths(model, speed_hz):
    return 1, modulation.max_chips(PARTS[model], speed_hz)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("speed_hz", SPEEDS_HZ)
def test_each_level_is_brighter_than_the_last_whatever_the_gap(model, speed_hz):
    for count in lengths(model, speed_hz):
        for gap_us in range(0, 51, 1 if count > 1 else 5):
            gaps = {"gap_us": gap_us, "message_gap_us": 4 * gap_us}
            assert_true_to_its_levels(modulated(model, speed_hz, count, **gaps))


@pytest.mark.parametrize("clock", CLOCKS)
@pytest.mark.parametrize("model", MODELS[:3])
def test_a_clock_that_is_slower_than_was_asked_is_allowed_for(model, clock):
    for speed_hz in SPEEDS_HZ:
        for count in lengths(model, speed_hz):
            for gap_us in (0, 17, 26, 38, 50):
                controller = {"gap_us": gap_us, "clock_hz": CLOCKS[clock]}
                assert_true_to_its_levels(modulated(model, speed_hz, count, **controller))


def test_measuring_shows_nothing():
    bench = modulated("CAT4103", gap_us=26)
    bench.show(63, 0, 63)
    bench.glimpses()
    light = bench.show(32, 1, 63)
    assert bench.glimpses() == [light]


@pytest.mark.parametrize(("before_us", "after_us"), [(0, 50), (50, 0), (17, 26)])
@pytest.mark.parametrize("count", [1, 28])
def test_a_check_follows_a_controller_that_changes_its_pace(count, before_us, after_us):
    bench = modulated(count=count, gap_us=before_us)
    bench.show(*[1] * bench.wiring.outputs)
    bench.chip.gap_us = after_us
    bench.driver.check()
    assert_true_to_its_levels(bench)
    assert bool(bench.driver.warnings) == (bench.chip.cycle_s() > 1 / 180)


@pytest.mark.parametrize("spoilt", range(1, 12))
def test_a_burst_of_load_during_one_measurement_does_no_harm(spoilt):
    def cycle_s():
        calls.append(true_cycle_s())
        return calls[-1] + 300e-6 * (len(calls) == spoilt)

    bench, calls = modulated(gap_us=26), []
    true_cycle_s, bench.chip.cycle_s = bench.chip.cycle_s, cycle_s
    assert_true_to_its_levels(bench)


def test_a_slow_refresh_is_told_with_a_remedy_that_works():
    slow, advised = modulated(gap_us=50, count=2), modulated(speed_hz=10**6, gap_us=50, count=2)
    for bench in (slow, advised):
        bench.show(*range(16))
    [warning] = slow.driver.warnings
    assert f"about {round(1 / slow.chip.cycle_s(), -1):.0f} Hz and may flicker" in warning
    assert 'speed = "1MHz"' in warning
    assert advised.driver.warnings == []
    assert advised.chip.cycle_s() < 1 / 200


def test_a_controller_far_too_slow_still_gets_a_cycle_that_fits_and_is_told_of():
    bench = modulated(gap_us=500)
    bench.show(*range(8))
    assert sum(-(-len(each.data) // 128) * 128 for each in bench.chip._cycle) <= 4096
    assert "its levels are uneven" in bench.driver.warnings[0]
