"""Codes, sequences, bars and chases, and the colours that real LEDs have."""

import pytest
from pytest import approx

from catled_dbus import InvalidArgs, LimitsExceeded
from support.boards import PUMP, RGB, chain
from support.watching import on_a_whole_second, samples, trace

QUIET = "check_interval = 0\n"
QUIET_RGB = RGB.replace("i2c = 1\n", f"i2c = 1\n{QUIET}")
METER = '[led.meter]\nchip = "bar"\n'
ALL = '[group.all]\nleds = "bar_*"\n'
MODULATED = chain(f"modulate = true\n{QUIET}", latch="cs")


def rgb(board):
    return board.light("pump")[::2]


def with_colors(colors, more="", channels="A1,B1,C1"):
    return f'{PUMP}[led.status]\nchip = "pump"\nchannels = "{channels}"\ncolors = {colors}\n{more}'


@pytest.mark.parametrize(
    ("words", "period_ms", "cycle"),
    [
        ("blink=100ms/900ms sync=no", 1000, [(0, 20), (100, 0)]),
        ("code=3", 3500, [(0, 20), (200, 0), (500, 20), (700, 0), (1000, 20), (1200, 0)]),
        ("code=2+1", 4700, [(0, 20), (800, 0), (1100, 20), (1900, 0), (2200, 20), (2400, 0)]),
        ("amber 1s then off 3s", 4000, [(0, 20), (1000, 0)]),
        ("red 1s then 50% red 1s then blue 1s", 3000, [(0, 20), (1000, 10), (2000, 0)]),
    ],
)
def test_it_starts_from_its_beginning_and_wakes_only_to_change(rig, words, period_ms, cycle):
    board = rig(QUIET_RGB + "restore = false")
    board.run(0.377)
    start_s, wakeups = board.clock.now_s, board.clock.wakeups
    board.set("status", words=words)
    board.run(10 * period_ms / 1000 - 0.001)
    expected = [(n * period_ms + ms, ma) for n in range(10) for ms, ma in cycle]
    assert trace(board, "pump", start_s) == expected
    assert board.clock.wakeups - wakeups == len(expected)


def test_sync_puts_a_code_in_phase_and_a_restart_keeps_the_phase_of_one_that_is_not(rig):
    board = rig(chain(QUIET))
    for led, words in (("bar_1", "code=2 sync=yes"), ("bar_2", "code=2 sync=yes")):
        board.set(led, words=words)
        board.run(0.377)
    start_s = board.clock.now_s
    board.set("bar_3", words="code=2")
    board.run(1)
    board.restart()
    board.run(4.99)
    assert trace(board, "bar", start_s, 0) == trace(board, "bar", start_s, 1) != []
    assert [ms for ms, _ in trace(board, "bar", start_s, 2)] == [
        *(0, 200, 500, 700, 3000, 3200, 3500, 3700)
    ]


def test_a_sequence_ramps_and_is_a_share_of_the_leds_brightness(rig):
    board = rig(RGB)
    board.set("status", brightness=0.5)
    board.set("status", words="red 1s then to blue 1s")
    seen = samples(board, lambda: rgb(board), 500, 1500, 1995, 2100)
    assert seen == [[10, 0, 0], [5, 0, 5], [0, 0, 10], [10, 0, 0]]
    assert board.led("status").level == 20


def test_a_finite_sequence_ramps_from_what_showed_and_gives_it_back(rig):
    board = rig(RGB)
    board.set("status", color="green")
    board.set("status", words="to red 1s repeat=1 then blue 1s")
    seen = samples(board, lambda: rgb(board), 500, 1500, 2100)
    assert seen == [[10, 10, 0], [0, 0, 20], [0, 20, 0]]


def test_a_rainbow_goes_round_the_hues(rig):
    board = rig(RGB)
    board.set("status", words="rainbow period=6s")
    assert samples(board, lambda: rgb(board), *range(0, 6001, 1000), 6500) == [
        *([20, 0, 0], [20, 20, 0], [0, 20, 0], [0, 20, 20], [0, 0, 20], [20, 0, 20]),
        *([20, 0, 0], [20, 10, 0]),
    ]


def test_on_off_outputs_get_the_six_colours_of_a_rainbow(rig):
    board = rig(chain(model="CAT4103"))
    board.set("bar_1", words="rainbow 10%")
    board.run(0.99)
    lit = ["".join(str(int(ma > 0)) for ma in light) for _, light in board.sim("bar").history]
    assert lit == ["100", "110", "010", "011", "001", "101", "100"]


@pytest.mark.parametrize(("led", "config"), [("meter", METER), ("all", ALL)])
def test_a_chase_moves_one_pixel_a_latch(rig, led, config):
    board = rig(chain(QUIET) + config)
    on_a_whole_second(board)
    latchings, wakeups = board.sim("bar").latchings, board.clock.wakeups
    board.set(led, words="blink=125ms/875ms spread=100%")
    board.run(0.999)
    assert [light for _, light in board.sim("bar").history] == [
        approx([20 * (pin == lit) for pin in range(8)]) for lit in range(8)
    ]
    assert (board.sim("bar").latchings - latchings, board.clock.wakeups - wakeups) == (8, 8)
    assert board.led(led).shown["spread"] == 1
    board.reboot()
    on_a_whole_second(board)
    assert samples(board, lambda: board.light("bar").index(20), 60, 300, 900) == [0, 2, 7]


def test_a_spread_may_span_part_of_a_cycle(rig):
    board = rig(chain("count = 4\nmodulate = true", "CAT4103", "cs") + METER + 'colors = "RGB"')
    board.set("meter", words="red 1s then green 1s then blue 6s spread=50%")
    board.run(1.5)
    assert board.light("bar") == [0, 20, 0, 20, 0, 0, 0, 0, 20, 0, 0, 20]


@pytest.mark.parametrize(("led", "config"), [("meter", METER), ("all", ALL)])
def test_a_bar_lights_its_last_pixel_partly_where_it_can(rig, led, config):
    for chip, partly in ((MODULATED, [4, 16]), (chain(), [0, 20])):
        board = rig(chip + config)
        for fill, last in zip(("40%", "47.5%"), partly, strict=True):
            board.set(led, words=f"fill={fill}")
            assert board.light("bar") == approx([20, 20, 20, last, 0, 0, 0, 0], abs=0.2)
        assert board.led(led).shown["fill"] == approx(0.475)
        board.set(led, words="fill=100%")
        assert board.light("bar") == [20] * 8


def test_a_bar_keeps_its_fill_but_a_hold_and_a_lone_member_do_not(rig):
    board = rig(MODULATED + ALL)
    board.set("all", words="fill=25%")
    board.set("all", words="50%")
    assert board.light("bar") == approx([10, 10] + [0] * 6, abs=0.2)
    hold_id = board.hold("all", {"words": "100%"})
    assert board.light("bar") == [20] * 8
    board.release(hold_id)
    board.set("bar_8", words="-10%")
    assert board.light("bar")[7] == 0
    board.set("bar_8", words="100%")
    assert board.light("bar") == approx([10, 10] + [0] * 5 + [20], abs=0.2)


def test_a_member_of_many_channels_is_one_pixel(rig):
    leds = "".join(
        f'[led.l{n}]\nchip = "bar"\nchannels = "{4 * n + 1}-{4 * n + 4}"\n' for n in (0, 1)
    )
    board = rig(MODULATED + leds + '[group.all]\nleds = "l*"')
    board.set("all", fill=0.75)
    assert board.light("bar") == approx([20] * 4 + [10] * 4, abs=0.2)


@pytest.mark.parametrize(
    ("colors", "more", "words", "light"),
    [
        ('"GRB"', "", "orange", [13, 20, 0]),
        ('["amber", "white", "green"]', "", "yellow", [20, 0, 0]),
        ('["amber", "white", "green"]', "", "on", [0, 20, 0]),
        ('["amber", "white", "green"]', "", "0x008000", [0, 0, 10]),
        ('"RGB"', 'balance = { green = "60%" }', "white", [20, 12, 20]),
        ('"RGB"', 'balance = { green = "60%" }\ngamma = 2', "50% white", [5, 3, 5]),
        ('"RGB"', 'balance = { green = "60%" }', "green 6mA", [0, 6, 0]),
        ('"RGB"', 'balance = { green = "60%" }', "frame=0,255,0", [0, 12, 0]),
        ('"RGW"', "", "255,128,128", [20, 10, 10]),
        ('"RGW"', 'white = "replaces"', "255,128,128", [10, 0, 10]),
        ('"RGW"', 'white = "replaces"', "white", [0, 0, 20]),
        ('"RGB"', "", "2700K", [20, 13.5, 7]),
        ('"RGB"', "", "6500K", [20, 19.5, 20]),
    ],
)
def test_a_colour_on_the_channels_that_there_are(rig, colors, more, words, light):
    board = rig(with_colors(colors, more))
    board.set("status", words=words)
    assert rgb(board) == light
    assert board.led("status").problems == {}


def test_indicators_never_mix_and_say_so_when_the_nearest_is_far(rig):
    board = rig(with_colors('"amber, white"', channels="A1,B1"))
    board.set("status", color="blue")
    assert rgb(board) == [0, 20, 0]
    assert "shows blue as white" in board.led("status").problems["color"]


@pytest.mark.parametrize(
    ("state", "message"),
    [
        ({"words": "red", "color": "blue"}, "both give the colour"),
        ({"words": "50%", "level": 1}, "both give the brightness"),
        ({"words": "blink", "code": [1]}, "both give the effect"),
        ({"words": " "}, "words is empty"),
        ({"words": 1}, "must be a string"),
        ({"code": []}, "one flash at least"),
        ({"code": [1, 2, 3]}, "code must be"),
        ({"sequence": [{"color": "red"}]}, "with the key ms"),
        ({"sequence": [{"ms": 100, "colour": "red"}]}, "did you mean color"),
        ({"sequence": [{"ms": 100, "frame": b"ab"}]}, "frame must have 3 bytes"),
        ({"sequence": []}, "add up to 10 ms"),
        ({"spread": 1}, "spread needs an effect"),
        ({"frame": b"abc", "text": "1"}, "only one of frame and text"),
    ],
)
def test_a_bad_state_is_explained(rig, state, message):
    board = rig(RGB)
    with pytest.raises(InvalidArgs, match=message):
        board.set("status", **state)
    assert not any(rgb(board))


def test_limits(rig):
    board = rig(RGB)
    board.set("status", words=" then ".join(["red 1ms", "off 1ms"] * 512))
    for state in (
        {"words": " then ".join(["red 1ms"] * 1025)},
        {"sequence": [{"ms": 1}] * 1025},
        {"code": [513]},
        {"words": "red" + " " * 65_536},
    ):
        with pytest.raises(LimitsExceeded):
            board.set("status", **state)


def test_a_finite_chase_that_begins_with_a_ramp_ramps_on_every_member(rig):
    board = rig(MODULATED + ALL)
    board.set("all", words="to on 800ms then to off 800ms repeat=2 spread=100%")
    board.run(0.6)
    assert board.light("bar") == approx([15, 10, 5, 0, 0, 0, 0, 0], abs=0.4)
