"""The strips' drivers on their models, and the models on wires that are written out by hand."""

import random

import pytest
from pytest import approx

from catled_hal import ChipFault, SimulatedBoard, Wiring, WiringError, open_chip
from catled_hal.devices import Segment
from support.chips import Bench

WIDTHS = {"WS2812B": 3, "SK6812": 4, "APA102": 3, "SK9822": 3}
RESET = "0" * 2400  # 300 µs at 8 MHz


def milliamps(levels):
    return approx([20 * level / 255 for level in levels])


def fitted(model, count=1):
    return SimulatedBoard().add(Wiring(model, spi="0.0", count=count))


def clock_in(strip, wire, speed_hz=8_000_000):
    strip.clock_in(int(wire, 2), len(wire), speed_hz)


def pulses(data, zero="1100000000", one="1111100000"):
    """At 8 MHz a digit is 125 ns, so these are not the driver's pulses."""
    return "".join(one if bit == "1" else zero for byte in data for bit in f"{byte:08b}")


def sent(bench, *levels):
    """The transfers that the driver makes for these levels."""
    transfers = []
    bench.chip.clock_in = lambda bits, count, _: transfers.append(bits.to_bytes(count // 8)) or 0
    bench.show(*levels)
    return transfers


@pytest.mark.parametrize("count", [1, 17, 300])
@pytest.mark.parametrize("model", WIDTHS)
def test_each_channel_shows_its_level_at_once_and_goes_dark(model, count):
    bench = Bench(model, spi="0.0", count=count)
    for seed in range(3):
        levels = random.Random(seed).randbytes(WIDTHS[model] * count)
        assert bench.show(*levels) == milliamps(levels)
    assert len(bench.glimpses()) == 3
    bench.driver.shut_down()
    assert not any(bench.chip.milliamps())


@pytest.mark.parametrize(
    ("model", "order"),
    [("WS2812B", "BRG"), ("SK6812", "GRB"), ("SK6812", "WRGB"), ("APA102", "GBR")],
)
def test_the_channels_are_red_green_blue_and_white_in_any_order(model, order):
    levels = range(10, 10 + 2 * len(order))
    assert Bench(model, spi="0.0", count=2, order=order).show(*levels) == milliamps(levels)


def test_a_ws2812b_gets_green_first_between_two_resets_in_one_transfer():
    [transfer] = sent(Bench("WS2812B", spi="0.0"), 0x00, 0xF0, 0x1B)
    assert transfer.strip(b"\0").hex(" ", 4) == "cccc8888 88888888 888cc8cc"
    before, after = (
        len(transfer) - len(transfer.lstrip(b"\0")),
        len(transfer.partition(b"\xc8\xcc")[2]),
    )
    assert min(before, after) * 8 / 3.05 >= 350


def test_an_apa102_gets_blue_first_and_ends_in_zeros():
    [transfer] = sent(Bench("APA102", spi="0.0"), 1, 2, 3)
    assert transfer.hex(" ", -4) == "00000000 ff030201 00000000 00"


@pytest.mark.parametrize(
    ("model", "speed_hz"),
    [("WS2812B", 3_000_000), ("WS2812B", 3_200_000), ("SK6812", 2_860_000), ("SK6812", 4_000_000)],
)
@pytest.mark.parametrize(("gap_clocks", "idles_high"), [(0, False), (1, True), (9, False)])
def test_the_pulses_hold_at_each_speed_on_imperfect_controllers(
    model, speed_hz, gap_clocks, idles_high
):
    bench = Bench(model, spi="0.0", count=64, speed_hz=speed_hz)
    bench.chip.gap_clocks, bench.chip.idles_high = gap_clocks, idles_high
    levels = range(64 * WIDTHS[model])
    assert bench.show(*levels) == milliamps(levels)
    assert bench.chip.violations == set()


def test_the_one_wire_model_takes_any_pulses_of_the_right_widths_after_a_reset():
    strip = fitted("WS2812B", 2)
    clock_in(strip, pulses([1, 2, 3]) + RESET[:30])
    assert not any(strip.milliamps())
    clock_in(strip, RESET)
    assert (strip.milliamps(), strip.violations) == (milliamps([2, 1, 3, 0, 0, 0]), set())


@pytest.mark.parametrize(
    ("zero", "violation"),
    [
        ("1111000000", "high for 500 ns, then low for 750 ns"),
        ("1000000000", "high for 125 ns, then low for 1125 ns"),
        ("11000000", "high for 250 ns, then low for 750 ns"),
        ("11" + "0" * 72, "high for 250 ns, then low for 9000 ns"),
    ],
)
def test_the_one_wire_model_refuses_other_widths(zero, violation):
    strip = fitted("WS2812B")
    clock_in(strip, pulses([0, 0, 1], zero=zero) + RESET)
    assert (strip.milliamps(), strip.violations) == ([20] * 3, {violation})


def test_a_gap_between_bytes_spoils_three_clocks_a_bit():
    strip = fitted("SK6812")
    wire = pulses([0x55] * 4, "1000", "1100") + RESET
    strip.gap_clocks = 1
    clock_in(strip, wire, 3_000_000)
    assert strip.violations == set()
    clock_in(strip, "0" * 7 + wire, 3_000_000)  # each byte now ends inside a pulse
    assert strip.milliamps() != milliamps([0x55] * 4)


@pytest.mark.parametrize(("model", "lit"), [("APA102", 20), ("SK9822", 0)])
def test_only_an_apa102_shows_a_frame_that_ends_in_ones(model, lit):
    strip = fitted(model)
    clock_in(strip, "0" * 32 + "1" * 64)
    assert strip.milliamps() == [lit] * 3


def test_the_far_pixels_of_an_apa102_need_more_clocks():
    strip = fitted("APA102", 100)
    clock_in(strip, "0" * 32 + "1" * 3200 + "0" * 32)
    assert strip.milliamps()[-6:] == [20] * 3 + [0] * 3


@pytest.mark.parametrize("model", WIDTHS)
def test_a_check_heals_a_brownout_and_is_otherwise_unseen(model):
    bench = Bench(model, spi="0.0")
    light = bench.show(*[51] * WIDTHS[model])
    bench.driver.check()
    bench.chip.begin_dip()
    bench.chip.end_dip()
    bench.driver.check()
    assert bench.glimpses() == [light, [0] * len(light), light]


def test_a_check_heals_what_traffic_for_a_neighbour_did():
    bench = Bench("WS2812B", spi="0.0")
    light = bench.show(1, 2, 3)
    bench.board.spi_bus("0.0").send([Segment(b"\x9f\x12", 1_000_000)])
    assert bench.chip.milliamps() != light
    bench.driver.check()
    assert bench.chip.milliamps() == light


@pytest.mark.parametrize(("model", "most"), [("WS2812B", 319), ("SK6812", 239)])
def test_a_strip_that_does_not_fit_spidevs_buffer_is_refused_with_the_cure(model, most):
    def open_strip(count):
        board, wiring = SimulatedBoard(), Wiring(model, spi="0.0", count=count)
        board.add(wiring)
        board.spi_bus("0.0").buffer_bytes = 4096
        return open_chip(wiring, board)

    assert open_strip(most).warnings == []
    with pytest.raises(ChipFault, match=rf"room for {most} pixels: put spidev\.bufsiz=8192 on"):
        open_strip(most + 1)


@pytest.mark.parametrize("speed_hz", [1_000_000, 2_400_000, 2_999_999, 3_200_001, 6_400_000])
def test_a_speed_that_cannot_work_is_refused_with_those_that_can(speed_hz):
    with pytest.raises(WiringError, match=r"give 3 to 3\.2 MHz, or leave it out"):
        Wiring("WS2812B", spi="0.0", speed_hz=speed_hz)
