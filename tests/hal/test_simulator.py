"""The simulated chips, driven by hand at their pins: the drivers' tests lean on all of this."""

from types import SimpleNamespace

import pytest
from pytest import approx

from catled_hal import SimulatedBoard, Wiring
from catled_hal.devices import LineSpec, Segment
from catled_hal.errors import IoFault
from catled_hal.sim.supply import SimulatedRail
from support.rig import FakeClock


class Pins:
    def __init__(self, model, **wiring):
        self.clock = FakeClock()
        self.board = SimulatedBoard(clock_ns=self.clock.now_ns)
        self.chip = self.board.add(Wiring(model, **wiring))
        self.lines = {}

    def hold(self, name, high, duration_us):
        if name not in self.lines:
            self.lines[name] = self.board.output(LineSpec(name), high)
        self.lines[name].write(high)
        self.clock.now_s += duration_us / 1e6

    def pulse(self, low_us):
        self.hold("EN", False, low_us)
        self.hold("EN", True, 2)

    def count(self):
        return round(31 - self.chip.milliamps()[0] / 25 * 31)


def enabled(model="CAT4004B", setup_us=10):
    pins = Pins(model, enable="EN", rset_ohms=3000 if model.endswith("A") else None)
    pins.hold("EN", True, setup_us)
    return pins


def test_the_32nd_pulse_wraps_to_full_scale():
    pins, counts = enabled(), []
    for _ in range(33):
        counts.append(pins.count())
        pins.pulse(2)
    assert counts == [*range(32), 0]


@pytest.mark.parametrize(
    ("model", "low_us", "count"),
    [
        ("CAT4002A", 0.1, 1),
        ("CAT4002A", 0.2, 2),
        ("CAT4002A", 100, 2),
        ("CAT4004B", 0.9, 1),
        ("CAT4004B", 500, 2),
        ("CAT4004B", 5000, 0),
    ],
)
def test_pulse_widths(model, low_us, count):
    pins = enabled(model)
    pins.pulse(2)
    pins.pulse(low_us)
    assert pins.count() == count


@pytest.mark.parametrize(
    ("model", "low_us"), [("CAT4002A", 101), ("CAT4004B", 501), ("CAT4004B", 4999)]
)
def test_a_low_between_pulse_and_shutdown_gives_no_count_that_one_could_hope_for(model, low_us):
    pins = enabled(model)
    pins.pulse(2)
    pins.pulse(low_us)
    assert pins.count() not in (0, 1, 2)


def test_a_pulse_within_the_setup_time_is_lost():
    pins = enabled(setup_us=9)
    pins.pulse(2)
    assert pins.count() == 0


def test_uvlo_with_the_line_high_ends_at_full_scale():
    pins = enabled()
    pins.pulse(2)
    pins.chip.begin_dip()
    assert pins.chip.milliamps() == [0] * 4
    pins.chip.end_dip()
    assert pins.chip.milliamps() == [25] * 4


def test_the_latch_is_transparent_while_high():
    pins = Pins("CAT4008", spi="0.0", latch="L", rset_ohms=3060)
    bus = pins.board.spi_bus("0.0")
    pins.hold("L", True, 1)
    bus.send([Segment(b"\x03", 1_000_000)])
    assert pins.chip.milliamps() == approx([20, 20, 0, 0, 0, 0, 0, 0])
    pins.hold("L", False, 1)
    bus.send([Segment(b"\xff", 1_000_000)])
    assert pins.chip.milliamps() == approx([20, 20, 0, 0, 0, 0, 0, 0])


def test_with_chip_select_as_latch_a_neighbours_traffic_shows():
    pins = Pins("CAT4008", spi="0.0", latch="cs")
    pins.board.spi_bus("0.1").send([Segment(b"\x80", 1_000_000)])
    assert pins.chip.milliamps() == [0] * 7 + [20]


def test_the_cat3626_answers_one_address_and_does_not_count_on():
    pins = Pins("CAT3626", i2c=1)
    with pytest.raises(IoFault):
        pins.board.i2c("1", 0x67).transfer(b"\0\0")
    port = pins.board.i2c("1", 0x66)
    port.transfer(bytes([0, 9, 19]))
    port.transfer(bytes([3, 0b000001]))
    assert pins.chip.milliamps() == [10, 0, 0, 0, 0, 0]
    assert port.transfer(b"\3", 1) == bytes([0b11000001])


def test_edges_of_a_power_good_line_wait_while_it_is_not_watched():
    rail, heard = SimulatedRail(comparator=True), []
    loop = SimpleNamespace(call_soon=lambda function, levels: function(levels))
    rail.watch(loop, heard.append)
    rail.unwatch()
    rail.begin_dip()
    rail.end_dip()
    rail.watch(loop, heard.append)
    assert heard == [[False, True]]
