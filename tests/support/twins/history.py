"""Random steps, and boards that take them at the very same moments."""

from contextlib import suppress
from typing import NamedTuple

from catled_dbus import InvalidArgs, NoSuchHold

from ..rig import Rig
from . import configs
from .configs import GROUPS, LEDS, PINS, SCENES, TRIGGERS, WITH_TRIGGERS

BEAT_S = 0.12  # steps are taken on a beat
_SETTLED_S = 0.116  # after a beat: by then every chip has its last frame, and no other is due

_VALUES = [None, 0, 3, 30, 33, 60, 100, 1000]
_OF_SOME_LEDS = {
    "status": ["5mA", "navy 4mA", "level=3 fade=720ms", "frame=255,128,0"],
    "keys": ["7mA", "level=20"],
    "meter": ["frame=255,0,255,0,0,255", "frame=9,9,9,9,9,9"],
    "lcd": ["level=1000"],
}


class Triggered(NamedTuple):
    name: str
    settings: dict
    lit: object


def any_step(random, with_dimmer=True, on_leds=True):
    """Return the name of a method of Board, and its arguments."""
    target = random.choice([*LEDS, *GROUPS, *GROUPS, "status", "status"])
    words = configs.any_words(random, is_layer=False)
    if target in _OF_SOME_LEDS and random.random() < 0.25:
        words = random.choice(_OF_SOME_LEDS[target])
    line = words
    if random.random() < 0.2:  # several requests in a row, each of which builds on the last
        first = random.choice(_OF_SOME_LEDS.get(target, [words]))
        line = " | ".join([first, random.choice(configs.EFFECTS), random.choice(["off", "steady"])])
    if target in WITH_TRIGGERS and random.random() < 0.25:
        words = random.choice(TRIGGERS) + random.choice(["", "", " fade=720ms"])
    options = {"name": f"h{random.randint(0, 3)}", "priority": random.randint(0, 2)}
    for key in ("timeout", "fade_out"):
        if random.random() < 0.3:
            options[key] = random.choice([360, 2880])
    held = random.choice([words, configs.any_words(random, is_layer=True)])
    steps = [
        (10 * on_leds, ("say", target, line)),
        (
            2 * on_leds,
            ("say", target, random.choice(["toggle", "toggle", "default", "default fade=720ms"])),
        ),
        (4 * on_leds, ("cover", target, held, options)),
        (2, ("uncover", options["name"])),
        (4, ("switch", random.choice(SCENES), random.random() < 0.6)),
        (3, ("sense", random.choice(["ambient", "progress"]), random.choice(_VALUES))),
        (1, ("touch",)),
        (with_dimmer, ("dim", random.choice([1, 1, 0.5, 0.05, 0]))),
    ]
    weights, choices = zip(*steps, strict=True)
    return random.choices(choices, weights)[0]


class Board(Rig):
    def __init__(self, folder, config):
        super().__init__(folder, str(config), record=False)
        self.beat = round(self.clock.now_s / BEAT_S) + 2
        self.wait(0)

    def take(self, step):
        """Take it on the next beat. Return False if it was refused."""
        self.beat += 1
        self.run(self.beat * BEAT_S - self.clock.now_s)
        with suppress(InvalidArgs, NoSuchHold):
            getattr(self, step[0])(*step[1:])
            return True
        return False

    def wait(self, beats):
        self.beat += beats
        self.run(max(self.beat * BEAT_S + _SETTLED_S - self.clock.now_s, 0))

    def seen(self):
        """By LED: its trigger and what that lights, or else the current in each of its pins."""
        seen = {name: self.light(chip)[pins] for name, (chip, pins) in PINS.items()}
        for name in "act", "rgb":
            [device] = self.sim(name).devices.values()
            if device.trigger != "none":
                lit = device.intensities or device.level or 255
                seen[name] = Triggered(device.trigger, dict(device.settings), lit)
        return seen

    def say(self, target, words):
        for each in words.split(" | "):
            self.set(target, words=each)

    def cover(self, target, words, options):
        self.hold(target, {"words": words}, **options)

    def uncover(self, name):
        self.release(name)

    def switch(self, scene, started):
        self.do(self.scene(scene).set_started, started)

    def sense(self, sensor, value):
        if value is None:
            self.do(self.manager.pretend, f"not sensor {sensor}")
        elif sensor == "progress":
            self.do(self.sensor(sensor).set_value, value)
        else:
            self.do(self.manager.pretend, f"sensor {sensor} {value}")

    def touch(self):
        self.do(self.manager.activity)

    def dim(self, share):
        self.do(self.manager.set_dimmer, share)

    def rest(self):
        pass

    def crash(self):
        self.kill()
        self.start()

    def reload_unedited(self):
        self.reload(self.config_file.read_text())

    def restart_with(self, config):
        self.config_file.write_text(config)
        self.restart()
