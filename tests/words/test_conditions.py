"""The language of conditions."""

import itertools

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from catled.words.conditions import Fact, parse_condition

A, B, C = (Fact("link", name) for name in "abc")


@pytest.mark.parametrize(
    ("text", "canonical"),
    [
        ("BOOTING Or Not stopping", "booting or not stopping"),
        ("unit foo", "unit foo.service"),
        ("unit org.example.Foo FAILED", "unit org.example.Foo.service failed"),
        ("unit getty@tty1 running", "unit getty@tty1.service"),
        (r"unit dev-disk-by\x2dlabel-a.device", r"unit dev-disk-by\x2dlabel-a.device"),
        ("link eth0.100 up", "link eth0.100"),
        ("power ucsi-source-psy-USBC000:001 online", "power ucsi-source-psy-USBC000:001"),
        ("power 'Main (DC) in'", 'power "Main (DC) in"'),
        ('scene "not"', 'scene "not"'),
        ("battery BAT0 Full", "battery BAT0 full"),
        ("battery BAT0 below 15 %", "battery BAT0 below 15%"),
        ("battery BAT0 below 7,5%", "battery BAT0 below 7.5%"),
        ("time 22:00 - 7:00", "time 22:00-07:00"),
        ("time 22:00–07:00", "time 22:00-07:00"),
        ("time 9:30 to 24:00 and fault", "time 09:30-24:00 and fault"),
        ("fault or fault panel", "fault or fault panel"),
        ("Always", "always"),
        ("battery BAT0 above 90%", "battery BAT0 above 90%"),
        (
            "sensor t ABOVE 70C or sensor t below -5 °C",
            "sensor t above 70 °C or sensor t below -5 °C",
        ),
        ("sensor rail below 3100mV for 2 s", "sensor rail below 3.1 V for 2s"),
        ("sensor wan above 8 Mbit/s", "sensor wan above 1000000 B/s"),
        ("sensor co2 above 1e3 ppm and sensor door", "sensor co2 above 1000 ppm and sensor door"),
        ("idle 5 min", "idle 300s"),
        ("link eth* or address wl*", "link eth* or address wl*"),
        ("(not link a) for 5s and fault for 1s", "not link a for 5s and fault for 1s"),
        ("not (link a for 5s)", "not (link a for 5s)"),
        ("((link a and link b) for 5s) for 1s", "((link a and link b) for 5s) for 1s"),
        ("time 22:00-07:00 for 5s", "time 22:00-07:00 for 5s"),
        # The keywords of later releases stay good names.
        ("link idle and scene for or fault for", "link idle and scene for or fault for"),
        ("scene for for 5s or fault for for 5s", "scene for for 5s or fault for for 5s"),
        ("battery above full or fault always", "battery above full or fault always"),
        ("not not\n\tdegraded", "degraded"),
        ("not(not(link a))", "link a"),
        ("(link a or link b) or (link c and fault)", "link a or link b or link c and fault"),
        ("(link a or link b)and not(link c and fault)", None),
    ],
)
def test_spellings(text, canonical):
    canonical = canonical or "(link a or link b) and not (link c and fault)"
    assert str(parse_condition(text)) == canonical
    assert len({parse_condition(text), parse_condition(canonical)}) == 1


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (" ", "expected a condition"),
        ("botting", '"botting" is not a condition; did you mean booting?'),
        ("!booting", 'write "not"'),
        ("booting && fault", '"&&" cannot follow "booting"; did you mean and?'),
        ("booting stopping", 'join conditions with "and" or "or"'),
        ("booting and", 'after "and"'),
        ("booting and or fault", 'after "and", not "or"'),
        ("(booting", 'close it with ")"'),
        ("booting)", "closes no bracket"),
        ("link and booting", 'link needs a name, as in "link eth0"'),
        ("link eth0 down", 'write "not link eth0"'),
        ("link eth0 failed", "follows the name of a unit"),
        ("power AC*", "is a pattern"),
        ("link a\x1bb", r'"a\x1bb" cannot be a name'),
        ("power ../AC", "cannot be a name"),
        ("unit a faild", "did you mean failed?"),
        ("unit getty@.service", "is a template"),
        ("unit é", "cannot be a name"),
        ("unit " + "a" * 250, "cannot be a name"),
        ("battery below 15%", "battery needs a name"),
        ("battery BAT0", "needs a state"),
        ("battery BAT0 charing", "did you mean charging?"),
        ("battery BAT0 over 80%", "is not a state of a battery"),
        ("battery BAT0 above 100%", 'write "above 99%"'),
        ("sensor above 70", "sensor needs a name"),
        ("sensor t above", "expected a number"),
        ("sensor t above nan", "expected a number"),
        ("sensor t below 1e999", "expected a number"),
        ("sensor t > 70", "did you mean above?"),
        ("idle", "idle needs a time"),
        ("idle 30", 'such as "30s", not "30"'),
        ("booting for", "for needs a time"),
        ("booting for -5s", "for needs a time"),
        ("booting for 5s for 5s", 'a second "for"'),
        ("battery BAT0 below 15", 'such as "15%", not "15"'),
        ("battery BAT0 below 101%", "from 0% to 100%"),
        ("battery BAT0 below 0%", 'write "below 1%"'),
        ("time 22:00", "needs a start and an end"),
        ("time 22:60-07:00", '"22:60" is not a time of day'),
        ("time 10pm-7am", '"10pm" is not a time of day'),
        ("time 07:00-07:00", "the whole day is"),
        pytest.param("(" * 33 + "fault" + ")" * 33, "at most 32 levels", id="deep"),
        pytest.param("(" * 60_000, "at most 32 levels", id="deeper"),
        pytest.param("link " + "é" * 33_000, "at most 64 KiB", id="long"),
    ],
)
def test_an_error_points_at_the_word_and_offers_the_fix(text, message):
    with pytest.raises(ValueError) as raised:
        parse_condition(text)
    assert message in str(raised.value)


def test_facts_are_distinct_and_in_order():
    assert parse_condition("link b and (link a or not link b) or link c").facts == (B, A, C)


@pytest.mark.parametrize(
    "text", ["a or b and c", "(a or b) and c", "not a and b or c", "not (a and (b or not c))"]
)
def test_a_condition_is_known_as_soon_as_the_unknown_facts_cannot_matter(text):
    words = text.replace("(", "( ").replace(")", " )").split()
    condition = parse_condition(" ".join(f"link {w}" if w in "abc" else w for w in words))
    for known in itertools.product([False, True, None], repeat=3):
        worlds = itertools.product(*([False, True] if v is None else [v] for v in known))
        answers = {eval(text, dict(zip("abc", world, strict=True))) for world in worlds}
        truth = dict(zip([A, B, C], known, strict=True))
        assert condition.holds(truth.get) is (answers.pop() if len(answers) == 1 else None)


@pytest.mark.parametrize(
    "text",
    [
        pytest.param("not " * 16_000 + "fault", id="not"),
        pytest.param(" or ".join(f"link {n}" for n in range(5000)), id="or"),
        pytest.param("fault or fault and not (" * 32 + "fault or fault" + ")" * 32, id="brackets"),
    ],
)
def test_the_largest_conditions_work(text):
    condition = parse_condition(text)
    assert condition.holds(lambda fact: True) is True
    assert {parse_condition(str(condition))} == {condition}


PIECES = "not and or ( ) fault booting unit link battery time a 'or' failed full below 5% 1:00-2:00"
PIECES += " for 5s idle sensor above -3 V always address *"


@settings(max_examples=300)
@given(st.lists(st.sampled_from(PIECES.split()) | st.text(max_size=3), max_size=6))
def test_any_text_is_refused_in_one_line_or_can_be_typed_back(pieces):
    try:
        condition = parse_condition(" ".join(pieces))
    except ValueError as error:
        assert str(error).isprintable()
    else:
        assert parse_condition(str(condition)) == condition
