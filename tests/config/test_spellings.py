"""Configs as people write and save them."""

import re
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from catled.config import ConfigError, load_config
from catled.light.base import default_stack
from catled.light.parse import request_for
from catled.words.states import STEP, TOGGLE, parse_words
from catled_dbus import InvalidArgs
from support.boards import BOARD

CLEAN = """# Réglé à 20 mA, ±1 %
[supply.rail]
hwmon = "ina3221/in1"
min_voltage = "3.3V"
[chip.keys]
model = "CAT4002A"
enable = "gpiochip0:17"
rset = "3.74k"
supply = "rail"
check_interval = "1.5s"
[chip.pump]
model = "CAT3626"
i2c = 1
[chip.bar]
model = "CAT4008"
spi = "0.10"
latch = "cs"
count = 2
speed = "4MHz"
readback = true
[led.status]
chip = "pump"
channels = ["A1", "B1", "C1"]
colors = ["red", "green", "blue"]
max_current = "7.5mA"
default = "60% red"
[led.meter]
chip = "bar"
channels = "1-4,7"
"""

SAVED = {
    **{
        name: CLEAN.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
    },
    **{name: CLEAN.encode(name) for name in ("cp1252", "cp850", "mac-roman")},
    "µ in a code page": CLEAN.replace("7.5mA", "7500\xa0µA").encode("cp1252"),
    "CRLF and Ctrl-Z": CLEAN.replace("\n", "\r\n") + "\x1a",
    "CR": CLEAN.replace("\n", "\r"),
    "no-break spaces": CLEAN.replace(" ", "\xa0"),
    "stray spaces": re.sub(r'"(.*?)"', r'" \1\u200b "'.replace(r"\u200b", "\u200b"), CLEAN),
    "en dashes": CLEAN.replace("-", "–"),
    "capital keys": re.sub(r"(?m)^\[?\w+", lambda key: key[0].upper(), CLEAN),
}

SPELLINGS = {
    '"3.74k"': [
        "3740",
        "3.74e3",
        '"3740"',
        '"3k74"',
        '"3K74"',
        '"3,74 kΩ"',
        '"3.74 kΩ"',
        '"3740R"',
        '"3.74 kOhm"',
        '"3.74k 1%"',
        '"3.74K ±1%"',
        '"3 740 ohms"',
        '"3,740.0"',
        '["3.74k"]',
    ],
    '"7.5mA"': [
        "7.5",
        '"7.5"',
        '"7,5 mA"',
        '"7500uA"',
        '"7500 μA"',
        '"0.0075A"',
        '"7.5 MA"',
        '"0,0075 A"',
    ],
    '"3.3V"': ["3.3", '"3V3"', '"3300 mV"', '"3,3 volts"'],
    '"1.5s"': ["1500", '"1500ms"', '"1,5 sec"'],
    '"4MHz"': ["4_000_000", '"4 mhz"', '"4M"', '"4000kHz"', '"4,000,000"'],
    '"CAT4002A"': [
        '"cat4002a"',
        '"CAT4002ASD−GT3"',
        '"CAT 4002A"',
        '"CAT4002ATD-GT3B"',
        '"863-CAT4002ASD-GT3"',
        '"CAT4002ATD-GT3OSCT-ND"',
    ],
    '"CAT3626"': ['"cat3626hv4-t2"', '"CAT3626HV4-GT2"', "3626"],
    '"CAT4008"': ['"CAT4008W-T2"', '"CAT4008Y-T2"'],
    '"gpiochip0:17"': ['"/dev/gpiochip0:17"', '"GPIOCHIP0: 17"', '{ line = "gpiochip0:17" }'],
    "i2c = 1": ['i2c = "1"', 'i2c = "i2c-1"', 'i2c = "/dev/i2c-1"', 'i2c = "I2C1"'],
    '"0.10"': ["0.10", '"/dev/spidev0.10"', '"spidev0.10"', '"SPI0.10"'],
    '"cs"': ['"CS"'],
    "count = 2": ['count = "2"', "count = 2.0"],
    "true": ['"true"', '"Yes"', "1"],
    'chip = "pump"': ['chip = "Pump"'],
    '["A1", "B1", "C1"]': ['["LEDA1", "b1", " C1"]', '"A1, B1, C1"', '"a1 b1 c1"'],
    '["red", "green", "blue"]': ['["Red", "GREEN", "blue"]', '"r,g,b"'],
    '"1-4,7"': ["[1, 2, 3, 4, 7]", '["1-4", 7]', '"1 – 4, 7"', '"LED1..LED4; LED 7"'],
    '"60% red"': ['"Red, 60 %"', '["60%", "#FF0000"]', '"level = 9 red"', '"4,5 mA color=ff0000"'],
}


@pytest.mark.parametrize("how", SAVED)
def test_however_it_is_saved(load, how):
    assert load(SAVED[how]) == load(CLEAN)


def as_it_shows(config):
    """A default remembers whether it was a share or a current, for when the limits change."""
    leds = {
        name: led._replace(default=default_stack(led, 0).front_base.state._replace(limit=None))
        for name, led in config.leds.items()
    }
    return replace(config, leds=leds)


@pytest.mark.parametrize(
    ("clean", "other"), [(a, b) for a, others in SPELLINGS.items() for b in others]
)
def test_however_it_is_spelled(load, clean, other):
    assert clean in CLEAN
    assert as_it_shows(load(CLEAN.replace(clean, other))) == as_it_shows(load(CLEAN))


@pytest.mark.parametrize(
    ("clean", "broken", "line", "cause"),
    [
        ('"3.74k"', "3.74k", 8, "go in quotes"),
        ('"3.74k"', "“3.74k”", 8, "typographic quotes"),
        ('"3.74k"', "3,74", 8, "decimal point"),
        ('"3.74k"', '"3.74k', 8, "closing quote"),
        ('"3.74k"', "", 8, "value is missing"),
        ("true", "True", 20, "lower case"),
        ("i2c = 1", "i2c: 1", 13, "followed by ="),
        ("i2c = 1", "i2c = 1\ni2c = 2", 14, "given twice"),
        ("[chip.pump]", "[chip.keys]", 11, "given twice"),
        ("[chip.pump]", "[chip pump]", 11, "no spaces"),
        ("[chip.pump]", "; the pump", 11, "begins with #"),
        ("[chip.pump]", "```toml", 11, "no part of the config"),
        ('["A1", "B1", "C1"]', '"A1", "B1"', 23, "in brackets"),
    ],
)
def test_a_syntax_error_names_the_line_and_the_cause(problems, clean, broken, line, cause):
    [problem] = problems(CLEAN.replace(clean, broken))
    assert f"catled.toml: line {line}: " in problem
    assert cause in problem


toml_values = st.recursive(
    st.one_of(
        st.from_regex(r'\A"[0-9a-zA-Z:.,%/ kmµΩ=#-]{0,8}"\Z'),
        st.integers().map(str),
        st.floats().map(repr),
        st.sampled_from(["true", "false", "1979-05-27", "07:32:00", '"\\u0000"', '"٣"', '"²"']),
        st.sampled_from(
            [other for others in SPELLINGS.values() for other in others if "=" not in other]
        ),
    ),
    lambda inner: st.one_of(
        st.lists(inner, max_size=4).map(lambda items: f"[{', '.join(items)}]"),
        st.tuples(inner, inner).map(lambda pair: "{{ line = {}, active_low = {} }}".format(*pair)),
    ),
    max_leaves=4,
)
LINES = (CLEAN + 'gamma = 2\nrestore_min = 0\nsysfs = "a"\n[group.g]\nleds = "meter"').split("\n")


def loads_or_explains(path, content):
    path.write_bytes(content)
    try:
        config = load_config(path)
    except ConfigError as error:
        assert error.problems
        assert all(each.startswith(str(path)) and each.isprintable() for each in error.problems)
    else:
        assert all(1 <= led.profile.max_level <= 255 for led in config.leds.values())


@pytest.mark.parametrize("index", [n for n, line in enumerate(LINES) if " = " in line])
@given(value=toml_values)
def test_any_value_for_any_key(tmp_path, index, value):
    changed = f"{LINES[index].partition(' = ')[0]} = {value}"
    text = "\n".join([*LINES[:index], changed, *LINES[index + 1 :]])
    loads_or_explains(tmp_path / "catled.toml", text.encode())


@given(st.integers(0, len(BOARD)), st.integers(0, 40), st.binary(max_size=12))
def test_any_damage_to_a_file(tmp_path, start, length, noise):
    good = BOARD.encode()
    loads_or_explains(tmp_path / "catled.toml", good[:start] + noise + good[start + length :])


@given(
    st.lists(st.text(max_size=8) | st.from_regex(r"\A[+-]?[0-9.,e]{0,5}(%|mA|%-)?\Z"), max_size=3)
)
def test_any_words_are_a_state_or_explained(words):
    try:
        state = parse_words(words)
        assert abs(state.pop(STEP, 0)) <= 1
        state.pop(TOGGLE, None)
        assert 0 <= (request_for(state).brightness or 0) <= 1
    except (ValueError, InvalidArgs) as error:
        assert str(error).isprintable()
        assert "convert" not in str(error)  # as in Python's own messages
