from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from catled_hal import PARTS, Wiring, WiringError, open_chip
from catled_hal.devices import Segment
from catled_hal.errors import ChainFault, IoFault, ResetFault
from catled_hal.families.shift import modulation
from catled_hal.families.shift.driver import encode
from support.chips import Bench

WIRINGS = {
    "line": {"spi": "0.0", "latch": "L", "blank": "B"},
    "cs": {"spi": "0.0", "latch": "cs"},
    "fast cs": {"spi": "0.0", "latch": "cs", "speed_hz": 4_000_000},
    "readback": {"spi": "0.0", "latch": "L", "readback": True},
    "fast cs readback": {"spi": "0.0", "latch": "cs", "readback": True, "speed_hz": 4_000_000},
    "bit-banged": {"data": "D", "clock": "C", "latch": "L", "active_low": {"data", "latch"}},
}
RSET_TABLES = {
    "CAT4008": {10: 6190, 20: 3090, 30: 2050, 40: 1540, 60: 1020, 80: 768},
    "CAT4103": {20: 24900, 60: 8450, 100: 5230, 175: 3010},
    "CAT4016": {20: 3000},
    "TLC5916": {26: 720, 52: 360},
    "TLC5917": {26: 720},
}
OUTPUTS = {"CAT4008": 8, "CAT4103": 3, "CAT4016": 16, "74HC595": 8, "TLC5916": 8, "TLC5917": 8}


def lit(light):
    return [int(each > 0) for each in light]


def test_the_cat4103_cascade_example():
    blue3_green2_red1 = [1, 0, 0, 0, 1, 0, 0, 0, 1]
    assert encode(bytes(blue3_green2_red1)) == bytes.fromhex("01 11")
    bench = Bench("CAT4103", count=3, **WIRINGS["line"])
    assert lit(bench.show(*blue3_green2_red1)) == blue3_green2_red1


def test_the_first_bit_sent_is_the_last_output_of_the_farthest_chip():
    assert encode(bytes([0] * 15 + [1])) == bytes.fromhex("80 00")


@pytest.mark.parametrize(
    ("model", "milliamps", "ohms"),
    [(model, *row) for model, table in RSET_TABLES.items() for row in table.items()],
)
def test_rset_tables_both_ways(model, milliamps, ohms):
    bench = Bench(model, rset_ohms=ohms, **WIRINGS["cs"])
    outputs = bench.wiring.outputs
    assert bench.show(*[1] * outputs) == approx([milliamps] * outputs, rel=0.012)
    assert bench.wiring.full_scale_ma() == approx(milliamps, rel=0.012)
    assert PARTS[model].rset.ohms(milliamps) == approx(ohms, rel=0.012)


@given(st.floats(3010, 240_000))
def test_the_cat4103_is_never_estimated_below_its_formula(ohms):
    law = PARTS["CAT4103"].rset
    assert law.milliamps(ohms) >= 400 * 1.2 / ohms * 1000
    assert law.ohms(law.milliamps(ohms)) == approx(ohms)


def test_each_cat4103_channel_has_its_own_resistor():
    bench = Bench("CAT4103", count=2, rset_ohms=(24900, 8450, 5230), **WIRINGS["cs"])
    assert bench.show(*[1] * 6) == approx([20, 60, 100] * 2)


@pytest.mark.parametrize("wiring", WIRINGS)
@given(st.sampled_from(list(OUTPUTS)), st.integers(1, 5), st.data())
def test_the_light_is_the_last_request_with_no_frame_in_between(wiring, model, count, data):
    bench = Bench(model, count=count, **WIRINGS[wiring])
    outputs = OUTPUTS[model] * count
    if not model.startswith("CAT"):  # the others power up lit
        bench.show(*[0] * outputs)
        bench.glimpses()
    frame = st.lists(st.integers(0, 1), min_size=outputs, max_size=outputs)
    for before, after in pairwise([[0] * outputs, *data.draw(st.lists(frame, max_size=6))]):
        assert lit(bench.show(*after)) == after
        bench.driver.check()
        assert [lit(light) for light in bench.glimpses()] == ([] if after == before else [after])


@pytest.mark.parametrize("good_calls", range(24))
def test_a_frame_is_whole_after_a_write_failed_in_the_one_before(good_calls):
    bench = Bench("CAT4008", data="D", clock="C", latch="L")
    calls = iter(range(100))

    def fail_once():
        if next(calls) == good_calls:
            raise IoFault("no answer")

    bench.chip.before_access = fail_once
    with pytest.raises(IoFault):
        bench.show(0, 1, 0, 1, 0, 1, 0, 1)
    bench.chip.before_access = lambda: None
    assert lit(bench.show(*[1] * 8)) == [1] * 8


def test_an_equal_frame_is_not_sent():
    bench = Bench("CAT4008", **WIRINGS["line"])
    bench.show(*[1] * 8)
    latchings = bench.chip.latchings
    bench.show(*[1] * 8)
    assert bench.chip.latchings == latchings


@pytest.mark.parametrize("blank", [{"blank": "B"}, {"blank_pwm": "pwmchip0:0"}])
def test_what_was_left_in_the_latches_does_not_flash_at_start(blank):
    bench = Bench("CAT4008", spi="0.0", latch="L", **blank)
    bench.driver.close()
    bench.board._pwms.clear()
    bench.chip.clock_in(0xFF, 8)
    bench.chip.drive("latch", True)
    bench.chip.drive("latch", False)
    bench.driver = open_chip(bench.wiring, bench.board)
    bench.show(1, 0, 0, 0, 0, 0, 0, 0)
    assert [lit(light) for light in bench.glimpses()] == [[1, 0, 0, 0, 0, 0, 0, 0]]


def test_the_longest_chain():
    bench = Bench("CAT4008", count=2048, **WIRINGS["readback"])
    frame = [int(output % 7 == 0) for output in range(16384)]
    assert lit(bench.show(*frame)) == frame


@pytest.mark.parametrize("wiring", ["readback", "fast cs readback"])
@pytest.mark.parametrize("model", OUTPUTS)
class TestReadback:
    def test_a_reset_is_seen_and_healed(self, model, wiring):
        bench = Bench(model, count=3, **WIRINGS[wiring])
        frame = [1] + [0] * (bench.wiring.outputs - 1)
        bench.show(*frame)
        bench.chip.begin_dip()
        bench.chip.end_dip()
        with pytest.raises(ResetFault):
            bench.driver.check()
        assert lit(bench.chip.milliamps()) == frame

    @pytest.mark.parametrize("fitted", [1, 2, 4, 9])
    def test_another_length_is_measured(self, model, wiring, fitted):
        bench = Bench(model, count=3, **WIRINGS[wiring])
        bench.chip.chips = fitted
        with pytest.raises(ChainFault, match=rf"\({fitted} chips\), but count is 3") as fault:
            bench.show(*[1] * bench.wiring.outputs)
        assert fault.value.measured["count"] == fitted

    def test_a_broken_cascade_is_seen_even_when_dark(self, model, wiring):
        bench = Bench(model, count=3, **WIRINGS[wiring])
        bench.chip.broken = True
        with pytest.raises(ChainFault, match="nothing comes back"):
            bench.show(*[0] * bench.wiring.outputs)

    def test_other_traffic_is_no_reset(self, model, wiring):
        bench = Bench(model, count=3, **WIRINGS[wiring])
        frame = [1] * bench.wiring.outputs
        bench.show(*frame)
        bench.board.spi_bus("0.1").send([Segment(bytes(8), 1_000_000)])
        bench.driver.check()
        assert lit(bench.chip.milliamps()) == frame


def test_the_default_clock_is_lowered_for_readback_and_a_faster_one_refused():
    bench = Bench("CAT4103", count=100, **WIRINGS["readback"])
    assert 1e9 / bench.wiring.clock_hz / 2 > 10 * 100 + 18
    assert lit(bench.show(*[1] * 300)) == [1] * 300
    with pytest.raises(WiringError, match="works up to 491159 Hz"):
        Wiring("CAT4103", count=100, speed_hz=500_000, **WIRINGS["readback"])


@pytest.mark.parametrize(
    ("model", "ohms"), [("CAT4008", 3060), ("74HC595", None), ("TLC5916", 937.5)]
)
def test_a_pwm_on_blank_dims_in_255_steps(model, ohms):
    bench = Bench(model, spi="0.0", latch="L", blank_pwm="pwmchip0:1", rset_ohms=ohms)
    for level in range(256):
        assert bench.show(level, *[0] * 7) == approx([20 * level / 255] + [0] * 7)
    bench.driver.shut_down()
    assert bench.chip.milliamps() == [0] * 8


def test_no_output_overshoots_while_frame_and_pwm_both_change():
    bench = Bench("CAT4008", spi="0.0", latch="L", blank_pwm="pwmchip0:1", rset_ohms=3060)
    for _ in range(2):
        bench.show(255, *[0] * 7)
        bench.show(0, 51, *[0] * 6)
    assert max(light[1] for light in bench.glimpses()) == approx(4)


@pytest.mark.parametrize("model", OUTPUTS)
@pytest.mark.parametrize("speed_hz", [1_000_000, 2_000_000, 4_000_000, 25_000_000])
def test_modulation_is_within_half_a_step_on_the_longest_chain(model, speed_hz):
    count = modulation.max_chips(PARTS[model], speed_hz)
    wiring = {"spi": "0.0", "latch": "cs", "modulate": True, "speed_hz": speed_hz}
    bench = Bench(model, count=count, **wiring)
    for offset in (0, 32):
        levels = [(output + offset) % 64 for output in range(bench.wiring.outputs)]
        assert [each / 20 * 63 for each in bench.show(*levels)] == approx(levels, abs=0.5)
    cycle = bench.chip._cycle
    assert (
        sum(8 * len(each.data) / each.speed_hz + 10e-6 * each.release_cs for each in cycle) < 0.005
    )
    assert sum(-(-len(each.data) // 128) * 128 for each in cycle) <= 4096
    with pytest.raises(WiringError, match=f"at most {count} chips"):
        Wiring(model, count=count + 1, **wiring)


def test_a_short_modulated_chain_runs_at_the_speed_that_is_given():
    bench = Bench("CAT4103", spi="0.0", latch="cs", modulate=True, speed_hz=4_000_000)
    assert [each / 20 * 63 for each in bench.show(15, 16, 47)] == approx([15, 16, 47], abs=0.5)
    assert {each.speed_hz for each in bench.chip._cycle} == {4_000_000}


def test_modulation_sleeps_with_only_full_and_off_and_leaves_those_when_it_ends():
    bench = Bench("CAT4103", spi="0.0", latch="cs", modulate=True)
    bench.show(63, 20, 0)
    assert bench.show(0, 63, 63) == [0, 20, 20]
    assert not bench.chip._cycle
    bench.show(63, 62, 0)
    bench.driver.close()
    assert bench.chip.milliamps() == [20, 0, 0]
