import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from catled_hal import PARTS, HalError, SimulatedBoard, Wiring, open_chip
from catled_hal.errors import AbsentFault, IoFault, TimingFault
from support.chips import Bench

# Model: channels, longest low in µs.
MODELS = {"CAT4002A": (2, 100), "CAT4004A": (4, 100), "CAT4003B": (3, 500), "CAT4004B": (4, 500)}
MODELS |= {"CAT3648": (4, 100)}
# "Dimming levels": percent of full scale after 0 to 31 pulses.
PERCENT = [100, 97, 94, 90, 87, 84, 81, 77, 74, 71, 68, 65, 61, 58, 55, 52]
PERCENT += [48, 45, 42, 39, 35, 32, 29, 26, 23, 19, 16, 13, 10, 6, 3, 0]
# CAT4002A Table 5.
RSET_BY_MA = {2: 40200, 5: 15400, 10: 7680, 15: 4990, 20: 3740, 25: 3000, 30: 2490, 40: 1870}


def bench_at_25_ma(model="CAT4002A", **more):
    return Bench(model, enable="EN", rset_ohms=None if model.endswith("B") else 3000, **more)


def level_shown(bench):
    return round(bench.chip.milliamps()[0] / 25 * 31, 6)


@pytest.mark.parametrize("model", MODELS)
def test_every_step_from_every_step(model):
    bench = bench_at_25_ma(model)
    for start in range(32):
        for pulses, percent in enumerate(PERCENT):
            bench.show(start)
            light = bench.show(31 - pulses)
            assert [round(4 * each) for each in light] == [percent] * MODELS[model][0]


@pytest.mark.parametrize(
    ("start", "end", "pulses"), [(20, 15, 5), (15, 16, 31), (9, 9, 0), (1, 31, 2)]
)
def test_only_the_difference_is_sent(start, end, pulses):
    bench = bench_at_25_ma()
    bench.show(start)
    edges = bench.chip.edges
    bench.show(end)
    assert bench.chip.edges - edges == 2 * pulses


@pytest.mark.parametrize(("milliamps", "ohms"), RSET_BY_MA.items())
def test_rset_table_both_ways(milliamps, ohms):
    tolerance = 0.005  # the table lists standard resistors
    bench = Bench("CAT4004A", enable="EN", rset_ohms=ohms)
    assert bench.show(31) == approx([milliamps] * 4, rel=tolerance)
    assert bench.wiring.full_scale_ma() == approx(bench.chip.milliamps()[0])
    assert PARTS["CAT4004A"].rset.ohms(milliamps) == approx(ohms, rel=tolerance)


@given(st.floats(1875, 200_000))
def test_the_current_is_never_estimated_below_the_formula_or_the_table(ohms):
    law = PARTS["CAT4002A"].rset
    assert law.milliamps(ohms) >= 125 * 0.6 / ohms * 1000 - 1e-9
    assert all(law.milliamps(ohms) >= ma - 1e-9 for ma, row in RSET_BY_MA.items() if ohms <= row)
    assert law.ohms(law.milliamps(ohms)) == approx(ohms)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("start", [0, 15])
def test_an_overrun_on_any_pulse_goes_dark_and_is_counted_afresh(model, start):
    target, pulses = (16, 31) if start else (1, 30)
    for stalled in range(pulses):
        bench = bench_at_25_ma(model)
        bench.show(start)
        bench.chip.stalls_ns[stalled] = MODELS[model][1] * 1000
        with pytest.raises(TimingFault, match=f"pulse {stalled + 1} of {pulses} "):
            bench.show(target)
        bench.clock.now_s += 0.005
        assert level_shown(bench) == 0
        bench.show(target)
        assert level_shown(bench) == target


@pytest.mark.parametrize("model", MODELS)
def test_a_pulse_of_exactly_the_limit_counts(model):
    bench = bench_at_25_ma(model)
    bench.chip.stalls_ns[3] = MODELS[model][1] * 1000 - 2 * bench.chip.pulse_ns
    bench.show(10)
    assert level_shown(bench) == 10


def test_on_soon_after_off_waits_out_the_rest_without_sleeping():
    bench = bench_at_25_ma()
    bench.show(10)
    assert bench.driver.step(b"\0") >= 0.005
    bench.clock.now_s += 0.002
    assert 0.003 <= bench.driver.step(b"\x14") < 0.004
    bench.show(20)
    assert level_shown(bench) == 20


@pytest.mark.parametrize(("model", "shutdown_s"), [("CAT3648", 0.0015), ("KTD253", 0.003)])
def test_a_shorter_shutdown_is_waited_for_and_no_longer(model, shutdown_s):
    bench = Bench(model, enable="EN")
    bench.show(10)
    assert shutdown_s <= bench.driver.step(b"\0") < shutdown_s + 0.0005
    bench.clock.now_s += shutdown_s - 0.0001
    assert any(bench.chip.milliamps())
    bench.clock.now_s += 0.0002
    assert not any(bench.chip.milliamps())


def test_the_ktd253_has_32_lit_steps_and_is_dark_only_in_shutdown():
    bench = Bench("KTD253", enable="EN")
    [full_ma] = bench.show(32)
    for start in range(33):
        for pulses in range(32):
            bench.show(start)
            assert bench.show(32 - pulses) == approx([full_ma * (32 - pulses) / 32])
            assert bench.wiring.pulse_count(bench.driver.levels) == pulses
    assert bench.show(0) == [0]


def test_the_ktd253_is_counted_afresh_after_an_overrun():
    bench = Bench("KTD253", enable="EN")
    [full_ma] = bench.show(32)
    bench.chip.stalls_ns[2] = 100_000
    with pytest.raises(TimingFault, match="limit of 100 µs"):
        bench.show(1)
    assert bench.show(1) == approx([full_ma / 32])


def test_off_is_a_shutdown_and_never_passes_through_light():
    bench = bench_at_25_ma()
    bench.show(10)
    bench.glimpses()
    assert bench.show(0) == [0, 0]
    assert bench.glimpses() == [[0, 0]]


def test_a_chip_that_was_left_lit_is_shut_down_before_counting():
    bench = bench_at_25_ma()
    bench.show(7)
    bench.driver.close()
    bench.driver = open_chip(bench.wiring, bench.board)
    bench.show(20)
    assert level_shown(bench) == 20


def test_a_write_that_fails_in_mid_train_leaves_the_led_dark():
    bench = bench_at_25_ma()
    bench.show(10)
    calls = iter(range(100))

    def fail_once():
        if next(calls) == 5:
            raise IoFault("no answer")

    bench.chip.before_access = fail_once
    with pytest.raises(IoFault):
        bench.show(11)
    bench.clock.now_s += 0.005
    assert level_shown(bench) == 0


def test_a_low_that_could_not_be_written_does_not_count_towards_a_shutdown():
    bench = bench_at_25_ma()
    bench.show(0)
    bench.chip.drive("enable", True)  # whatever makes the write fail has also let go of the line

    def fail():
        raise IoFault("no answer")

    bench.chip.before_access = fail
    with pytest.raises(IoFault):
        bench.show(20)
    bench.chip.before_access = lambda: None
    bench.chip.drive("enable", False)
    bench.clock.now_s += 0.001
    bench.show(20)
    assert level_shown(bench) == 20


def test_an_inverter_is_allowed_for():
    bench = bench_at_25_ma(active_low={"enable"})
    bench.show(12)
    assert level_shown(bench) == 12


def test_show_retries_an_overrun_and_gives_up_on_a_slow_line():
    board, wiring = SimulatedBoard(), Wiring("CAT4004B", enable="EN")
    chip = board.add(wiring)
    with open_chip(wiring, board) as driver:
        chip.stalls_ns[0] = 2_000_000
        driver.show([30])
        assert chip.milliamps() == approx([25 * 30 / 31] * 4)
        chip.pulse_ns = 600_000
        with pytest.raises(TimingFault, match="GPIO expander"):
            driver.show([5])
        driver.show([0])
        assert chip.milliamps() == [0] * 4


@pytest.mark.parametrize("levels", [[32], [-1], [], [1, 1], [0.5], ["1"]])
def test_show_refuses_levels_that_the_chip_lacks(levels):
    bench = bench_at_25_ma()
    with pytest.raises(HalError, match="0 to 31"):
        bench.driver.show(levels)
    assert bench.chip.edges == 0


def test_a_busy_or_missing_line_is_named():
    bench = bench_at_25_ma()
    with pytest.raises(IoFault, match="EN is busy: catled holds it"):
        open_chip(bench.wiring, bench.board)
    with pytest.raises(AbsentFault, match="line OTHER"):
        open_chip(Wiring("CAT4003B", enable="OTHER"), bench.board)


@given(
    st.sampled_from(list(MODELS)),
    st.lists(
        st.tuples(st.integers(0, 31), st.integers(0, 60), st.integers(0, 7000), st.booleans())
    ),
)
def test_the_light_is_the_last_request(model, requests):
    bench = bench_at_25_ma(model)
    for level, stalled, stall_us, impatient in requests:
        bench.chip.stalls_ns = {stalled: stall_us * 1000}
        try:
            if impatient:  # the next request comes while this one still waits
                bench.driver.step(bytes([level]))
                continue
            bench.show(level)
        except TimingFault:
            bench.show(level)
        assert level_shown(bench) == level
