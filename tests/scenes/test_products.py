"""The LED tables of five kinds of product, row by row, at the pins.

The tables are those of an OpenBMC server, an OpenWrt router, two Chromebooks, an Opentrons robot
and the Raspberry Pi's bootloader, as their public sources give them.
"""

import json
from itertools import groupby
from pathlib import Path

import pytest
from pytest import approx

from catled.config import load_config
from support import ROOT
from support.daemon import run
from support.scenes import pretend, scene, start, stop
from support.watching import on_a_whole_second, samples

FILES = {
    path.stem: path
    for folder in (Path(__file__).with_name("products"), ROOT / "packaging/examples/products")
    for path in folder.glob("*.toml")
}


def product(rig, name):
    board = rig(FILES[name].read_text())
    board.run(12 - board.clock.now_s % 12)  # where all the periods here begin together
    return board


def runs(board, look, total_ms, every_ms=50):
    """What `look` gives, each with the ms for which it does."""
    seen = samples(board, look, *range(every_ms // 2, total_ms, every_ms))
    return [(value, every_ms * len(list(alike))) for value, alike in groupby(seen)]


@pytest.mark.parametrize("name", sorted(FILES.keys() - {"quiet-laptop"}))
def test_check_has_nothing_to_say_against_its_scenes(name):
    found = json.loads(run("catledctl", "--json", "check", FILES[name]).stdout)
    assert found["scenes"]
    assert [warning for warning in found["warnings"] if "[scene." in warning] == []


# Power, check log, three to identify, three for a fault, the fan, two for the supply.
@pytest.mark.parametrize(
    ("scenes", "pins"),
    [
        ("booted", "b . ... ... . .."),
        ("power_on booted", "1 . ... ... . .."),
        ("enclosure_identify", ". . 111 ... . .."),
        ("enclosure_fault", ". . ... 111 . .."),
        ("fan0_fault", ". . ... 111 1 .."),
        ("fan0_identify", ". . 111 ... b .."),
        ("fan0_identify fan0_fault", ". . 111 111 b .."),
        ("fan0_fault fan0_identify -fan0_identify", ". . ... 111 1 .."),
        ("supply0_fault", ". . ... 111 . 11"),
        ("supply0_identify", ". . 111 ... . bb"),
        ("platform_attention", ". 1 ... ... . .."),
        ("partition_attention platform_attention -platform_attention", ". 1 ... ... . .."),
    ],
)
def test_server(rig, scenes, pins):
    board = product(rig, "server")
    for name in scenes.split():
        (stop if name[0] == "-" else start)(board, name.lstrip("-"))
    pins = pins.replace(" ", "")
    halves = [[20 * (pin in lit) for pin in pins] for lit in ("1b", "1")]
    expected = [(half, 500) for half in halves] * 2 if "b" in pins else [(halves[0], 2000)]
    assert runs(board, lambda: board.light("leds")[:11], 2000) == expected


@pytest.mark.parametrize(
    ("stages", "lit", "half_ms"),
    [
        ("preinit", [20, 0, 0], 100),
        ("preinit failsafe", [0, 0, 20], 50),
        ("preinit starting", [20, 0, 0], 200),
        ("preinit starting done", [0, 20, 0], None),
        ("done upgrade", [0, 20, 0], 200),
    ],
)
def test_router_stages(rig, stages, lit, half_ms):
    board = product(rig, "router")
    start(board, *stages.split())
    seen = runs(board, lambda: [*board.light("pump")[:3:2], board.light("ports")[0]], 800)
    blinks = [(lit, half_ms), ([0, 0, 0], half_ms)] * (400 // (half_ms or 1))
    assert seen == (blinks if half_ms else [(lit, 800)])


def test_router_before_any_script_and_its_links(rig):
    board = product(rig, "router")
    assert samples(board, lambda: board.light("pump")[0], 0, 260, 500, 760) == [0, 1, 2, 1]
    for fact, ports in [
        ("link eth0", [20, 0]),
        ("link eth1", [20, 20]),
        ("not link eth0", [0, 20]),
    ]:
        pretend(board, fact)
        start(board, "failsafe")
        assert board.light("ports")[1:3] == ports


AMBER, WHITE, DARK = [20, 0], [0, 20], [0, 0]
CHARGING = "power AC, battery BAT0 charging"
DRAINING = "battery BAT0 discharging"


def steady(light):
    return [(light, 6000)]


@pytest.mark.parametrize(
    ("facts", "flag", "first_model", "second_model"),
    [
        (f"{CHARGING}, battery BAT0 99%", "", steady(AMBER), steady(WHITE)),
        (f"{CHARGING}, battery BAT0 100%", "", steady(WHITE), steady(DARK)),
        ("power AC, battery BAT0 80%", "", steady(WHITE), steady(DARK)),
        (f"{DRAINING}, battery BAT0 11%", "", steady(WHITE), steady(DARK)),
        (f"{DRAINING}, battery BAT0 10%", "", [(WHITE, 2000), (DARK, 1000)] * 2, steady(AMBER)),
        (
            f"{DRAINING}, battery BAT0 11%",
            "asleep",
            [(WHITE, 1000), (DARK, 1000)] * 3,
            steady(DARK),
        ),
        (
            f"{DRAINING}, battery BAT0 0%",
            "asleep",
            [(WHITE, 1000), (DARK, 1000)] * 3,
            steady(AMBER),
        ),
        (f"{DRAINING}, battery BAT0 5%", "shut_down", steady(DARK), steady(DARK)),
        (f"{CHARGING}, battery BAT0 50%", "shut_down", steady(AMBER), steady(WHITE)),
        (CHARGING, "error", *[[(AMBER, 1000), (DARK, 1000)] * 3] * 2),
        ("power AC", "forced_idle", *[[(AMBER, 2000), (WHITE, 2000), (AMBER, 2000)]] * 2),
    ],
)
@pytest.mark.parametrize("model", [0, 1])
def test_laptop(rig, model, facts, flag, first_model, second_model):
    board = product(rig, "laptop")
    if model:
        folder = board.config_file.parent
        (folder / "conf.d").mkdir()
        (folder / "conf.d/quiet.toml").write_text(FILES["quiet-laptop"].read_text())
        board.do(board.core.configure, load_config(folder))
    board.run(0.37)  # each sequence starts when its rule turns true, whatever the time
    pretend(board, *facts.split(", "))
    start(board, *flag.split())
    seen = runs(board, lambda: board.light("pump")[:3:2], 6000, 100)
    assert seen == (second_model if model else first_model)


def bar(board):
    """As bytes of red, green, blue and white, which both pixels must agree on."""
    light = board.light("bar")
    assert light[:4] == light[4:]
    return approx([milliamps / 20 * 255 for milliamps in light[:4]], abs=8)


def times(share, color):
    return [share * each for each in color]


OFF, RED, GREEN, BLUE = [0] * 4, [255, 0, 0, 0], [0, 255, 0, 0], [0, 189, 255, 0]
YELLOW, PURE = [255, 255, 0, 0], [0, 0, 0, 255]


def pulse(color):
    return {500: times(0.5, color), 1000: color, 2000: OFF, 3000: color}


@pytest.mark.parametrize(
    ("name", "lights"),
    [
        ("idle", {0: RED, 260: [122, 0, 0, 133], 500: PURE, 5000: PURE}),
        ("running", {260: [122, 133, 0, 0], 500: GREEN, 5000: GREEN}),
        ("paused", pulse(BLUE)),
        ("completed", pulse(GREEN)),
        ("recovering", pulse(YELLOW)),
        ("updating", pulse(PURE)),
        ("emergency_stop", {500: YELLOW, 5000: YELLOW}),
        (
            "confirmation",
            {100: GREEN, 200: OFF, 400: GREEN, 960: [0, 125, 0, 130], 1450: PURE, 5000: PURE},
        ),
        (
            "activation",
            {120: times(0.52, RED), 250: OFF, 990: OFF, 1500: times(0.5, BLUE), 2000: BLUE}
            | {2250: [0, 141, 191, 50], 2500: PURE, 5000: PURE},
        ),
    ],
)
def test_lab_robot(rig, name, lights):
    board = product(rig, "lab-robot")
    start(board, "failed")
    start(board, name)
    assert samples(board, lambda: bar(board), *lights) == list(lights.values())
    assert scene(board, name).active == (name not in ("confirmation", "activation"))


def test_lab_robot_failure_and_priorities(rig):
    board = product(rig, "lab-robot")
    start(board, "failed")
    cycle = [(20, 150), (0, 150), (20, 150), (0, 150), (20, 750), (0, 150)]
    assert runs(board, lambda: board.light("bar")[0], 3000) == cycle * 2
    start(board, "running", "updating")
    board.run(0.5)
    start(board, "updating")  # the pulse goes on
    assert samples(board, lambda: bar(board), 500) == [PURE]
    start(board, "emergency_stop", "disabled", "paused")
    assert samples(board, lambda: bar(board), 1000) == [OFF]
    stop(board, "disabled")
    assert bar(board) == YELLOW
    stop(board, "emergency_stop", "updating")
    assert bar(board) == BLUE
    stop(board, "paused")
    pretend(board, "booting")
    assert bar(board) == OFF


CODES = """boot_failed:0+3 no_firmware:0+4 no_kernel:0+7 memory_faulty:0+8 memory_too_small:0+9
halted:0+10 card_overcurrent:1+2 no_fat:2+1 unreadable:2+2 extended_no_fat:2+3 bad_signature:2+4
eeprom_fault:3+1 eeprom_locked:3+2 i2c_fault:3+3 bad_secure_boot:3+4 io_chip_absent:4+3
board_unsupported:4+4 firmware_stuck:4+5 power_a:4+6 power_b:4+7"""


def test_bootloader(rig):
    board = product(rig, "bootloader")
    for name, code in (each.split(":") for each in CODES.split()):
        long, short = map(int, code.split("+"))
        on_a_whole_second(board)
        start(board, name)
        flashes = [(25, 800), (0, 300)] * long + [(25, 200), (0, 300)] * short
        expected = [*flashes[:-1], (0, 2300), (25, 100)]
        total_ms = sum(ms for _, ms in expected)
        assert runs(board, lambda: board.light("activity")[0], total_ms, 100) == expected, name
    start(board, "card_overcurrent")
    board.run(5)
    assert not scene(board, "card_overcurrent").active
