import pytest
from pytest import approx

from catled.config import ConfigError, advice, load_config
from support.boards import BOARD, PUMP, RGB, chain, ezdim

EZ = '[chip.keys]\nmodel = "CAT4002A"\nenable = "EN"\n'


def test_a_chip_that_no_led_names_gets_its_own(load):
    strip = '[chip.strip]\nmodel = "CAT4103"\nspi = "1.0"\ncount = 2\nlatch = "cs"\n'
    leds = load(EZ + PUMP + chain() + strip).leds
    pump = [f"pump_{channel}" for channel in ("a1", "a2", "b1", "b2", "c1", "c2")]
    assert list(leds) == ["keys", *pump, *(f"bar_{n}" for n in range(1, 9)), "strip_1", "strip_2"]
    assert leds["strip_2"].channels() == ("4", "5", "6")
    assert leds["strip_2"].channel_colors() == ("red", "green", "blue")
    assert [leds[name].profile.max_level for name in ("keys", "pump_a1", "bar_1")] == [31, 40, 1]
    assert leds["keys"].profile.max_milliamps == 0


@pytest.mark.parametrize(
    ("config", "max_level", "max_milliamps"),
    [
        (RGB + 'max_current = "32mA"', 64, 32),
        (RGB + 'max_current = "7.9mA"', 15, 7.5),
        (RGB + 'max_current = "1A"', 64, 32),
        (EZ + 'rset = "3.74k"\n[led.a]\nchip = "keys"\nmax_current = 20', 31, 20.05),
        (ezdim(led="max_current = 10.5"), 10, 10),
        (
            chain("modulate = true", latch="cs") + '[led.a]\nchip = "bar"\nmax_current = 10',
            31,
            9.84,
        ),
        (chain('blank_pwm = "pwmchip0:1"') + '[led.a]\nchip = "bar"', 255, 20),
    ],
)
def test_max_current_lowers_max_level(load, config, max_level, max_milliamps):
    [led] = load(config).leds.values()
    assert led.profile.max_level == max_level
    assert led.profile.max_milliamps == approx(max_milliamps, abs=0.01)


def test_conf_d_overrides_in_name_order(tmp_path):
    (tmp_path / "conf.d").mkdir()
    (tmp_path / "catled.toml").write_text(RGB + "max_current = 1")
    (tmp_path / "conf.d/20-b.toml").write_text("[led.status]\nmax_current = 3")
    (tmp_path / "conf.d/10-a.toml").write_text("[led.status]\nmax_current = 2\ngamma = 2")
    (tmp_path / "conf.d/30-c.toml.bak").write_text("not TOML")
    fixture = load_config(tmp_path).leds["status"].profile
    assert (fixture.max_milliamps, fixture.gamma) == (3, 2)
    assert load_config(tmp_path / "catled.toml").leds["status"].profile.max_milliamps == 1
    (tmp_path / "conf.d/10-a.toml").write_text("[led.status]\ngamma = 0")
    with pytest.raises(ConfigError, match=r"10-a.toml: \[led.status\] gamma = 0: must be"):
        load_config(tmp_path)


def test_no_config_is_no_chips_but_a_named_file_must_exist(tmp_path):
    assert load_config(tmp_path).chips == {}
    with pytest.raises(ConfigError, match=r"missing.toml: cannot be read: No such file"):
        load_config(tmp_path / "missing.toml")


def test_all_errors_come_in_one_run(problems):
    found = problems(
        '[chip.keys]\nmodel = "CAT4002A"\nrset = 3.74\n'
        '[chip.pump]\nmodel = "CAT3626"\nspeed = 1\n'
        '[led.status]\nchip = "pump"\nchannels = ["A1", "D1"]\nmax_curent = "7.5mA"\n'
        '[group.all]\nleds = ["staus"]\n'
    )
    expected = [
        "[chip.keys] enable is missing",
        "[chip.keys] rset = 3.74: 3.74 Ω gives 20053 mA, far past the CAT4002A's 40 mA; "
        'did you mean "3.74k"?',
        "[chip.pump] speed = 1: does not apply to the CAT3626",
        "[chip.pump] i2c is missing",
        '[led.status] max_curent = "7.5mA": unknown key; did you mean max_current?',
        '[led.status] channels = ["A1", "D1"]: there is no channel D1; '
        "the channels are A1, A2, B1, B2, C1, C2",
        '[group.all] leds = ["staus"]: there is no LED staus; did you mean status?',
    ]
    for problem, text in zip(found, expected, strict=True):
        assert f"catled.toml: {text}" in problem


REFUSALS = [
    ('[chip.a]\nmodel = "CAT4004"\nenable = "E"', "different part.*CAT4004A.*CAT4004B"),
    ('[chip.a]\nmodel = "CAT4004VP2-GT3"\nenable = "E"', "different part"),
    ('[chip.a]\nmodel = "863-CAT4004VP2-GT3B"\nenable = "E"', "different part"),
    ('[chip.a]\nmodel = "CAT9999"', "the models are CAT4002A"),
    ('[chip.a]\nmodel = "CAT4004B"\nenable = "E"\nrset = "3k"', "no RSET pin"),
    ('[chip.a]\nmodel = "CAT4004B"\nenable = 17', '"gpiochip0:17"'),
    ('[chip."a b"]\nmodel = "CAT4004B"\nenable = "E"', "bad name"),
    ('[chips.a]\nmodel = "CAT4004B"', "did you mean chip?"),
    ('[chip]\nmodel = "CAT4004B"', r"as in \[chip.NAME\]"),
    (EZ + EZ.replace("keys", "other"), r"line EN is already used by \[chip.keys\] enable"),
    (PUMP + PUMP.replace("pump", "other"), "address 0x66 on I2C bus 1 is already used"),
    (EZ + 'supply = "vbat"', "there is no supply vbat"),
    (EZ + "check_interval = 1", "a bare number is in ms"),
    (EZ + 'rset = "1,540"', "is it 1.54 or 1540"),
    (EZ + 'rset = "1.8k"', "past the CAT4002A's 40 mA; use 1875 Ω or more"),
    (EZ + "rset = nan", "expected a value such as"),
    (EZ + '[led.a]\nchip = "keys"\nmax_current = 5', "needs the chip's rset"),
    (EZ + '[led.a]\nchip = "keys"\ndefault = "5mA"', "no rset"),
    (ezdim(led="max_current = 0.9"), "below 1 mA"),
    (ezdim(led="channels = 1"), "dims all channels as one"),
    (ezdim(led="default = 60"), "write 60% or level=60"),
    (ezdim(led='default = "+10%"'), "absolute"),
    (ezdim(led='default = "level=32"'), "0 to 31"),
    (ezdim(led='restore_min = "red"'), "must be a brightness"),
    (ezdim(led='sysfs = "a/b"'), "file name"),
    (ezdim() + '[led.b]\nchip = "keys"', r"keys is already used by \[led.keys\]"),
    (RGB + '[led.b]\nchip = "pump"\nchannels = "B1"', "channel B1 of pump is already used"),
    (RGB + '[led.b]\nchip = "pump"\nchannels = "A2,A2"', "listed twice"),
    (RGB + '[group.status]\nleds = ["status"]', "clashes|do not nest"),
    (RGB + '[group.a]\nleds = ["status"]\n[group.b]\nleds = ["a"]', "do not nest"),
    (RGB + "[group.a]\nleds = []", "must not be empty"),
    (
        chain() + '[led.a-b]\nchip = "bar"\nchannels = 1\n[led.a_b]\nchip = "bar"\nchannels = 2',
        "led/a_b",
    ),
    (chain() + '[led.a]\nchip = "bar"\nchannels = "1-9"', "the channels are 1 to 8"),
    (chain() + '[led.a]\nchip = "bar"\nmax_current = 10', "only on or off"),
    (chain("modulate = true"), 'needs latch = "cs"'),
    (chain("modulate = true\ncount = 9", latch="cs"), "at most 8 chips"),
    (chain('speed = "26MHz"'), "25 MHz"),
    (chain('data = "D"\nclock = "C"'), "not both"),
    (chain('blank = "B"\nblank_pwm = "pwmchip0:0"'), "the same pin"),
    (chain().replace("3.06k", "100k"), "below the CAT4008's 2 mA"),
    ('[supply.a]\ngpio = "G"\nhwmon = "x/in0"', "exactly one of"),
    ('[supply.a]\ngpio = "G"\nmin_voltage = 3', "gives no volts"),
    ('[supply.a]\nhwmon = "ina3221"', "ina3221/in1"),
]


@pytest.mark.parametrize(("config", "reason"), REFUSALS, ids=[reason for _, reason in REFUSALS])
def test_refusals(load, config, reason):
    with pytest.raises(ConfigError, match=reason):
        load(config)


def test_one_mistake_is_one_error(problems):
    assert len(problems(BOARD.replace('spi = "1.0"', 'spi = "x"'))) == 1
    assert len(problems(BOARD.replace('"CAT3626"', '"CAT362"'))) == 1
    assert len(problems(ezdim().replace('chip = "keys"', 'chip = "kees"'))) == 1


def test_control_characters_in_an_error_are_spelled_out(problems):
    [problem] = problems('[chip.a]\nmodel = "\\u001b[2J\\n"')
    assert problem.isprintable()


@pytest.mark.parametrize(
    ("config", "warning"),
    [
        (EZ, "cannot be watched"),
        (EZ, "count from the wrong place until it is switched off, or `catledctl resync`"),
        (EZ + 'refresh = "5s"', "wrong place until the next refresh, up to 5 s later"),
        (chain('blank_pwm = "pwmchip0:0"\nretain = true'), "retain is ignored with blank_pwm"),
        (EZ + 'supply = "s"\n[supply.s]\nhwmon = "a/in0"\nmin_voltage = 1', "needs 2.4 V"),
        (EZ + "retain = true", "a released line floats"),
        (PUMP, "pump_a1 and pump_a2 share one current setting"),
        (chain('blank_pwm = "pwmchip0:0"'), "share one current setting"),
        (
            chain(latch="cs") + chain().replace("bar", "other").replace("0.0", "0.1"),
            "on a shared bus",
        ),
    ],
)
def test_wiring_that_will_disappoint_is_warned_of(load, config, warning):
    assert any(warning in each for each in advice.warnings(load(config)))


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("gpiochip0 17", '"gpiochip0:17"'),
        ("gpiochip0/gpio17", '"gpiochip0:17"'),
        ("/dev/gpiochip2,5", '"gpiochip2:5"'),
        ("!gpio17", '{ line = "GPIO17", active_low = true }'),
        ("~LCD_BL", '{ line = "LCD_BL", active_low = true }'),
        ("!gpiochip0:17", '{ line = "gpiochip0:17", active_low = true }'),
        ("<&gpio1 17 GPIO_ACTIVE_HIGH>", '"gpiochip1:17"'),
        ("<&gpio 4 GPIO_ACTIVE_LOW>;", '{ line = "gpiochip0:4", active_low = true }'),
    ],
)
def test_another_programs_spelling_of_a_line_loads_with_ours_offered(load, written, meant):
    chip = PUMP + 'supply = "s"\nenable = {}\n[supply.s]\ngpio = {}\n[led.a]\nchip = "pump"'
    for where, lines in ("[chip.pump] enable", "{},'G'"), ("[supply.s] gpio", "'E',{}"):
        enable, gpio = lines.split(",")
        odd, mended = (
            chip.format(enable.format(v), gpio.format(v)) for v in (repr(written), meant)
        )
        [warning] = advice.warnings(load(odd))
        assert warning.startswith(where)
        assert f"did you mean {meant}?" in warning
        assert advice.warnings(load(mended)) == []


@pytest.mark.parametrize(
    ("channels", "colors"),
    [
        ("1-6", '["red", "green", "blue"]'),
        ("3-1", '["blue", "green", "red"]'),
        ("1,2", '["red", "green"]'),
        ("1,2,4,5", '["red", "green", "red", "green"]'),
    ],
)
def test_a_pixel_without_colors_is_offered_the_line_to_add(load, channels, colors):
    config = chain("count = 2", "CAT4103") + f'[led.x]\nchip = "bar"\nchannels = "{channels}"\n'
    [warning] = advice.warnings(load(config))
    assert warning.startswith("[led.x]")
    assert warning.endswith(f"add colors = {colors}")
    assert advice.warnings(load(f"{config}colors = {colors}")) == []


def test_a_keyboard_backlight_gets_a_note_on_upower(load):
    [note] = advice.notes(load(ezdim(led='sysfs = "catled::kbd_backlight"')))
    assert "systemctl restart upower" in note
    assert list(advice.notes(load(ezdim(led='sysfs = "catled::status"')))) == []


def test_sound_wiring_is_not_warned_of(load):
    assert advice.warnings(load(RGB + chain(latch="cs"))) == []
