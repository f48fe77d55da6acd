"""The Turris Omnia's twelve RGB LEDs as a config alone, at the light of each. Full is 20 mA."""

import re

import pytest
from pytest import approx

from catled_hal.families.kernel import model
from support import ROOT
from support.scenes import pretend, start, stop
from support.watching import samples

CONFIG = (ROOT / "packaging/examples/products/turris-omnia.toml").read_text()
LEDS = re.findall(r"^(\w+) = \{ kernel", CONFIG, re.M)
OF_THE_MCU = [name for name in LEDS if name != "wan"]
TRIGGERS = dict.fromkeys(OF_THE_MCU, "omnia-mcu") | {"wan": "netdev"}
AMBER, GREEN, WHITE = (20, 15, 0), (0, 20, 0), (20, 20, 20)


@pytest.fixture(params=["as shipped", "left to the microcontroller"])
def board(request, rig, monkeypatch):
    """As the kernel's driver does, each LED starts white and on the microcontroller's trigger."""
    rgb = ("red", "green", "blue")
    monkeypatch.setattr(model, "_suggested_by", lambda name: model.Led(255, rgb, "omnia-mcu"))
    is_shipped = request.param == "as shipped"
    board = rig(
        CONFIG if is_shipped else CONFIG.replace(', default = "white trigger=omnia-mcu"', "")
    )
    pretend(board, "time 12:00", "not address eth2")
    board.run(6)
    return board


def device(board, name):
    [only] = board.sim(name).devices.values()
    return only


def triggers(board):
    return {name: device(board, name).trigger for name in LEDS}


def trigger_changes(board):
    return sum(file == "trigger" for name in LEDS for _, file, _ in board.sim(name).writes)


def lit(color, share=1):
    return approx([share * each for each in color], abs=0.08)


def test_by_default_they_are_white_and_switched_by_the_microcontroller(board):
    assert (len(LEDS), triggers(board)) == (12, TRIGGERS)
    for name in OF_THE_MCU:
        assert (board.light(name), board.led(name).problems) == (lit(WHITE), {})
        assert [file for _, file, _ in board.sim(name).writes if file == "trigger"] == []
        device(board, name).set_link(False)
        assert board.light(name) == [0, 0, 0]


def test_the_colour_changes_while_the_trigger_goes_on(board):
    before = trigger_changes(board)
    board.set("lan2", words="red trigger=omnia-mcu")
    board.set("lan2", words="blue")
    assert (board.light("lan2"), trigger_changes(board)) == ([0, 0, 20], before)
    device(board, "lan2").set_link(False)
    assert board.light("lan2") == [0, 0, 0]


def test_the_wan_led_follows_its_port_and_is_green_once_that_has_an_address(board):
    wan, before = device(board, "wan"), trigger_changes(board)
    asked = {"device_name": "eth2", "link": "1", "rx": "1", "tx": "1"}
    assert asked.items() <= wan.settings.items()
    for fact, color in ("address eth2", GREEN), ("not address eth2", AMBER):
        pretend(board, fact)
        assert board.light("wan") == lit(color)
        wan.set_link(False)
        assert board.light("wan") == [0, 0, 0]
        wan.set_link(True)
    assert trigger_changes(board) == before


def test_all_are_dimmer_at_night_while_the_triggers_go_on(board):
    before = trigger_changes(board)
    device(board, "lan0").set_link(False)
    for time, share in ("23:00", 0.2), ("08:00", 1):
        pretend(board, f"time {time}")
        board.run(6)
        board.restart()
        pretend(board, f"time {time}")
        board.run(6)
        expected = dict.fromkeys(OF_THE_MCU, WHITE) | {"wan": AMBER, "lan0": (0, 0, 0)}
        for name, color in expected.items():
            assert (board.light(name), board.led(name).problems) == (lit(color, share), {})
    assert (triggers(board), trigger_changes(board), board.faults) == (TRIGGERS, before, [])


def test_a_chase_runs_while_the_firmware_is_written_and_then_each_has_its_trigger(board):
    settings = dict(device(board, "wan").settings)
    start(board, "flashing")
    assert set(triggers(board).values()) == {"none"}
    board.run(1.2 - board.clock.now_s % 1.2)

    def blue():
        return {name for name in LEDS if board.light(name) == [0, 0, 20]}

    seen = samples(board, blue, *range(50, 1200, 100))
    assert seen == [{LEDS[step - 1], LEDS[step]} for step in range(12)]
    stop(board, "flashing")
    assert (triggers(board), device(board, "wan").settings) == (TRIGGERS, settings)
    assert (board.light("wan"), board.light("lan4")) == (lit(AMBER), lit(WHITE))
