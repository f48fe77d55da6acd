"""Where a part differs from the rest of its family."""

import pytest

from catled_hal import Wiring, WiringError
from catled_hal.devices import Segment
from catled_hal.families import find_model
from catled_hal.wiring import Use
from support.chips import Bench

FIRST = [1] + [0] * 7
ON_A_SHARED_BUS = Use(supply_watched=False, refresh_s=0, retain=False, bus_mates="other")


def lit(bench):
    return [int(each > 0) for each in bench.chip.milliamps()]


def other_traffic(bench):
    bench.board.spi_bus("0.1").send([Segment(b"\xf0", 1_000_000)])


def warnings(model, **wiring):
    return " ".join(Wiring(model, spi="0.0", **wiring).warnings(ON_A_SHARED_BUS))


@pytest.mark.parametrize(
    ("model", "codes"),
    {
        "CAT4004A": "CAT4004AHU2-GT3B",
        "CAT4016": "CAT4016W-T1 CAT4016Y-T2 CAT4016VS-T2 CAT4016VSR-T2 cat4016hv6-gt2 4016",
        "CAT3648": "CAT3648HV3-GT2 CAT3648HV3-GT2OSCT-ND",
        "74HC595": "74HC595D,118 74HCT595PW MC74HC595ADT SN74HC595N 595-SN74HC595N hc595",
        "TLC5916": "TLC5916IPWRG4 TLC5916IN 595-TLC5916IDR",
        "TLC5917": "TLC5917IDR TLC5917QDRQ1",
        "KTD253": "ktd253 KTD253EHD-TR",
    }.items(),
)
def test_order_codes(model, codes):
    assert {find_model(code) for code in codes.split()} == {model}


@pytest.mark.parametrize(
    "code", ["74HC594", "74HC5950", "TPIC6B595", "TLC5926", "CAT3644", "KTD2530"]
)
def test_a_near_relative_is_not_taken_for_one_of_ours(code):
    with pytest.raises(ValueError, match="unknown model"):
        find_model(code)


@pytest.mark.parametrize("model", ["74HC595", "TLC5916"])
@pytest.mark.parametrize("blank", [{"blank": "B"}, {"blank_pwm": "pwmchip0:0"}])
def test_blank_hides_an_arbitrary_power_on_state(model, blank):
    bare = Bench(model, spi="0.0", latch="L")
    assert any(lit(bare))
    assert "powers up with any outputs lit" in warnings(model, latch="L")
    bench = Bench(model, spi="0.0", latch="L", **blank)
    bench.show(*FIRST)
    assert [[int(each > 0) for each in light] for light in bench.glimpses()] == [FIRST]
    assert warnings(model, latch="L", **blank) == ""


@pytest.mark.parametrize("model", ["74HC595", "TLC5916"])
def test_a_check_darkens_what_a_brownout_lit(model):
    bench = Bench(model, spi="0.0", latch="L", blank="B")
    bench.show(*[0] * 8)
    bench.chip.begin_dip()
    bench.chip.end_dip()
    assert any(lit(bench))
    bench.driver.check()
    assert not any(lit(bench))


@pytest.mark.parametrize(("model", "disturbed"), [("74HC595", False), ("TLC5916", True)])
def test_only_an_edge_latch_may_share_its_bus_with_chip_select_as_latch(model, disturbed):
    bench = Bench(model, spi="0.0", latch="cs", blank="B")
    bench.show(*FIRST)
    other_traffic(bench)
    assert (lit(bench) != FIRST) is disturbed
    assert ("shared bus" in warnings(model, latch="cs", blank="B")) is disturbed


def test_a_74hc595_is_warned_of_a_clock_that_needs_5_volts():
    assert "above 5 MHz" in warnings("74HC595", latch="L", speed_hz=8_000_000)


@pytest.mark.parametrize(("model", "pin"), [("74HC595", "latch"), ("KTD253", "enable")])
def test_a_part_without_rset_says_so(model, pin):
    with pytest.raises(WiringError, match=f"rset_ohms: .*the board sets a {model}'s currents"):
        Wiring(model, rset_ohms=3000, **{pin: "A"})


@pytest.mark.parametrize("latch_high", [False, True])
def test_a_tlc5916_takes_no_more_frames_once_a_pwm_and_a_high_latch_met_the_clock(latch_high):
    bench = Bench("TLC5916", spi="0.0", latch="L", blank_pwm="pwmchip0:0")
    bench.show(100, *[0] * 7)
    bench.chip.drive("latch", latch_high)
    other_traffic(bench)
    bench.chip.drive("latch", False)
    bench.chip.set_high_share(0.0)
    bench.show(*[255] * 8)
    assert lit(bench) == (FIRST if latch_high else [1] * 8)


def test_the_wiring_that_allows_that_is_refused():
    with pytest.raises(WiringError, match=r"blank_pwm: needs a line as latch.*special mode"):
        Wiring("TLC5917", spi="0.0", latch="cs", blank_pwm="pwmchip0:0")
