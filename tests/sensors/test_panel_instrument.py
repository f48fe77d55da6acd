"""The shipped panel instrument, row by row, at the pins."""

import pytest

from support import ROOT
from support.digits import segments
from support.scenes import pretend, start
from support.watching import on_a_whole_second, samples

CONFIG = (ROOT / "packaging/examples/products/panel-instrument.toml").read_text()
GLYPHS = {
    "abcdef": "0",
    "bc": "1",
    "abdeg": "2",
    "bcfg": "4",
    "acdfg": "5",
    "abcdfg": "9",
    "": " ",
    "g": "-",
    "defg": "t",
    "abcefg": "A",
    "eg": "r",
    "ef": "I",
    "ceg": "n",
    "acdef": "G",
}


@pytest.fixture
def board(rig):
    return rig(CONFIG)


def panel(board):
    """What the digits read, and how many segments of the bar are lit."""
    pins = board.light("chain")
    digits = (GLYPHS[each.rstrip(".")] + "." * ("." in each) for each in segments(pins[:32]))
    return "".join(digits), sum(map(bool, pins[32:]))


@pytest.mark.parametrize(
    ("celsius", "reads", "lit"),
    [
        (-10.5, "-10.5", 0),
        (-0.01, "  0.0", 0),
        (20, " 20.0", 0),
        (21.54, " 21.5", 1),
        (50, " 50.0", 3),
    ],
)
def test_the_digits_show_the_temperature_and_the_bar_its_share(board, celsius, reads, lit):
    pretend(board, f"sensor temperature {celsius}")
    assert panel(board) == (reads, lit)


def test_with_no_sensor_there_are_dashes_and_it_says_why(board):
    assert panel(board) == ("----", 0)
    pretend(board, "sensor temperature 50", "not sensor temperature")
    assert panel(board) == ("----", 0)
    assert board.led("digits").problems == {
        "sensor": "digits has no value from the sensor temperature"
    }


def test_the_problem_names_each_sensor_that_has_no_value(rig):
    scene = '[scene.load]\npriority = 90\nshow.digits = "text={load}"\n'
    board = rig(f"{CONFIG}\n[sensor.load]\n{scene}")
    start(board, "load")
    assert panel(board) == ("----", 0)
    assert board.led("digits").problems == {
        "sensor": "digits has no value from the sensors load and temperature"
    }


def test_above_90_degrees_both_blink_together(board):
    pretend(board, "sensor temperature 100")
    on_a_whole_second(board)
    assert samples(board, lambda: panel(board), 250, 750) == [("100.0", 8), ("    ", 0)]
    pretend(board, "sensor temperature 42")
    assert samples(board, lambda: panel(board), 0, 500) == [(" 42.0", 2)] * 2


def test_while_the_system_boots_a_word_scrolls_past(board):
    pretend(board, "sensor temperature 50", "booting")
    seen = samples(board, lambda: panel(board)[0], *range(200, 2200, 400))
    assert seen == ["5tAr", "tArt", "ArtI", "rtIn", "tInG"]
    pretend(board, "not booting")
    assert panel(board) == (" 50.0", 3)


def test_two_leds_blink_in_turn_while_the_door_is_open(board):
    def doors():
        return [bool(*board.light(name)) for name in ("door_left", "door_right")]

    pretend(board, "sensor door 1")
    on_a_whole_second(board)
    assert samples(board, doors, 250, 750) == [[True, False], [False, True]]
    pretend(board, "sensor door 0")
    assert samples(board, doors, 0, 500) == [[False, False]] * 2
