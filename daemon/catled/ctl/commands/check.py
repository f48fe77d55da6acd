"""`check` loads a config with no daemon or hardware, and prints what it comes to."""

from argparse import Namespace

from ...config import DEFAULT_FOLDER, advice
from ...light.settings import LedConfig
from ...scenes.conflicts import conflicts
from ...words.text import listed
from .. import describe
from ..config_file import load_named_config
from ..output import Cell, complain, print_json, print_table, say

_HEADER = ("LED", "CHIP", "MODEL", "LEVELS", "STEP", "MAXIMUM", "CHANNELS")


def check(arguments: Namespace) -> None:
    config = load_named_config(arguments)
    warnings, notes = [*config.warnings, *advice.warnings(config)], list(advice.notes(config))
    warnings += conflicts(config.scenes)
    if not config.files:
        warnings.append(f"there is no catled.toml in {arguments.file or DEFAULT_FOLDER}")
    if arguments.json:
        leds = {
            name: {
                "max_level": led.profile.known_max_level,
                "max_milliamps": led.profile.max_milliamps,
                "channels": led.channels(),
                "colors": led.channel_colors(),
                "chip": led.chip,
            }
            for name, led in config.leds.items()
        }
        scenes = {
            name: {"priority": scene.priority, "when": scene.when_text, "show": scene.words}
            for name, scene in config.scenes.items()
        }
        found = {"leds": leds, "groups": config.groups, "scenes": scenes}
        found["sensors"] = {
            name: {"source": sensor.origin, "unit": sensor.unit}
            for name, sensor in config.sensors.items()
        }
        print_json(found | {"digest": config.digest, "warnings": warnings, "notes": notes})
    else:
        if config.leds:
            print_table(_HEADER, [_row(led) for led in config.leds.values()])
        for name, members in config.groups.items():
            say(f"group {name}: {', '.join(members)}")
        for name, sensor in config.sensors.items():
            say(f"sensor {name}: {sensor.origin}{f', in {sensor.unit}' if sensor.unit else ''}")
        for name, scene in config.scenes.items():
            when = f"when {scene.when_text}" if scene.when else "when started"
            leds_shown = listed(list(scene.words)) if scene.words else "no LED"
            say(f"scene {name}: priority {scene.priority}, {when}, on {leds_shown}")
        for note in notes:
            say(f"note: {note}")
        say(f"digest: {config.digest}")
        and_scenes = f", {len(config.scenes)} scene(s)" if config.scenes else ""
        say(f"OK: {len(config.chips)} chip(s), {len(config.leds)} LED(s){and_scenes}")
    complain(*(f"warning: {warning}" for warning in warnings))


def _row(led: LedConfig) -> list[Cell]:
    profile = led.profile
    currents = [profile.ma_per_level, profile.max_milliamps]
    return [
        led.name,
        led.chip,
        describe.model_words(profile.wiring.model, profile.wiring.count),
        str(profile.known_max_level or "?"),
        *(describe.milliamps(each) if each else "-" for each in currents),
        describe.ranges([*led.channels()]) if profile.wiring.knows_outputs else "?",
    ]
