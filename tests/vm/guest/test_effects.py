"""Holds, effects, and the two ways of dimming a shift register."""

import itertools
import os
import signal
from pathlib import Path

import measure
from circuits import CAT4008_MA, config, ezdim_ma, led, wire
from measure import EVERY_LEVEL, MODULATED_CONFIG, frame_of
from pytest import approx
from system import eventually
from wires import Kind, Line

import bus
from chips import Chain


def test_a_hold_ends_with_its_caller_even_across_a_restart(board, service):
    chip = wire(board, "cat4003b")
    service.start(config("cat4003b"))
    low, high = bus.Client(), bus.Client()
    high.hold("cat4003b", {"level": 30}, priority=1)
    low.hold("cat4003b", {"level": 20})
    service.set("cat4003b", level=10)
    assert board.light(chip) == approx(ezdim_ma(chip, 30))

    high.connection.close()
    board.await_light(chip, ezdim_ma(chip, 20))
    service.systemctl("restart")
    assert board.light(chip) == approx(ezdim_ma(chip, 20))
    low.connection.close()
    board.await_light(chip, ezdim_ma(chip, 10))


def test_sixteen_outputs_blink_within_5_ms_for_a_minute(board, service):
    assert max(map(abs, measure.blink_errors_ms(board, service, 60))) < 5


def test_an_ezdim_fade_adds_under_a_percent_of_light_and_never_shuts_down(board, service):
    chip = wire(board, "cat4003b")
    service.start(config("cat4003b"))
    service.set("cat4003b", level=1)
    board.catch_up()
    first = len(chip.history)
    service.set("cat4003b", level=31, fade=1000)
    board.let_run(1.5)
    assert chip.milliamps == (25, 25, 25)

    lows = board.edges(Line.DIM2)[1:]
    longest_low_ns = max(
        rise.time_ns - fall.time_ns for fall, rise in zip(lows[::2], lows[1::2], strict=True)
    )
    assert longest_low_ns < chip.max_low_ns
    spans = [
        (end - start, light[0])
        for (start, light), (end, _) in itertools.pairwise(chip.history[first:])
    ]
    steps = [ma for ns, ma in spans if ns > 1_000_000]
    assert len(steps) > 10
    assert steps == sorted(steps)
    in_passing = sum(ns * ma for ns, ma in spans if ns <= 1_000_000)
    assert in_passing < 0.01 * 25 * sum(ns for ns, _ in spans)


def test_a_pwm_on_blank_gives_255_levels_and_is_dark_at_both_ends(board, service):
    chip = board.wire(Chain((CAT4008_MA,) * 8, spi=0, latch=Line.BAR_LATCH, blank_pwm=1))
    service.start(
        '[chip.bar]\nmodel = "CAT4008"\nspi = "0.0"\nlatch = "BAR_LATCH"\nrset = "3.09k"\n'
        'blank_pwm = "pwmchip0:1"\n' + led("bar", "bar", 'channels = "1-2"')
    )
    assert service.state_of("bar") == "ready"
    board.catch_up()
    assert chip.shown() == [chip.dark]

    for level in range(1, 256):
        service.set("bar", level=level)
        assert board.light(chip) == approx((CAT4008_MA * level / 255,) * 2 + (0,) * 6, abs=1e-3)
    assert chip.shown() == sorted(chip.shown()), "never brighter on the way"
    assert board.events(Kind.PWM)[-1].value == 100_000, "10 kHz, as the datasheet shows"

    service.set("bar", level=100)
    board.catch_up()
    history = list(chip.history)
    service.systemctl("restart")
    board.catch_up()
    assert chip.history == history
    service.systemctl("stop")
    board.catch_up()
    assert chip.shown()[len(history) :] == [chip.dark]


def test_modulation_gives_each_level_within_half_a_step(board, service):
    chip = measure.wire_modulated(board)
    service.start(MODULATED_CONFIG)
    service.set("pixels", frame=frame_of(EVERY_LEVEL))
    measured = measure.modulation(board, service, chip, 0.3)
    assert measured.worst_error(EVERY_LEVEL) < 0.5
    assert measured.rate_hz >= 200

    on_or_off = [n % 2 for n in range(63)]
    service.set("pixels", frame=bytes(255 * on for on in on_or_off))
    transfers = len(board.events(Kind.SPI_DATA))
    board.let_run(0.5)
    assert chip.milliamps == tuple(on_or_off)
    assert len(board.events(Kind.SPI_DATA)) - transfers <= 1, "the loop sleeps; a check may pass"


def test_the_modulation_process_is_replaced_and_never_outlives_the_daemon(board, service, journal):
    chip = measure.wire_modulated(board)
    levels = [1, 32, 63] + [0] * 60
    service.start(MODULATED_CONFIG)
    service.set("pixels", frame=frame_of(levels))
    [first] = service.children()
    os.kill(first, signal.SIGKILL)
    eventually(lambda: service.fault_counts("pixels"), {"io": 1, "recovered": 1})
    assert measure.modulation(board, service, chip, 0.05).worst_error(levels) < 0.5

    # With the daemon gone, an output is on only if it was fully on.
    [second] = service.children()
    os.kill(service.pid, signal.SIGKILL)
    eventually(Path(f"/proc/{second}").exists, False)
    assert board.light(chip) == tuple(level // 63 for level in levels)
    service.await_restart()

    [third] = service.children()
    service.systemctl("stop")
    assert not Path(f"/proc/{third}").exists()
    assert board.light(chip) == chip.dark
    assert journal.fault_kinds("pixels") == ["io", "recovered"]
