"""Random configs, for a board that has one of each kind of LED.

All times are multiples of 120 ms, so that every edge falls where a history expects it.
"""

import copy
import json

CHIPS = """
[chip.pump]
model = "CAT3626"
i2c = 1
[chip.keys]
model = "CAT4002A"
enable = "EN"
rset = 3000
[chip.bar]
model = "CAT4008"
spi = "0.0"
latch = "LATCH"
rset = 3060
[chip.strip]
model = "CAT4103"
spi = "1.0"
count = 4
latch = "cs"
modulate = true
rset = 24900
[chip.ring]
model = "CAT4103"
spi = "2.0"
latch = "RING"
blank_pwm = "pwmchip0:0"
rset = 24900
[trigger.slow]
type = "timer"
delay_on = 240
"""
LEDS = {
    "status": {"chip": "pump", "channels": "A1,B1,C1", "colors": "RGB"},
    "keys": {"chip": "keys"},
    "meter": {"chip": "bar", "channels": "1-6"},
    "left": {"chip": "bar", "channels": "7"},
    "right": {"chip": "bar", "channels": "8"},
    "pixels": {"chip": "strip", "colors": "RGB"},
    "ring": {"chip": "ring", "colors": "RGB"},
    "act": {"kernel": "ACT"},
    "rgb": {"kernel": "rgb:status"},
    "lcd": {"kernel": "intel_backlight"},
}
# By LED: its chip, and its pins there.
PINS = {
    "status": ("pump", slice(0, 6, 2)),
    "meter": ("bar", slice(0, 6)),
    "left": ("bar", slice(6, 7)),
    "right": ("bar", slice(7, 8)),
    "pixels": ("strip", slice(None)),
} | {name: (name, slice(None)) for name in ("keys", "ring", "act", "rgb", "lcd")}
ON_OR_OFF = ("meter", "left", "right")
GROUPS = {"front": ["status", "act", "left", "keys"], "row": ["left", "right", "lcd", "rgb"]}
SENSORS = {
    "ambient": {"iio": "bh1750/in_illuminance", "curve": "0:10%, 100:100%"},
    "darkness": {"from": "ambient", "curve": "5:100%, 50:0%"},
    "progress": {"hysteresis": 5},
}
BOUND = ["{darkness}", "red fill={progress}", "scale={ambient}", "at_most={progress}"]
SCENES = ["s0", "s1", "s2", "s3"]

COLORS = ["red", "green", "blue", "white", "amber", "orange", "navy", "#100000", "2700K"]
AMOUNTS = ["100%", "100%", "50%", "10%", "2%", "on", "off"]
STEADY = ["red", "100% blue", "30% amber", "off", "at_most=10%", "at_most=60%", "fill=50%"]
EFFECTS = [
    "blink period=480ms",
    "breathe period=1920ms",
    "rainbow period=1440ms",
    "blink period=240ms repeat=3",
    "blink period=1440ms spread=100%",
    "sync=no blink period=960ms",
]
SEQUENCES = [
    "red 360ms then to blue 720ms",
    "to green 1200ms repeat=1",
    "off 720ms then on 720ms spread=50% repeat=1",
]
TRIGGERS = ["trigger=slow", "30% trigger=heartbeat", "red trigger=mmc0", "trigger=absent"]
WITH_TRIGGERS = ("act", "rgb", *GROUPS)
TIMES = ["120ms", "720ms", "2880ms"]
_OPTIONS = {
    "default": ["off", "60%", "amber 30%", "blink period=480ms"],
    "gamma": [1, 2.2],
    "dimmer": [True, False],
    "restore": [True, False],
    "restore_min": ["0%", "20%"],
    "min_brightness": ["0%", "10%"],
}
_OWN_OPTIONS = {
    "status": {
        "max_current": [10, 20, 30],
        "colors": ["RGB", "GRB", None],
        "channels": ["A1,B1,C1"],
    },
    "rgb": {"default": ["green trigger=slow", None]},
    "keys": {"max_current": [12, 25]},
    "meter": {"channels": ["1-6", "1-4", "6-1"]},
    "pixels": {"channels": ["1-12", "1-6"], "balance": [{"green": "60%"}, None]},
}


def any_words(random, is_layer):
    """A line that any LED or group takes."""
    roll = random.random()
    if is_layer and roll < 0.2:
        words = [f"at_most={random.choice(['0%', '10%', '60%'])}"]
    elif is_layer and roll > 0.85:
        words = [random.choice(BOUND)]
    elif roll < 0.3:
        words = [random.choice(SEQUENCES)]
    else:
        fills = ["fill=0%", "fill=5%", "fill=50%", "fill=100%", "fill=+25%"]
        parts = [([*AMOUNTS, "+10%", "-30%"], 0.6), (COLORS, 0.5), (fills, 0.15)]
        parts.append(([*EFFECTS, "steady"], 0.3))
        words = [random.choice(each) for each, share in parts if random.random() < share] or ["on"]
    return " ".join(words + [f"fade={random.choice(TIMES)}"] * (random.random() < 0.35))


class Config:
    def __init__(self, random):
        self.leds = copy.deepcopy(LEDS)
        for _ in range(random.randint(0, 12)):
            self.edit_an_led(random)
        self.scenes = {name: _any_scene(random, SCENES[:n]) for n, name in enumerate(SCENES)}

    def edit_an_led(self, random):
        name = random.choice([*LEDS, "status", "status"])
        options = _OWN_OPTIONS[name] if name in _OWN_OPTIONS and random.random() < 0.6 else _OPTIONS
        key = random.choice(list(options))
        self.leds[name][key] = random.choice(options[key])
        return {name}

    def edit_a_line(self, random):
        """A steady line stays steady, since the effects of a scene decide when all of it ends."""
        lines = [
            (scene["show"], target)
            for scene in self.scenes.values()
            for target, words in scene["show"].items()
            if words in STEADY
        ]
        if not lines:
            return set()
        show, target = random.choice(lines)
        show[target] = random.choice(STEADY)
        return set(GROUPS.get(target, [target]))

    def __str__(self):
        tables = {"led": self.leds, "scene": self.scenes, "sensor": SENSORS}
        tables["group"] = {name: {"leds": members} for name, members in GROUPS.items()}
        return CHIPS + "".join(
            f"[{kind}]\n" + "".join(f"{name} = {_toml(table)}\n" for name, table in each.items())
            for kind, each in tables.items()
        )


def _any_scene(random, earlier):
    targets = random.sample([*LEDS, *GROUPS, *GROUPS], random.randint(1, 4))
    conditions = [
        *("not link eth0", "always", "idle 1200ms", "not idle 2400ms for 720ms"),
        *("sensor darkness below 20", "sensor progress above 50 for 1200ms"),
        *(f"{no}scene {each}" for each in earlier for no in ("", "not ")),
    ]
    optional = {
        "when": (conditions, 0.4),
        "slot": (["one"], 0.4),
        "restore": ([True], 0.4),
        "fade": (TIMES, 0.4),
        "fade_out": (TIMES, 0.4),
        "timeout": (["2400ms", "9600ms"], 0.2),
    }
    lines = (_any_line(random, target) for target in targets)
    return {"priority": random.randint(0, 2), "show": dict(zip(targets, lines, strict=True))} | {
        key: random.choice(values)
        for key, (values, share) in optional.items()
        if random.random() < share
    }


def _any_line(random, target):
    if target in WITH_TRIGGERS and random.random() < 0.2:
        return random.choice(TRIGGERS)
    return random.choice([random.choice(STEADY), any_words(random, True)])


def _toml(value):
    if not isinstance(value, dict):
        return json.dumps(value)
    pairs = (f"{key} = {_toml(each)}" for key, each in value.items() if each is not None)
    return f"{{ {', '.join(pairs)} }}"
