"""A bar behaves the same whether it is one LED or a group."""

import pytest
from pytest import approx

from catled_dbus import InvalidArgs
from support.boards import chain
from support.watching import on_a_whole_second, samples

TARGETS = {"meter": '[led.meter]\nchip = "bar"\n', "all": '[group.all]\nleds = "bar_*"\n'}


@pytest.fixture(params=TARGETS)
def bar(request, rig):
    """Eight outputs that are only on or off."""
    board = rig(chain("check_interval = 0") + TARGETS[request.param])
    board.say = lambda words: board.set(request.param, words=words)
    board.cover = lambda words: board.hold(request.param, {"words": words}, name="mine")
    board.problems = lambda: board.led(request.param).problems
    board.lit = lambda: "".join("#" if milliamps else "." for milliamps in board.light("bar"))
    return board


@pytest.mark.parametrize("words", ["100% blue blink", "blink", "on", "red on"])
def test_on_and_effects_light_an_empty_bar(bar, words):
    bar.say("fill=0%")
    on_a_whole_second(bar)
    bar.say(words)
    assert bar.lit() == "########"


@pytest.mark.parametrize(
    ("fill", "lit"), [("0%", 0), ("0.1%", 1), ("5%", 1), ("50%", 4), ("94%", 7), ("100%", 8)]
)
def test_a_bar_is_empty_only_at_0_and_full_only_at_100(bar, fill, lit):
    bar.say(f"fill={fill}")
    assert bar.lit() == "#" * lit + "." * (8 - lit)
    assert not bar.problems()


def test_on_keeps_a_fill_however_small(bar):
    for words in ("fill=5%", "on", "off", "on"):
        bar.say(words)
    assert bar.lit() == "#......."


@pytest.mark.parametrize(
    ("words", "lit"),
    [
        ("fill=+25%", 6),
        ("fill=-25%", 2),
        ("fill=25%-", 2),
        ("fill=+0.9", 8),
        ("fill=3/8", 3),
        ("fill=+1/4", 6),
    ],
)
def test_a_fill_may_be_a_step_or_a_fraction(bar, words, lit):
    bar.say("fill=50%")
    bar.say(words)
    assert bar.lit().count("#") == lit


def test_a_step_of_a_dark_bar_starts_from_empty_and_a_fraction_must_be_a_share(bar):
    bar.say("fill=+25%")
    with pytest.raises(InvalidArgs, match=r"no share such as 3/8 or 37\.5%"):
        bar.say("fill=9/8")
    assert bar.lit() == "##......"


@pytest.mark.parametrize("way", ["say", "cover"])
def test_the_edge_of_a_bar_travels_in_a_fade(bar, way):
    getattr(bar, way)("fill=0%")
    getattr(bar, way)("fill=100% fade=4s")
    bar.run(1)
    bar.restart()
    assert samples(bar, bar.lit, 0, 1000, 2900, 3000) == [
        *("##......", "####....", "#######.", "########")
    ]


def test_a_pixel_is_dark_until_its_turn_in_a_finite_chase(bar):
    bar.say("off 8s then 100% 8s spread=50% repeat=1")
    assert samples(bar, bar.lit, 0, 7900, 8100, 11_100, 15_100) == [
        *("........", "........", "#.......", "####....", "########")
    ]


def test_a_chase_on_one_pwm_lights_only_the_pixels_that_have_half(rig):
    board = rig(chain('blank_pwm = "pwmchip0:0"') + TARGETS["all"])
    on_a_whole_second(board)
    board.set("all", words="breathe spread=100%")
    board.run(0.06)
    assert board.light("bar") == approx([0, 0, 0, 20, 20, 20, 20, 0])


@pytest.mark.parametrize("words", [["toggle"], ["off", "red"]])
def test_what_switches_an_empty_bar_on_lights_it(bar, words):
    for each in ["fill=0%", *words]:
        bar.say(each)
    assert bar.lit() == "########"
