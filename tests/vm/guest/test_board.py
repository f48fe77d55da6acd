"""The rig itself, with no daemon: a fault that it failed to inject would make a test pass."""

import contextlib
import errno
import gc
import os
import time

import pytest
from board import I2C_BUS
from periphery import GPIO, I2C, PWM, SPI
from pytest import approx
from system import run
from wires import Kind, Line

from chips import MS, UNKNOWN, US, Cat3626, Chain, EzDim


def output(line, level="low"):
    return GPIO("/dev/gpiochip0", line.name, level)


def expander_node(board):
    [chip] = board.sysfs("expander").glob("gpiochip*")
    return f"/dev/{chip.name}"


def pulse(gpio, count):
    """Neither another process nor a collection may stretch a low past the chip's limit."""
    gc.disable()
    os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(1))
    try:
        for _ in range(count):
            gpio.write(False)
            gpio.write(True)
    finally:
        os.sched_setscheduler(0, os.SCHED_OTHER, os.sched_param(0))
        gc.enable()


def write_register(bus, register, value):
    bus.transfer(0x66, [I2C.Message([register, value])])


def read_register(bus, register):
    messages = [I2C.Message([register]), I2C.Message([0], read=True)]
    bus.transfer(0x66, messages)
    return messages[1].data[0]


@contextlib.contextmanager
def fails_with(number):
    with pytest.raises(OSError) as caught:
        yield
    assert caught.value.errno == number


@pytest.fixture
def i2c(board):
    run("modprobe", "i2c-dev")
    with output(Line.PUMP_EN, "high"), I2C(f"/dev/i2c-{I2C_BUS}") as bus:
        yield bus


@pytest.fixture
def spi(board):
    with SPI("/dev/spidev1.0", 0, 1_000_000) as port:
        yield port


def test_ezdim_follows_the_table_of_dimming_levels(board):
    chip = board.wire(EzDim.series_a(Line.DIM0, 2, rset_ohms=3000))
    with output(Line.DIM0, "high") as dim:
        for more_pulses, percent in (0, 100), (1, 97), (15, 48), (14, 3), (1, 0), (1, 100):
            pulse(dim, more_pulses)
            assert round(100 * board.light(chip)[0] / 25) == percent
    board.await_light(chip, (0, 0))


def test_a_stall_leaves_the_count_unknown_until_a_shutdown(board):
    chip = board.wire(EzDim.series_b(Line.DIM0, 3))
    with output(Line.DIM0, "high") as dim:
        board.stall(Line.DIM0, 600, skip=2)
        pulse(dim, 2)
        assert board.light(chip) == approx((25 * 29 / 31,) * 3)
        pulse(dim, 5)
        assert board.light(chip) is UNKNOWN
        board.stall(Line.DIM0, 5000)
        pulse(dim, 1)
        assert board.light(chip) == (25, 25, 25)


def test_cat3626_takes_the_datasheets_example_and_forgets_it_in_a_brownout(board, i2c):
    chip = board.wire(Cat3626(Line.PUMP_EN))
    write_register(i2c, 1, 39)
    write_register(i2c, 3, 0b001100)
    assert board.light(chip) == (0, 0, 20, 20, 0, 0)
    assert read_register(i2c, 1) == 0xC0 | 39

    board.set("supply/millivolts", 1900)
    with fails_with(errno.ENXIO):
        read_register(i2c, 3)
    board.set("supply/millivolts", 3300)
    assert read_register(i2c, 3) == 0xC0
    assert board.light(chip) == chip.dark


def test_cat4103_takes_the_datasheets_example_and_gives_it_back(board, spi):
    chip = board.wire(Chain((1,) * 9, spi=1, latch="cs"))
    board.set("spi1/chain_bits", 9)
    spi.transfer([0x01, 0x11])
    red1_green2_blue3 = (1, 0, 0, 0, 1, 0, 0, 0, 1)
    assert board.light(chip) == red1_green2_blue3
    assert chip.shown() == [chip.dark, red1_green2_blue3]
    assert spi.transfer([0x01, 0x11]) == [0b10001000, 0b10000000]

    board.set("supply/dip_us", 5)
    assert board.light(chip) == chip.dark
    assert spi.transfer([0, 0]) == [0, 0]


def test_a_neighbours_traffic_shows_through_a_chip_select_latch(board):
    chip = board.wire(Chain((1,) * 8, spi=0, latch="cs"))
    with SPI("/dev/spidev0.1", 0, 1_000_000) as neighbour:
        neighbour.transfer([0x80])
    board.catch_up()
    assert [light.index(1) for light in chip.shown()[1:]] == list(range(8))


def test_a_pwm_on_blank_dims_a_chain(board, spi):
    chip = board.wire(Chain((20,) * 8, spi=1, latch="cs", blank_pwm=1))
    spi.transfer([0xFF])
    with PWM(0, 1) as pwm:
        pwm.period_ns, pwm.duty_cycle_ns = 100 * US, 75 * US
        pwm.enable()
        assert board.light(chip) == (5,) * 8
        pwm.disable()


def test_a_dip_of_microseconds_interrupts_and_the_sensor_follows_the_rail(board):
    with GPIO("/dev/gpiochip0", "POWER_GOOD", "in", edge="both") as power_good:
        board.set("supply/dip_us", 5)
        assert power_good.poll(1)
    assert [edge.value for edge in board.edges(Line.POWER_GOOD)] == [0, 1]

    [sensor] = board.sysfs("supply").glob("hwmon/*/in1_input")
    board.set("supply/millivolts", 2750)
    board.set("supply/failures", 1)
    with fails_with(errno.EIO):
        sensor.read_text()
    assert sensor.read_text() == "2750\n"


def test_naks_are_counted_out(board, i2c):
    board.set("i2c/failures", 2)
    for _ in range(2):
        with fails_with(errno.ENXIO):
            write_register(i2c, 0, 1)
    write_register(i2c, 0, 1)
    assert len(board.events(Kind.I2C_NAK)) == 2


def test_a_hang_sleeps_and_strikes_once(board, i2c, spi):
    with GPIO(expander_node(board), 0, "low") as line:
        for part, access in {
            "i2c": lambda: read_register(i2c, 0),
            "spi1": lambda: spi.transfer([0]),
            "expander": lambda: line.write(True),
        }.items():
            board.set(f"{part}/hang_ms", 3000)
            began_ns, cpu_ns = time.monotonic_ns(), time.process_time_ns()
            access()
            access()
            assert 3000 * MS < time.monotonic_ns() - began_ns < 4000 * MS
            assert time.process_time_ns() - cpu_ns < 100 * MS


def test_parts_come_back_under_another_number(board, spi):
    node = expander_node(board)
    with GPIO(node, 0, "high") as line:
        for part in "expander", "spi1", "i2c":
            board.unplug(part)
        with fails_with(errno.ENODEV):
            line.write(False)
        with fails_with(errno.ESHUTDOWN):
            spi.transfer([0])
        assert [edge.value for edge in board.edges(Line.EXPANDER0)] == [1, 0]

    for part in "expander", "spi1", "i2c":
        board.replug(part, renumbered=True)
    assert expander_node(board) != node
    SPI("/dev/spidev11.0", 0, 1_000_000).close()
    I2C(f"/dev/i2c-{I2C_BUS + 10}").close()
