"""Strips, and the key `pixels`, as a config spells them."""

import pytest

from catled.config import advice

RGB = ("red", "green", "blue")
CHAIN = '[chip.s]\nmodel = "CAT4103"\nspi = "0.0"\nlatch = "cs"\ncount = 4\n'
LED = '[led.a]\nchip = "s"\n'


def strip(more="", model="WS2812B", count=4):
    return f'[chip.s]\nmodel = "{model}"\nspi = "0.0"\ncount = {count}\n{more}\n'


@pytest.mark.parametrize(
    ("config", "name", "colors"),
    [
        (strip(), "s", RGB),
        (strip(model="sk6812 rgbw"), "s", (*RGB, "white")),
        (strip('order = "grb"', "SK6812"), "s", RGB),
        (strip(model="APA102C") + LED + 'balance = { green = "60%" }', "a", RGB),
    ],
)
def test_a_whole_strip_is_one_colour_led(load, config, name, colors):
    config = load(config)
    assert list(config.leds) == [name]
    led = config.leds[name]
    assert (led.channel_colors(), led.profile.max_level) == (colors * 4, 255)
    assert [*config.warnings, *advice.warnings(config)] == []


@pytest.mark.parametrize("chip", [strip(), CHAIN], ids=["strip", "chain"])
@pytest.mark.parametrize(
    ("pixels", "outputs"),
    [
        ('"2-3"', [3, 4, 5, 6, 7, 8]),
        ('"3-2"', [6, 7, 8, 3, 4, 5]),
        ("[4, 1]", [9, 10, 11, 0, 1, 2]),
    ],
)
def test_pixels_keep_their_colours_in_any_order(load, chip, pixels, outputs):
    config = load(f"{chip}{LED}pixels = {pixels}")
    assert (list(config.leds["a"].outputs), config.leds["a"].channel_colors()) == (outputs, RGB * 2)
    assert advice.warnings(config) == []


@pytest.mark.parametrize(
    ("config", "reason"),
    [
        ('[chip.s]\nmodel = "APA102"', "spi is missing"),
        (strip(count=0) + LED + 'white = "replaces"', "must be 1 to 4096 pixels"),
        (strip('order = "GRBW"'), 'must have each of R, G and B once, as in "GRB"'),
        (strip('order = "GGB"', "SK6812"), "and W if it has white"),
        (strip('speed = "2.4MHz"'), "give 3 to 3.2 MHz"),
        (strip('speed = "30MHz"', "SK9822"), "25 MHz at most"),
        (strip("budget = 0"), "must be 1 mA to 1000 A"),
        (strip('budget = "5V"'), '"500mA" or "2A"'),
        (strip('latch = "cs"'), "does not apply to the WS2812B"),
        (strip(model="NeoPixel"), "write WS2812B, or SK6812"),
        (CHAIN + 'budget = "1A"', "does not apply to the CAT4103"),
        (strip() + LED + 'pixels = "1-5"', "there is no pixel 5; the pixels are 1 to 4"),
        (strip() + LED + 'pixels = "1-3, 2"', "pixel 2 is listed twice"),
        (strip() + LED + "pixels = 1\nchannels = 1", "either pixels or channels"),
        (strip() + LED + '[led.b]\nchip = "s"\npixels = 3', "pixel 3 of s is already used by"),
        (strip() + LED + 'max_current = "5mA"', "the chip's budget limits the whole strip"),
        (CHAIN.replace("4103", "4008") + LED + "pixels = 1", "has no pixels; use channels"),
        ('[led.a]\ngpio = "A"\npixels = 1', "does not apply to a gpio LED"),
    ],
)
def test_a_mistake_is_named_once(problems, config, reason):
    [problem] = problems(config)
    assert reason in problem


@pytest.mark.parametrize(
    ("config", "warning"),
    [
        (strip('budget = "2A"', count=400), "put spidev.bufsiz=8192 on the kernel's command line"),
        (strip(model="APA102", count=600), "about 600 mA while dark, so a budget of 500 mA"),
        (
            strip() + '[chip.bar]\nmodel = "CAT4008"\nspi = "0.1"\nlatch = "L"',
            "traffic for bar shows on it: give the strip a bus of its own",
        ),
        (CHAIN + LED + 'channels = "12-4"\ncolors = "RGB"', 'write pixels = "4-2" in place of'),
    ],
)
def test_what_will_disappoint_is_warned_of_with_its_cure(load, config, warning):
    [found] = advice.warnings(load(config))
    assert warning in found
