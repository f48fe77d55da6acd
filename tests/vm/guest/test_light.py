"""What the chips show, judged from their wires at the moment that a request is answered."""

import itertools
import os
import random

from circuits import CAT4008_MA, CAT4103_MA, CIRCUITS, config, ezdim_ma, led, wire
from periphery import GPIO, I2C, SPI
from pytest import approx
from system import eventually
from wires import Kind, Line

import bus
from chips import MS, UNKNOWN

EZDIM = ["cat4002a", "cat4004a", "cat4003b", "inverted"]
PUMP_CHANNELS = ["a1", "a2", "b1", "b2", "c1", "c2"]


def test_every_ezdim_level(board, service):
    chips = {name: wire(board, name) for name in EZDIM}
    service.start(config(*EZDIM))
    up, jumps = list(range(32)), random.Random(1).sample(range(32), 32)
    for name, chip in chips.items():
        for level in [*up, *reversed(up), *jumps]:
            service.set(name, level=level)
            assert board.light(chip) == approx(ezdim_ma(chip, level)), f"{name}, level {level}"
            assert (chip.pulses is None) == (level == 0), "off is a shutdown, and nothing else is"


def test_an_overrun_is_seen_and_counted_again(board, service, journal):
    strict, lenient = wire(board, "cat4002a"), wire(board, "cat4003b")
    service.start(config("cat4002a", "cat4003b"))

    service.set("cat4003b", level=30)
    board.stall(Line.DIM2, 300, skip=3)
    service.set("cat4003b", level=9)
    assert board.light(lenient) == approx(ezdim_ma(lenient, 9))
    assert lenient.shown().count(lenient.dark) == 1, "300 µs is within this chip's limit"

    # Each change is ten pulses. Hold up the first, one in the middle, and the last.
    for overruns, (pulse, duration_us) in enumerate([(0, 105), (4, 300), (9, 3000)], start=1):
        service.set("cat4002a", level=25)
        board.stall(Line.DIM0, duration_us, skip=pulse)
        service.set("cat4002a", level=15)
        assert board.light(strict) == approx(ezdim_ma(strict, 15))
        assert strict.overruns == overruns
    assert service.fault_counts("cat4002a")["timing"] == 3
    assert journal.fault_kinds("cat4002a")[0] == "timing"
    assert journal.faults("cat4003b") == []


def test_a_slow_expander_leaves_the_led_off_until_it_keeps_up(board, service, journal):
    chip = wire(board, "remote")
    board.set("expander/delay_us", 700)
    service.start(config("remote"))
    service.set("remote", level=10)
    board.await_light(chip, chip.dark)
    assert UNKNOWN in chip.shown()
    assert not service.get(bus.led("remote"), "Available")
    assert "expander" in journal.faults("remote")[0]["MESSAGE"]

    board.set("expander/delay_us", 0)
    board.await_light(chip, ezdim_ma(chip, 10))


def test_a_train_and_nothing_else_runs_in_real_time(board, service):
    service.start(config("cat4002a"))
    service.set("cat4002a", level=1)
    priorities = [edge.rt_priority for edge in board.edges(Line.DIM0)]
    assert len(priorities) == 1 + 2 * 30
    assert min(priorities) >= 1
    threads = map(int, os.listdir(f"/proc/{service.pid}/task"))
    assert {os.sched_getscheduler(thread) for thread in threads} == {os.SCHED_OTHER}


def test_every_cat3626_level_with_nothing_in_between(board, service):
    chip = wire(board, "pump")
    leds = "".join(
        led(name, "pump", f'channels = ["{name.upper()}"]', 'max_current = "32mA"')
        for name in PUMP_CHANNELS
    )
    service.start(config("pump") + leds)
    asked = [chip.dark]
    for output, name in enumerate(PUMP_CHANNELS):
        for level in [*range(1, 65), 0]:
            service.set(name, level=level)
            asked.append(tuple(level * 0.5 * (n == output) for n in range(6)))
            assert board.light(chip) == asked[-1]
    assert chip.shown() == asked
    enable_writes = [e for e in board.events(Kind.I2C_WRITE) if len(e.data) == 2 and e.data[0] == 3]
    assert len(enable_writes) == 1 + 2 * 6, "each write to RegEn restarts the charge pump"


def test_every_cat4008_output_over_spi_and_bit_banged(board, service):
    chips = {name: wire(board, name) for name in ("bar", "banged")}
    service.start(config(*chips))
    for name, chip in chips.items():
        lit, asked = [0] * 16, [chip.dark]
        for level, output in itertools.product((1, 0), range(16)):
            service.set(f"{name}_{output + 1}", level=level)
            lit[output] = level * CAT4008_MA
            asked.append(tuple(lit))
            assert board.light(chip) == asked[-1]
        assert chip.shown() == asked


def test_every_cat4103_colour(board, service):
    chip = wire(board, "strip")
    service.start(config("strip"))
    lit, asked = [0] * 9, [chip.dark]
    for pixel in range(3):
        for color in list(itertools.product((0, 1), repeat=3))[1:]:
            service.set(f"strip_{pixel + 1}", color=color, brightness=1)
            lit[3 * pixel : 3 * pixel + 3] = [
                on * ma for on, ma in zip(color, CAT4103_MA, strict=True)
            ]
            asked.append(tuple(lit))
            assert board.light(chip) == asked[-1]
    assert chip.shown() == asked


def leave_a_lit_frame_behind_blank():
    with SPI("/dev/spidev0.0", 0, 1_000_000) as spi:
        spi.transfer([0xFF, 0xFF])
    GPIO("/dev/gpiochip0", "BAR_LATCH", "high").close()


def test_a_start_shows_no_flash(board, service):
    chips = {name: wire(board, name) for name in CIRCUITS}
    leave_a_lit_frame_behind_blank()
    service.start(config(*chips))
    assert service.unit("StatusText") == f"{len(chips)} chips ready"
    board.catch_up()
    assert {name: chip.shown() for name, chip in chips.items()} == {
        name: [chip.dark] for name, chip in chips.items()
    }


def test_a_start_goes_straight_to_the_default(board, service):
    panel, pump = wire(board, "cat4003b"), wire(board, "pump")
    service.start(
        config("cat4003b", "pump")
        + led("panel", "cat4003b", 'default = "level=1"')
        + led("lamp", "pump", 'channels = ["B2"]', 'default = "2mA"')
    )
    assert board.light(panel) == approx(ezdim_ma(panel, 1))
    (lit_ns, _), (settled_ns, _) = panel.history[1], panel.history[-1]
    assert settled_ns - lit_ns < 1 * MS, "EZDim starts at full scale, and must not linger there"
    assert pump.shown() == [pump.dark, (0, 0, 0, 2, 0, 0)]


def test_a_start_does_not_trust_what_it_finds_lit(board, service):
    panel, pump = wire(board, "cat4003b"), wire(board, "pump")
    board.set("gpio/released_lines_hold", 1)
    with GPIO("/dev/gpiochip0", "DIM2", "high") as dim:
        dim.write(False)
        dim.write(True)
    with GPIO("/dev/gpiochip0", "PUMP_EN", "high"), I2C("/dev/i2c-7") as i2c:
        i2c.transfer(0x66, [I2C.Message([3, 0x3F])])

    service.start(config("cat4003b", "pump") + led("panel", "cat4003b", 'default = "level=7"'))
    assert board.light(panel) == approx(ezdim_ma(panel, 7))
    assert board.light(pump) == pump.dark


def test_a_stop_darkens_every_chip_even_where_lines_keep_their_level(board, service):
    board.set("gpio/released_lines_hold", 1)
    chips = [wire(board, name) for name in CIRCUITS]
    service.start(config(*CIRCUITS))
    for name in [*EZDIM, "remote", "pump_c2", "bar_16", "banged_1", "strip_2"]:
        service.set(name, brightness=1)
    assert all(board.light(chip) != chip.dark for chip in chips)

    service.systemctl("stop")
    eventually(lambda: [board.light(chip) for chip in chips], [chip.dark for chip in chips])
    assert (service.unit("Result"), service.unit("ExecMainStatus")) == ("success", "0")
