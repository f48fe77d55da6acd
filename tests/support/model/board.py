"""The board, as a config and as what the manual and the datasheets say of that config."""

from typing import NamedTuple

CONFIG = """
[supply.line]
gpio = "PGOOD"
[supply.sensor]
hwmon = "ina/in1"
interval = "250ms"
[chip.a2]
model = "CAT4002A"
enable = "A2"
rset = 3000
supply = "line"
retain = {a2_retain}
[chip.a4]
model = "CAT4004A"
enable = {{ line = "A4", active_low = true }}
rset = 3000
supply = "sensor"
[chip.b3]
model = "CAT4003B"
enable = "B3_{b3_line}"
supply = "sensor"
[chip.b4]
model = "CAT4004B"
enable = "B4"
supply = "line"
[chip.pump]
model = "CAT3626"
i2c = {pump_bus}
{pump_enable}
[chip.bar]
model = "CAT4008"
spi = "0.0"
count = {bar_count}
latch = "LATCH"
blank = "BLANK"
readback = true
rset = 3060
[chip.strip]
model = "CAT4103"
spi = "1.0"
count = 3
latch = "cs"
modulate = true
rset = 24900
[chip.c4]
model = "CAT3648"
enable = "C4"
rset = 3000
supply = "line"
[chip.k1]
model = "KTD253"
enable = "K1"
supply = "sensor"
[chip.wide]
model = "CAT4016"
spi = "2.0"
latch = "WIDE_LATCH"
blank_pwm = "pwmchip0:0"
rset = 3000
[chip.logic]
model = "74HC595"
data = "DS"
clock = "SHCP"
latch = "STCP"
blank = "OE"
[chip.ring]
model = "TLC5916"
spi = "3.0"
latch = "LE"
blank = "RING_OE"
rset = 750
[chip.neo]
model = "WS2812B"
spi = "4.0"
count = 2
[chip.dot]
model = "SK9822"
spi = "5.0"
[led.plain]
gpio = "PLAIN"
active_low = true
[led.faded]
pwm = "pwmchip0:1"
[led.wide]
chip = "wide"
[led.logic]
chip = "logic"
[led.ring]
chip = "ring"
[led.status]
chip = "pump"
channels = "{status_channels}"
colors = "{status_colors}"
max_current = {status_ma}
[led.twin]
chip = "pump"
channels = "A2"
[led.meter]
chip = "bar"
{meter_channels}
[led.pixels]
chip = "strip"
channels = "{pixels_span[0]}-{pixels_span[1]}"
colors = "red,green,blue"
[led.idle]
chip = "strip"
channels = 9
default = "{idle_percent}%"
[group.front]
leds = ["status", "b4", "meter"]
[scene.busy]
slot = "mode"
priority = 1
show.front = "green 50%"
[scene.failing]
slot = "mode"
priority = 2
show.status = "red 100% blink period=400ms"
show.pixels = "blue"
"""
# What a reload may change. The board starts with the first of each.
CHOICES = {
    "a2_retain": ["false", "true"],
    "b3_line": [0, 1],
    "pump_bus": [1, 2],
    "pump_enable": ['enable = "PUMP"', ""],
    "bar_count": [1, 2],
    "status_colors": ["red,green,blue", "green,red,blue", "red,green"],
    "status_ma": [20, 10, 32],
    "meter_span": [None, (1, 4), (3, 6)],  # None is all
    "pixels_span": [(1, 6), (1, 3), (4, 6)],
    "idle_percent": [60, 10],
}
GROUPS = {"front": ("status", "b4", "meter")}
# By scene: its priority, and a state for each of its LEDs.
SCENES = {
    "busy": (1, {led: {"brightness": 0.5, "color": (0, 1, 0)} for led in GROUPS["front"]}),
    "failing": (
        2,
        {
            "status": {"brightness": 1, "color": (1, 0, 0), "effect": "blink", "period": 400},
            "pixels": {"color": (0, 0, 1)},
        },
    ),
}

# Chips that are one LED of their own name: its pins, its levels, and its full scale in mA.
# Where the board sets the current, the simulator takes 20 mA.
ONE_WIRE = {
    "a2": (2, 31, 25),
    "a4": (4, 31, 25),
    "b3": (3, 31, 25),
    "b4": (4, 31, 25),
    "c4": (4, 31, 25),
    "k1": (1, 32, 20),
}
CHAINS = {"wide": (16, 255, 20), "logic": (8, 1, 20), "ring": (8, 1, 25)}
PLAIN = {"plain": (1, 1, 20), "faded": (1, 255, 20)}
STRIPS = {"neo": 2, "dot": 1}  # in pixels
CHIPS = [*ONE_WIRE, *CHAINS, *PLAIN, *STRIPS, "pump", "bar", "strip"]
ON_LINE, ON_SENSOR = ["a2", "b4", "c4"], ["a4", "b3", "k1"]
RAILS = {chip: rail for rail in (ON_LINE, ON_SENSOR) for chip in rail}
REWIRES = {"b3_line": "b3", "pump_bus": "pump", "pump_enable": "pump", "bar_count": "bar"}


class Lamp(NamedTuple):
    """An LED of the config."""

    chip: str
    pins: tuple  # of the chip, from 0
    components: tuple  # for each pin: 0 to 2 for red, green and blue, or None
    max_level: int
    ma_per_level: float
    slack_levels: float = 1e-6  # how far the pins' current may be from a whole level


def config_text(settings):
    span, colors = settings["meter_span"], settings["status_colors"].split(",")
    return CONFIG.format(
        **settings,
        status_channels=",".join(["A1", "B1", "C1"][: len(colors)]),
        meter_channels=f'channels = "{span[0]}-{span[1]}"' if span else "",
    )


def lamps(settings):
    def pins(first, last):
        return tuple(range(first - 1, last))

    status = tuple(map(["red", "green", "blue"].index, settings["status_colors"].split(",")))
    meter = pins(*(settings["meter_span"] or (1, 8 * settings["bar_count"])))
    pixels = pins(*settings["pixels_span"])
    return {
        **{
            chip: Lamp(chip, pins(1, count), (None,) * count, most, full_ma / most)
            for chip, (count, most, full_ma) in (ONE_WIRE | CHAINS | PLAIN).items()
        },
        **{
            chip: Lamp(chip, pins(1, 3 * count), (0, 1, 2) * count, 255, 20 / 255)
            for chip, count in STRIPS.items()
        },
        "status": Lamp("pump", (0, 2, 4)[: len(status)], status, 2 * settings["status_ma"], 0.5),
        "twin": Lamp("pump", (1,), (None,), 40, 0.5),
        "meter": Lamp("bar", meter, (None,) * len(meter), 1, 20),
        "pixels": Lamp("strip", pixels, (0, 1, 2) * (len(pixels) // 3), 63, 20 / 63, 0.5),
        "idle": Lamp("strip", (8,), (None,), 63, 20 / 63, 0.5),
    }
