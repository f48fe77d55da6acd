"""The [sensor.*] tables, and what scenes may say of them."""

from pathlib import Path

import pytest

from catled.config import ConfigError, parse_config
from catled.scenes.conflicts import conflicts

LED = '[led.act]\nkernel = "ACT"\n'


def load(text):
    return parse_config({Path("a.toml"): (LED + text).encode()})


def points(count):
    return ", ".join(f"{n}:50%" for n in range(count))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('a = { iio = "x/in_temp", thermal = "y" }', "can have only one source"),
        ('a = { iio = "bh1750" }', 'such as "bh1750/in_illuminance"'),
        ('a = { hwmon = "x/in_temp" }', 'such as "lm75/temp1"'),
        ('a = { traffic = "../x" }', 'such as "eth0"'),
        ('a = { termal = "x" }', "did you mean thermal?"),
        ('a = { from = "b" }', "there is no sensor b"),
        ('a = { from = "a" }', "circle: a -> a"),
        ('a = { from = "b" }\nb = { from = "a" }', "circle: a -> b -> a"),
        ('a = { curve = "0:0%, 50:100%, 40:10%" }', "goes back on itself, as 40 follows 50"),
        ('a = { curve = "5:0%, 5:100%" }', "goes back on itself"),
        ('a = { curve = "0:0%, 5:150%" }', "must be 0% to 100%"),
        ('a = { curve = "0:0%, nan:100%" }', "is no point"),
        ('a = { curve = "0:0%, 1e999:100%" }', "is no point"),
        ('a = { curve = "" }', "READING:SHARE"),
        ("a = { curve = [1, 2] }", "READING:SHARE"),
        (f'a = {{ curve = "{points(65)}" }}', "the limit is 64"),
        ("a = { hysteresis = nan }", "expected a number"),
        ("a = { hysteresis = -1 }", "must not be negative"),
        ("a = { scale = inf }", "scale"),
        ("a = { decimals = 10 }", "must be 0 to 9"),
        ('a = { interval = "1s" }', "nothing of this sensor is polled"),
        ('a = { gpio = "X" }\nb = { gpio = "X" }', "already used by [sensor.a]"),
        ("a-b = {}\na_b = {}", "clashes"),
        ("\n".join(f"s{n} = {{}}" for n in range(257)), "the limit is 256"),
        ('soc = {}\n[scene.a]\nwhen = "sensor sok"', "no sensor sok; did you mean soc?"),
        ('soc = {}\n[scene.a]\nshow.act = "scale={sok}"', "no sensor sok; did you mean soc?"),
    ],
    ids=lambda text: text[:40],
)
def test_a_mistake_is_named(text, message):
    with pytest.raises(ConfigError) as raised:
        load(f"[sensor]\n{text}")
    [problem] = raised.value.problems
    assert message in problem


def test_the_limits_themselves_load():
    chain = "".join(f's{n} = {{ from = "s{n + 1}" }}\n' for n in range(255))
    sensors = load(f'[sensor]\n{chain}s255 = {{ thermal = "x", curve = "{points(64)}" }}').sensors
    assert [each.unit for each in sensors.values()] == ["°C"] * 256


def test_a_unit_that_is_not_the_sensors_is_warned_of():
    config = load('[sensor.t]\nthermal = "x"\n[scene.a]\nwhen = "sensor t above 160 °F"')
    assert config.warnings == ["[scene.a] when: the sensor t counts in °C, and not in °F"]


@pytest.mark.parametrize(
    ("one", "other", "can_meet"),
    [
        ("sensor t above 70", "sensor t below 60", False),
        ("sensor t above 70", "sensor t below 70.5", True),
        ("idle 60s", "not idle 30s", False),
        ("idle 30s", "not idle 60s", True),
        ("always", "link a for 5s", True),
        ("battery B above 90%", "battery B below 15%", False),
    ],
)
def test_check_knows_which_conditions_can_hold_together(one, other, can_meet):
    text = f'[scene.a]\nwhen = "{one}"\nshow.act = "on"\n[scene.b]\nwhen = "{other}"\n'
    scenes = load(f'[sensor.t]\n{text}show.act = "off"').scenes
    assert any(conflicts(scenes)) is can_meet
