"""What `check` says of scenes, and of the keys that give an LED its colours."""

import pytest

from catled.config import load_config
from catled.scenes.conflicts import conflicts
from support.boards import PUMP, RGB, chain

TWO = PUMP + '[led.two]\nchip = "pump"\nchannels = "A1,B1"\ncolors = "RG"\n'
LEDS = TWO + chain() + '[group.bar]\nleds = "bar_*"\n'


@pytest.mark.parametrize(
    ("keys", "reason"),
    [
        (
            'show.twoo = "red"',
            'show.twoo = "red": there is no LED or group twoo; did you mean two?',
        ),
        ('show."x*" = "red"', "no LED matches x*"),
        ('show.two = "blue"', "two has only red and green, so it is dark for blue"),
        ('show."*" = "red 1s then blue 1s"', "dark for blue"),
        ('show.two = "cyan"', "two has no blue to show cyan with"),
        ('show.two = "reed"', "did you mean red?"),
        ('show.two = "level=41"', "from 0 to 40"),
        ('show.two = "frame=1,2,3"', "must have 2 bytes"),
        ('show.bar = "level=1"', "does not apply to a group"),
        ('show.two = "default"', "are for set"),
        ('show = "red"', 'as in show.status = "red blink"'),
        ('when = "lnik eth0"', "link"),
        ('when = "scene b"', "there is no scene b"),
        ('when = "fault pmup"', "there is no chip pmup; did you mean pump?"),
        ('when = "not scene b"\n[scene.b]\nwhen = "scene a"', "in a circle: a -> b -> a"),
        (f'when = "{"(" * 33}booting{")" * 33}"', "32"),
        ("priority = 2147483648", "must be -2147483648 to"),
        ('timeout = "soon"', '"500ms"'),
        ("prio = 1", "did you mean priority?"),
    ],
)
def test_a_mistake_in_a_scene_is_one_error(problems, keys, reason):
    [problem] = problems(f"{LEDS}[scene.a]\n{keys}")
    assert "[scene.a] " in problem
    assert reason in problem


def test_a_thousand_scenes_may_each_name_the_next(load, problems):
    scenes = [f's{n}.when = "scene s{n + 1}"' for n in range(999)] + ["s999 = {}"]
    assert list(load("\n".join(["[scene]", *scenes])).scenes)[:2] == ["s999", "s998"]
    assert "the limit is 1000" in problems("\n".join(["[scene]", *scenes, "more = {}"]))[0]


def test_a_later_file_changes_one_led_of_a_scene(tmp_path):
    (tmp_path / "conf.d").mkdir()
    (tmp_path / "catled.toml").write_text(LEDS + '[scene.a.show]\ntwo = "red"\nbar_1 = "on"')
    (tmp_path / "conf.d/a.toml").write_text('[scene.a]\nshow.two = "green"')
    assert load_config(tmp_path).scenes["a"].words == {"two": "green", "bar_1": "on"}


@pytest.mark.parametrize(
    ("first", "second", "clash"),
    [
        ("", "", True),
        ('when = "link eth0"', 'when = "power AC"', True),
        ('when = "battery B below 20%"', 'when = "not battery B below 10%"', True),
        ('when = "time 22:00-07:00"', 'when = "time 06:00-08:00"', True),
        ('slot = "s"\nwhen = "booting"', 'slot = "s"', True),
        ("priority = 1", "", False),
        ('slot = "s"', 'slot = "s"', False),
        ('when = "booting"', 'when = "stopping"', False),
        ('when = "link eth0"', 'when = "power AC and not link eth0"', False),
        ('when = "battery B below 10%"', 'when = "not battery B below 20%"', False),
        ('when = "time 22:00-07:00"', 'when = "time 07:00-08:00"', False),
        ("", 'when = "not scene a"', False),
    ],
)
def test_scenes_of_one_priority_that_can_want_the_same_led(load, first, second, clash):
    scenes = f'[scene.a]\nshow.two = "red"\n{first}\n[scene.b]\nshow.two = "green"\n{second}'
    found = list(conflicts(load(LEDS + scenes).scenes))
    assert ["can both want two" in warning for warning in found] == [True] * clash


@pytest.mark.parametrize(
    ("config", "warning"),
    [
        (TWO + 'default = "blue"', "[led.two] default: two has only red and green, so it is dark"),
        (TWO + '[scene.a]\nshow.two = "white"', "two has no white"),
        (TWO + "[scene.a]\ntimeout = 5", "for seconds, write 5s"),
        (chain() + '[led.a]\nchip = "bar"\ncolors = "RG"\nbalance.red = "50%"', "has no effect"),
    ],
)
def test_what_loads_with_a_warning(load, config, warning):
    [found] = load(config).warnings
    assert warning in found


@pytest.mark.parametrize(
    ("config", "reason"),
    [
        (TWO.replace('"RG"', '"ambre"'), "did you mean amber?"),
        (TWO + 'white = "replaces"', "needs a white channel"),
        (RGB + 'balance = { white = "50%" }', "white is not in colors"),
        (RGB + "balance = { green = 60 }", 'such as "60%"'),
        (RGB + 'min_brightness = "blink"', "must be a brightness"),
        (RGB + 'default = "at_most=10%"', "for holds and scenes"),
        (RGB + '[group.a]\nleds = "x*"', "no LED matches"),
    ],
)
def test_a_mistake_in_an_led_or_a_group_is_one_error(problems, config, reason):
    [problem] = problems(config)
    assert reason in problem
