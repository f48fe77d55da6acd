"""Text on seven-segment digits, read back from the pins."""

import pytest

from catled.config import ConfigError
from catled_dbus import InvalidArgs
from support.boards import chain
from support.digits import segments
from support.watching import on_a_whole_second, samples

LED = '[led.display]\nchip = "bar"\n'
DISPLAY = chain("count = 4\ncheck_interval = 0") + LED + 'segments = "abcdefg."\n'
ONE, TWO, FOUR, FIVE, E, R = "bc", "abdeg", "bcfg", "acdfg", "adefg", "eg"


def read(board, layout="abcdefg."):
    return segments(board.light("bar"), layout)


@pytest.mark.parametrize(
    ("words", "digits"),
    [
        ("text=12.5", ["", ONE, TWO + ".", FIVE]),
        ('text="Er 4"', [E, R, "", FOUR]),
        ("TEXT = 'er 4' 100%", [E, R, "", FOUR]),
        ("text=----", ["g"] * 4),
        ("text=.5..", ["", ".", FIVE + ".", "."]),
        ("text=Cc", ["", "", "adef", "deg"]),
        ('text=""', [""] * 4),
    ],
)
def test_text_is_right_aligned_and_a_point_joins_the_digit_before_it(rig, words, digits):
    board = rig(DISPLAY)
    board.set("display", words=words)
    board.reboot()
    assert (read(board), board.led("display").problems) == (digits, {})


def test_the_segments_may_be_wired_in_any_order_with_channels_to_spare(rig):
    board = rig(chain("count = 2") + LED + 'segments = "-gfedcba"')
    board.set("display", text="42")
    assert read(board, "-gfedcba") == [FOUR, TWO]
    with pytest.raises(InvalidArgs, match=r"needs the segment '\.'"):
        board.set("display", text="4.2")


def test_long_text_scrolls_past_and_again_and_wakes_only_to_move(rig):
    board = rig(DISPLAY + "restore = false")
    board.run(0.123)
    board.set("display", text="12451")
    wakeups = board.clock.wakeups
    board.run(3.7)
    assert board.clock.wakeups - wakeups == 9 + 1  # and the end of this run
    board.restart()
    assert samples(board, lambda: read(board), 0, 400, 800, 2000, 2400) == [
        [ONE, TWO, FOUR, FIVE],
        [TWO, FOUR, FIVE, ONE],
        [FOUR, FIVE, ONE, ""],
        ["", "", "", ""],
        ["", "", "", ONE],
    ]


def test_an_effect_and_a_hold_keep_the_text_and_a_fill_ends_it(rig):
    board = rig(DISPLAY)
    board.set("display", text="1")
    on_a_whole_second(board)
    board.hold("display", {"words": "blink"}, name="n")
    assert samples(board, lambda: read(board)[-1], 250, 750) == [ONE, ""]
    assert board.led("display").shown["text"] == "1"
    board.release("n")
    board.set("display", fill=1)
    assert read(board) == ["abcdefg."] * 4


@pytest.mark.parametrize(
    ("target", "text", "message"),
    [
        ("display", "WAIT", "cannot show 'W'"),
        ("display", "1\n", r"cannot show '\\n'"),
        ("all", "1", "does not apply to a group"),
    ],
)
def test_what_cannot_be_shown_is_refused(rig, target, text, message):
    board = rig(DISPLAY + '[group.all]\nleds = "display"')
    board.set("display", text="1")
    with pytest.raises(InvalidArgs, match=message):
        board.set(target, text=text)
    assert read(board) == ["", "", "", ONE]


def test_an_led_that_loses_its_segments_goes_dark_and_says_why(rig):
    board = rig(DISPLAY)
    board.set("display", text="1")
    board.reload(DISPLAY.replace('segments = "abcdefg."', ""))
    assert not any(board.light("bar"))
    assert "no segments" in board.led("display").problems["dark"]
    with pytest.raises(InvalidArgs, match="has segments in its config"):
        board.set("display", text="2")
    board.set("display", on=True)
    assert all(board.light("bar"))


@pytest.mark.parametrize(
    ("layout", "message"),
    [
        ("abcdefgh", "h is no segment"),
        ("abcdefga", "has a twice"),
        ("abcdef-.", "lacks the segment g"),
        ("abcdefg", "do not divide"),
    ],
)
def test_a_layout_that_cannot_be_right_is_refused(rig, layout, message):
    with pytest.raises(ConfigError, match=message):
        rig("").reload(DISPLAY.replace("abcdefg.", layout))
