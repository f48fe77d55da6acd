"""LEDs on lines and PWMs, and strips, judged on the wires of the test board."""

import random
import signal

import pytest
from outputs import ONE_WIRE, ClockedStrip, LineLeds, OneWireStrip, PwmLed
from service import CONFIG
from system import eventually, run
from wires import Kind, Line, spi_unit

import bus

PLAIN = """
[led.plain]
gpio = "DIM0"
[led.low]
gpio = "DIM3"
active_low = true
[led.pair]
gpio = ["DIM1", "expander:0"]
colors = "RG"
[led.dimmed]
pwm = "pwmchip0:0"
[led.sunk]
pwm = "testboard-pwm.0:1"
frequency = "20kHz"
active_low = true
"""


def strip(model, count, spi="1.0", budget="100A"):
    return f'[chip.s]\nmodel = "{model}"\nspi = "{spi}"\ncount = {count}\nbudget = "{budget}"\n'


def judge_of(model, count):
    return OneWireStrip(model, 1, count) if model in ONE_WIRE else ClockedStrip(1, count)


@pytest.fixture
def leds(board):
    """Plugging the PWM in afresh undoes what an earlier test has left running."""
    board.unplug("pwm")
    board.replug("pwm")
    board.catch_up()
    judges = {
        "plain": LineLeds(Line.DIM0),
        "low": LineLeds(Line.DIM3),
        "pair": LineLeds(Line.DIM1, Line.EXPANDER0),
        "dimmed": PwmLed(0),
        "sunk": PwmLed(1, active_low=True),
    }
    return {name: board.wire(judge) for name, judge in judges.items()}


def test_plain_leds_never_flash_from_a_start_to_a_stop(board, service, leds):
    service.start(PLAIN)
    for name in ("plain", "low"):
        service.set(name, brightness=1.0)
    service.set("pair", brightness=1.0, color=(0.0, 1.0, 0.0))
    service.set("dimmed", level=51)
    service.set("sunk", level=100)
    before = board.events(Kind.LINE), board.events(Kind.PWM)
    assert (leds["dimmed"].period_ns, leds["sunk"].period_ns) == (1_000_000, 50_000)

    service.systemctl("restart")
    service.kill(signal.SIGKILL)
    board.let_run(1.2)  # past a check
    assert (board.events(Kind.LINE), board.events(Kind.PWM)) == before

    service.systemctl("stop")
    board.catch_up()
    assert {name: led.shown() for name, led in leds.items()} == {
        "plain": [(0,), (255,), (0,)],
        "low": [(0,), (255,), (0,)],
        "pair": [(0, 0), (0, 255), (0, 0)],
        "dimmed": [(0,), (51,), (0,)],
        "sunk": [(255,), (0,), (100,), (0,)],
    }


def test_plain_leds_follow_a_replug_and_a_new_frequency(board, service, leds):
    service.start(PLAIN)
    service.set("pair", brightness=1.0, color=(0.0, 1.0, 0.0))
    service.set("dimmed", level=51)
    for part, name, light in ("expander", "pair", (0, 255)), ("pwm", "dimmed", (51,)):
        board.unplug(part)
        eventually(lambda name=name: service.state_of(name), "absent")
        unplugged_events = len(board.events())
        board.replug(part)
        eventually(lambda name=name: service.state_of(name), "ready")
        assert board.light(leds[name]) == light
        assert len(board.events()) > unplugged_events

    CONFIG.write_text(PLAIN.replace('"pwmchip0:0"', '"pwmchip0:0"\nfrequency = "10kHz"'))
    board.forget()
    service.systemctl("reload")
    board.catch_up()
    assert (leds["dimmed"].shown(), leds["dimmed"].period_ns) == ([(51,), (0,), (51,)], 100_000)


@pytest.mark.parametrize(
    ("model", "count"), [("WS2812B", 319), ("SK6812", 239), ("APA102", 1100), ("SK9822", 5)]
)
def test_a_strip_shows_each_byte_through_a_restart_and_a_brownout(board, service, model, count):
    """The first two just fit spidev's buffer, and the third takes two messages."""
    board.set("spi1/source_hz", 250_000_000)
    pixels = board.wire(judge_of(model, count))
    frame = random.Random(count).randbytes(len(pixels.dark))
    service.start(strip(model, count))
    service.set("s", brightness=1.0, frame=frame)
    assert board.light(pixels) == tuple(frame)

    service.systemctl("restart")
    board.set("supply/dip_us", 1000)
    board.await_light(pixels, tuple(frame))
    service.systemctl("stop")
    board.catch_up()
    assert pixels.shown() == [pixels.dark, tuple(frame)] * 2 + [pixels.dark]


def test_a_strip_chases_within_its_budget_and_rides_out_a_replug(board, service):
    pixels = board.wire(judge_of("WS2812B", 144))
    service.start(strip("WS2812B", 144, budget="500mA"))
    run("catledctl", "set", "s", "100%", "rainbow", "spread=100%")
    board.let_run(2)
    drawn_ma = [144 + sum(light) * 20 / 255 for light in pixels.shown()[1:]]
    assert len(drawn_ma) > 10
    assert 450 < min(drawn_ma) <= max(drawn_ma) <= 500
    assert list(service.get(bus.led("s"), "Problems")) == ["budget"]

    run("catledctl", "set", "s", "10%", "blue", "steady")
    board.unplug("spi1")
    eventually(lambda: service.state_of("s"), "absent")
    board.set("supply/dip_us", 1000)
    board.replug("spi1")
    board.await_light(pixels, (0, 0, 26) * 144)


def test_a_strip_that_is_too_long_or_shares_its_bus_is_told_the_cure(board, service):
    shared = strip("APA102", 4, spi="0.0").replace("chip.s", "chip.shared")
    service.start(strip("WS2812B", 320) + shared)
    assert service.state_of("s") == "failed"
    assert "spidev.bufsiz=8192" in service.get(bus.chip("s"), "LastError")
    assert board.events(Kind.SPI_DATA, spi_unit(1, 0)) == []
    [warning] = service.get(bus.chip("shared"), "Warnings")
    assert "the bus also has spi0.1" in warning
