"""From words to a state, and back."""

import re
import shlex

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from catled.light.parse import describe, parse_request, request_for
from catled.words.errors import InvalidRequest
from catled.words.format import spell
from catled.words.states import parse_words
from support.boards import RGB
from support.watching import samples

RED = {"color": (1, 0, 0)}
RAMPS = {"effect": "pattern", "pattern": [(0, 1000), (1, 2000)]}


@pytest.mark.parametrize(
    ("lines", "state"),
    [
        (["#f00", "#FF0000", "0xff0000", "255,0,0", "255, 0, 0", "colour = f00", "Red,"], RED),
        (["rgb(255, 0, 0)", "RGB( 100%, 0%, 0% )", "color=rgb(255,0,0)"], RED),
        (["red,60%", "60 % red", "red; 60%", "brightness=0.6 red"], RED | {"brightness": 0.6}),
        (["frame=0,0,255", "frame = 0, 0, 255", "frame=0x0000ff"], {"frame": b"\0\0\xff"}),
        (
            ["blink=100ms/900ms", "blink = 100 ms / 0.9 s", "blink period=1s duty=10%"],
            {"effect": "blink", "period": 1000, "duty": 0.1},
        ),
        (["steady", "none", "effect=none"], {"effect": "none"}),
        (["code=2+1"], {"effect": "code", "code": [2, 1]}),
        (["pattern=0:1s,1:2s", "pattern=0%:1000, 100%:2s"], RAMPS),
        (["pattern=0 1000 255 2000", "pattern=0 1000 1 2000"], RAMPS),
        (["pattern=0 1000 255 2000 repeat=-1"], RAMPS | {"repeat": 0}),
        (["at_most=10% fade=1.5s", "at-most=0,1 fade=1500"], {"at_most": 0.1, "fade": 1500}),
        (
            ["red 1s then to 50% 500 ms repeat=2", "repeat=2 1s red, then 0.5s to 50%"],
            {
                "effect": "sequence",
                "repeat": 2,
                "sequence": [RED | {"ms": 1000}, {"ramp": True, "brightness": 0.5, "ms": 500}],
            },
        ),
    ],
)
def test_spellings(lines, state):
    assert [parse_words(line) for line in lines] == [state] * len(lines)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("128", "write 50%, if 255 was meant as full"),
        ("128%", "128 of 255 is 50%"),
        ("red blnik", "'blnik' is not a value; did you mean blink?"),
        ("red blue", "'red' and 'blue' both give the colour"),
        ("blink breathe", "'blink' and 'breathe' both give the effect"),
        ("peroid=2s", "did you mean period?"),
        ("blink period 2s", "write it as in period=2s"),
        ("blink 500ms", "Write period=500ms"),
        ("red 5s", "fade=5s"),
        ("blink=500ms", "blink=100ms/900ms"),
        ("red then blue 1s", "the step 'red' has no time; write 'red 500ms'"),
        ("red 1s then", "'then' needs a step on each side"),
        ("red 1s then blue 1s blink", "'blink' cannot stand in a sequence"),
        ("fill=40", "did you mean 40%?"),
        ("blink phase=200ms", "phase: '200ms': expected a value such as 0.25 or 25%"),
        ("blink spread=-150%", "spread: '-150%' is out of range: -100% to 100%"),
        ("300,0,0", "from 0 to 255"),
        ("frame=1,256", "256 is no byte"),
        ("ff8000", "write color=ff8000"),
        ("#ff80", "write a colour as in #ff8000"),
        ("500K", "from 1000K"),
        ("pattern=0 1000 255", "each brightness needs a time"),
        ("sync=maybe", "sync=no"),
    ],
)
def test_an_error_points_at_the_word_and_offers_the_fix(line, message):
    with pytest.raises(InvalidRequest, match=re.escape(message)):
        parse_words(line)


def test_a_bare_time_that_is_very_short_is_taken_with_a_warning():
    warnings = []
    assert parse_words("on fade=5", warnings.append) == {"on": True, "fade": 5}
    parse_words("blink period=200 fade=5ms", warnings.append)
    assert warnings == ["a bare time is in ms, so 5 is 5 ms; for seconds, write 5s"]


PIECES = (
    "then to red off on 1s 5 ms % = , ; ( ) / + - : rgb 0x # frame pattern code blink repeat fill"
)


@settings(max_examples=300)
@given(st.lists(st.sampled_from([*PIECES.split(), " ", " ", "²", "٣", "\0", "1e9"]), max_size=12))
def test_any_line_is_a_state_or_is_explained(pieces):
    try:
        request_for(parse_words("".join(pieces)))
    except InvalidRequest as error:
        assert str(error).isprintable()


shares = st.integers(0, 1000).map(lambda n: n / 1000)
times = st.integers(10, 5000)
colors = st.tuples(*[st.integers(0, 255).map(lambda n: n / 255)] * 3)
paints = st.fixed_dictionaries({}, optional={"color": colors}) | st.fixed_dictionaries(
    {"frame": st.binary(min_size=3, max_size=3)}
)


def merged(*parts):
    return st.tuples(*parts).map(lambda each: {k: v for part in each for k, v in part.items()})


steps = merged(
    st.fixed_dictionaries({"ms": times}, optional={"brightness": shares, "ramp": st.booleans()}),
    paints,
)
effects = st.one_of(
    st.fixed_dictionaries(
        {"effect": st.sampled_from(["blink", "breathe", "heartbeat", "rainbow"])},
        optional={"period": times, "duty": shares},
    ),
    st.fixed_dictionaries({"pattern": st.lists(st.tuples(shares, times), min_size=1, max_size=3)}),
    st.fixed_dictionaries({"code": st.lists(st.integers(1, 3), min_size=1, max_size=2)}),
    st.fixed_dictionaries({"sequence": st.lists(steps, min_size=1, max_size=3)}),
)
timing = st.fixed_dictionaries(
    {}, optional={"repeat": st.integers(0, 3), "sync": st.booleans(), "spread": shares}
)
states = merged(
    st.fixed_dictionaries({"brightness": shares}),
    paints | st.fixed_dictionaries({"fill": shares}, optional={"color": colors}),
    st.just({}) | merged(effects, timing),
)


@settings(max_examples=120)
@given(states)
def test_what_is_printed_as_a_state_gives_the_same_light_when_typed_back(rig, state):
    board, twin = rig(RGB, record=False), rig(RGB, record=False)
    board.set("status", **state)
    words = spell(board.led("status").shown)
    twin.set("status", words=" ".join(shlex.split(words, comments=True)))
    assert spell(twin.led("status").shown) == words
    for time_ms in (0, 330, 710, 1290):
        [expected], [light] = (
            samples(b, lambda b=b: b.light("pump"), time_ms) for b in (board, twin)
        )
        assert light == approx(expected)


@given(
    merged(
        st.sampled_from([{"level": 3}, {"milliamps": 7.5}, {"step": -0.1}, {"at_most": 0.1}]),
        st.fixed_dictionaries({}, optional={"fade": times}),
        st.just({}) | merged(effects, timing),
    )
)
def test_so_can_what_is_printed_of_a_hold(state):
    words = spell(describe(parse_request(state)))
    assert spell(describe(parse_request({"words": words}))) == words


def test_the_longest_frame_fits_a_line():
    state = {"brightness": 1, "frame": b"\xff" * 16_384}
    assert parse_words(spell(state)) == state


def test_an_argument_or_a_flag_may_have_spaces_in_it():
    flags = {"pattern": "0 : 1s, 1: 2s", "fade": "1 000 ms"}
    assert parse_words(["+ 10%"], flags=flags) == RAMPS | {"step": 0.1, "fade": 1000}
    assert parse_words(["1 000 uA", "red"]) == RED | {"milliamps": 1}
    with pytest.raises(InvalidRequest, match="fade"):
        parse_words([], flags={"fade": "1s red"})


@pytest.mark.parametrize(
    "words",
    [
        "scale=50% at_most=10%",
        "blink spread=-50% phase=25%",
        "frame=1,2,3 fill=50%",
        "red fill=0% 1s then to blue fill=100% 2s",
        'text="Err 4"',
        "text='1\"'",
        "blink text=12.5",
        "red fill=-10%",
        "blink {Dark} fill={charge} scale={a-b} fade=1s",
        "text={temp}",
    ],
)
def test_newer_words_come_back_as_they_were_written(words):
    state = describe(parse_request({"words": words}))
    assert spell(state) == words
    assert describe(parse_request(state)) == state


def test_a_text_whose_quotes_a_shell_took_is_one_word():
    assert parse_words(["text=Err 4", "blink"]) == {"text": "Err 4", "effect": "blink"}


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("period={x}", "cannot follow a sensor"),
        ("{}", "no name of a sensor"),
        ("50% {x}", "both give the brightness"),
        ("fill=5% fill={x}", "both give the fill"),
    ],
)
def test_a_sensor_in_the_wrong_place_is_explained(words, message):
    with pytest.raises(InvalidRequest, match=message):
        parse_request({"words": words})
