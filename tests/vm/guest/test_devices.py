"""Devices that are missing, taken, stuck or odd. One bad chip harms no other."""

import json
import time
from pathlib import Path

from board import I2C_BUS
from circuits import config, ezdim_ma, led, wire
from periphery import GPIO
from pytest import approx
from system import eventually, run
from wires import Kind

import bus
from chips import MS, Chain

# By chip: the part of the board that it hangs on, and one of its LEDs.
REMOVABLE = {
    "pump": ("i2c", "pump_a1"),
    "strip": ("spi1", "strip_1"),
    "remote": ("expander", "remote"),
}
FULL = {"pump": (20, 0, 0, 0, 0, 0), "strip": (20, 60, 100) + (0,) * 6, "remote": (25, 25, 25)}


def last_error(service, chip):
    return service.get(bus.chip(chip), "LastError")


def test_chips_come_late_go_and_return_under_other_numbers(board, service, journal):
    chips = {name: wire(board, name) for name in REMOVABLE}
    bystander = wire(board, "cat4003b")
    for part, _ in REMOVABLE.values():
        board.unplug(part)
    service.start(config("cat4003b", *REMOVABLE))
    assert service.unit("StatusText") == "1 chip ready, 3 absent"
    service.set("cat4003b", level=8)
    board.let_run(20)  # until retries are so rare that only udev can be quick
    undisturbed = bystander.shown()

    for name, (part, its_led) in REMOVABLE.items():
        service.set(its_led, brightness=1)
        board.replug(part)
        board.await_light(chips[name], FULL[name], within_s=0.5)

    for name, (part, its_led) in REMOVABLE.items():
        board.unplug(part)
        eventually(lambda name=name: service.state_of(name), "absent", within_s=0.5)
        service.set(its_led, brightness=0)
        board.replug(part, renumbered=True)
        eventually(lambda name=name: service.state_of(name), "ready", within_s=0.5)
        board.await_light(chips[name], chips[name].dark)
        service.set(its_led, brightness=1)
        assert board.light(chips[name]) == FULL[name]
        assert journal.fault_kinds(name) == ["absent", "recovered"] * 2
    assert bystander.shown() == undisturbed


def test_a_chip_that_stops_answering_is_retried_and_fills_no_journal(board, service, journal):
    chip = wire(board, "pump")
    service.start(config(pump="check_interval = 0"))
    board.set("i2c/failures", 1_000_000)
    service.set("pump_a1", brightness=1)
    assert service.state_of("pump") == "failed"
    board.let_run(60)
    *_, last_but_one, last = board.events(Kind.I2C_NAK)
    assert 1000 * MS < last.time_ns - last_but_one.time_ns < 5100 * MS

    board.set("i2c/failures", 0)
    board.await_light(chip, FULL["pump"], within_s=5.1)
    eventually(lambda: journal.fault_kinds("pump"), ["io", "recovered"])


def test_a_hung_call_delays_neither_the_bus_nor_a_train(board, service):
    chips = {name: wire(board, name) for name in REMOVABLE}
    strict = wire(board, "cat4002a")
    service.start(config("cat4002a", *REMOVABLE))
    for part, its_led in REMOVABLE.values():
        board.set(f"{part}/hang_ms", 4000)
        service.begin_set(its_led, brightness=1)
        eventually(lambda part=part: board.get(f"{part}/hang_ms"), 0)

    for level in range(1, 32):
        began_ns = time.monotonic_ns()
        service.set("cat4002a", level=level)
        assert time.monotonic_ns() - began_ns < 50 * MS
        assert board.light(strict) == approx(ezdim_ma(strict, level))
    assert [chip.milliamps for chip in chips.values()] == [chip.dark for chip in chips.values()]
    assert (strict.overruns, service.fault_counts("cat4002a")) == (0, {})

    eventually(lambda: {service.state_of(name) for name in chips}, {"failed"})
    for name, chip in chips.items():
        board.await_light(chip, FULL[name])
    eventually(lambda: service.unit("StatusText"), "4 chips ready")


def test_what_stands_in_the_way_is_named(board, service):
    adapter, node = Path(f"/sys/bus/i2c/devices/i2c-{I2C_BUS}"), "/dev/spidev1.0"
    (adapter / "new_device").write_text("dummy 0x66")
    run("chown", "root", node)
    try:
        with GPIO("/dev/gpiochip0", "DIM0", "low", label="another-app"):
            service.start(config("cat4002a", "pump", "strip"))
            assert service.unit("StatusText") == "0 chips ready, 3 failed"
            assert "another-app" in last_error(service, "cat4002a")
            assert "kernel driver" in last_error(service, "pump")
            assert f"{node}: Permission denied" in last_error(service, "strip")
            assert "udev rules" in last_error(service, "strip")
    finally:
        (adapter / "delete_device").write_text("0x66")
        run("chown", "catled", node)
    eventually(lambda: service.unit("StatusText"), "3 chips ready")


def test_a_frame_longer_than_spidevs_buffer_is_latched_once(board, service, tmp_path):
    # spidev is built in, so its limit can be lowered only in the daemon's view of it.
    (tmp_path / "bufsiz").write_text("128\n")
    service.override(f"BindReadOnlyPaths={tmp_path}/bufsiz:/sys/module/spidev/parameters/bufsiz")
    outputs = 3 * 700
    chip = board.wire(Chain((1,) * outputs, spi=1, latch="cs"))
    service.start(
        '[chip.sign]\nmodel = "CAT4103"\nspi = "1.0"\nlatch = "cs"\ncount = 700\n'
        + led("sign", "sign")
    )
    lit = tuple(int(n % 7 == 0) for n in range(outputs))
    service.set("sign", frame=bytes(255 * on for on in lit))
    assert [len(event.data) for event in board.events(Kind.SPI_DATA)[-3:]] == [128, 128, 7]
    assert chip.shown() == [chip.dark, lit]


def test_scan_lists_the_board_as_a_config_spells_it_and_touches_nothing(board, service):
    service.start(config(cat4002a="check_interval = 0"))
    events = board.events()
    found = json.loads(run("catledctl", "--json", "scan").stdout)
    notes = {(each["key"], each["value"]): each["note"] for part in found.values() for each in part}
    assert notes.keys() >= {
        ("enable", "BAR_LATCH"),
        ("enable", "soc:15"),
        ("enable", "expander:0"),
        ("spi", "0.1"),
        ("i2c", "7"),
        ("blank_pwm", "pwmchip0:1"),
        ("hwmon", "testboard/in1"),
        ("iio", "testboard/in_voltage0"),
        ("power_supply", "BAT0"),
    }
    assert notes["enable", "DIM0"] == "in use by catled"
    assert board.events() == events
