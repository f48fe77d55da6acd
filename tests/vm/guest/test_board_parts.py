"""The board's kernel LEDs, its imperfect SPI controllers and the guest's links, with no daemon."""

import json
import time
from pathlib import Path

import pytest
from kernel_leds import LEDS, KernelLed
from periphery import SPI
from pytest import approx
from system import eventually, run
from wires import Kind, spi_unit


@pytest.fixture
def send(board):
    """Sends a byte on spi1. Gives its clock in Hz, and the µs from chip select to its first bit."""

    def send(asked_hz):
        with SPI("/dev/spidev1.0", 0, asked_hz) as spi:
            spi.transfer(b"\xa5")
        data = board.events(Kind.SPI_DATA, spi_unit(1, 0))[-1]
        selected = board.events(Kind.SPI_SELECT, spi_unit(1, 0))[-2]
        return data.value, (data.time_ns - selected.time_ns) / 1000

    return send


def test_an_spi_controller_adds_its_gap(board, send):
    def lead_us(gap_us):
        board.set("spi1/gap_us", gap_us)
        return min(send(1_000_000)[1] for _ in range(5))

    without_us = lead_us(0)
    assert [lead_us(gap_us) - without_us for gap_us in (17, 50)] == approx([17, 50], abs=1)


def test_an_spi_controller_rounds_its_clock_down(board, send):
    assert send(12_000_000)[0] == 12_000_000
    board.set("spi1/source_hz", 250_000_000)
    assert send(12_000_000)[0] == 250_000_000 // 22
    assert send(1_000_000)[0] == 1_000_000


@pytest.mark.parametrize("part", LEDS)
def test_a_kernel_led_is_there_only_while_plugged_in(board, part):
    led = KernelLed(board, part)
    assert not led.sysfs.exists()
    with led:
        assert led.sysfs.exists()
        led.unplug()
        assert not led.sysfs.exists()
        led.replug()
        assert led.sysfs.exists()
    assert not led.sysfs.exists()


def test_the_gpio_led_beats_until_it_is_taken_over(board):
    with KernelLed(board, "gpio_led") as led:
        assert (led.trigger(), led.read("max_brightness")) == ("heartbeat", "1")
        eventually(lambda: led.history()[:4], [1, 0, 1, 0])
        led.write("trigger", "none")
        eventually(led.light, 0)
        led.write("trigger", "default-on")
        eventually(led.light, 1)
        led.write("trigger", "timer")
        edges = len(led.history())
        eventually(lambda: len(led.history()) >= edges + 4, True)


def test_the_backlight_sets_its_pwm(board):
    with KernelLed(board, "backlight") as led:
        assert (led.read("max_brightness"), led.light()) == ("4095", 3000)
        led.write("brightness", 1234)
        assert led.light() == 1234
        led.write("bl_power", 4)
        assert led.light() == 0


def test_the_lamp_can_be_slow_and_can_fail(board):
    with KernelLed(board, "lamp") as led:
        assert led.read("max_brightness") == "100"
        board.set("lamp/delay_us", 200_000)
        asked_ns = time.monotonic_ns()
        led.write("brightness", 40)
        eventually(led.light, 40)
        assert board.events(Kind.PWM)[-1].time_ns - asked_ns >= 200e6

        board.set("lamp/failures", 1)
        led.write("brightness", 70)
        eventually(lambda: board.get("lamp/failures"), 0)
        assert (led.read("brightness"), led.light()) == ("70", 40)


def test_the_colours_of_the_rgb_led_are_out_of_order(board):
    with KernelLed(board, "rgb_led") as led:
        assert led.read("multi_index") == "green blue red"
        led.write("multi_intensity", "10 20 30")
        led.write("brightness", 255)
        eventually(led.light, (30, 10, 20))


@pytest.mark.parametrize("kind", ["dummy", "veth"])
def test_the_guest_can_make_a_link(kind):
    run("ip", "link", "add", "test0", "up", "type", kind)
    try:
        [link] = json.loads(run("ip", "-json", "-details", "link", "show", "test0").stdout)
        assert (link["linkinfo"]["info_kind"], "UP" in link["flags"]) == (kind, True)
    finally:
        run("ip", "link", "delete", "test0")
    assert not Path("/sys/class/net/test0").exists()
