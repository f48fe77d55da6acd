"""This module warns of configs that are valid, and will disappoint."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

from catled_hal.channels import quantity_of
from catled_hal.lines import LineSpec, spelling_advice
from catled_hal.wiring import Use

from ..chips.settings import ChipConfig
from ..light.settings import LedConfig
from .model import Config


def warnings(config: Config) -> list[str]:
    """Return a sentence for each doubt that only the config as a whole can raise."""
    on_bus: defaultdict[str, list[str]] = defaultdict(list)
    on_chip: defaultdict[str, list[LedConfig]] = defaultdict(list)
    for chip in config.chips.values():
        if chip.wiring.bus:
            on_bus[chip.wiring.bus].append(chip.name)
    for led in config.leds.values():
        on_chip[led.chip].append(led)
    found = [
        f"{_title(chip)} {text}"
        for chip in config.chips.values()
        for text in (
            *_odd_lines(chip.wiring.lines()),
            *chip.wiring.warnings(_use(chip, on_bus[chip.wiring.bus])),
            *_low_threshold(chip, config),
            *_sharing(chip, on_chip[chip.name]),
        )
    ]
    used = {chip.supply for chip in config.chips.values()}
    for name, supply in config.supplies.items():
        if name not in used:
            found.append(f"[supply.{name}] no chip names it")
        if isinstance(supply.source, LineSpec):
            found += [f"[supply.{name}] {text}" for text in _odd_lines({"gpio": supply.source})]
        elif quantity_of(supply.source).unit != "V":
            found.append(f"[supply.{name}] {supply.source.name} does not measure a voltage")
    for name, sensor in config.sensors.items():
        if isinstance(sensor.device, LineSpec):
            found += [f"[sensor.{name}] {text}" for text in _odd_lines({"gpio": sensor.device})]
    found += _mistaken_flags(config)
    return found + [
        f"[led.{name}] {text}"
        for name, led in config.leds.items()
        for text in (*_colorless(led), *_reversed_colors(led))
    ]


def notes(config: Config) -> Iterator[str]:
    for chip in config.chips.values():
        for text in chip.wiring.notes():
            yield f"{_title(chip)} {text}"
    for name, led in config.leds.items():
        if led.sysfs and "kbd_backlight" in led.sysfs:
            yield (
                f"[led.{name}] UPower looks for a keyboard backlight only as it starts, and may "
                f"miss {led.sysfs}: then run `systemctl restart upower`"
            )


def _title(chip: ChipConfig) -> str:
    return f"[{'led' if chip.wiring.family.in_led_table else 'chip'}.{chip.name}]"


def _odd_lines(lines: Mapping[str, LineSpec]) -> Iterator[str]:
    for key, line in lines.items():
        if advice := spelling_advice(line.name):
            yield f'{key} = "{line.name}" is taken as the name of a line; {advice}'


def _mistaken_flags(config: Config) -> Iterator[str]:
    """A flag may be named like a condition, and that word alone then means the condition."""
    flags = {name for name, scene in config.scenes.items() if not (scene.parts or scene.when)}
    for name, scene in config.scenes.items():
        facts = scene.when.facts if scene.when else ()
        meant = {fact.name for fact in facts if fact.kind == "scene"}
        for word in sorted({fact.kind for fact in facts if not fact.name} & flags - meant):
            yield f"[scene.{name}] when: {word} is a condition; for the flag, write scene {word}"


def _colorless(led: LedConfig) -> Iterator[str]:
    usual = led.profile.wiring.usual_colors
    if not usual or led.profile.palette.colors:
        return
    colors = [usual[output % len(usual)] for output in led.outputs]
    if len(set(colors)) > 1:
        repeats = colors[len(usual) :] == colors[: -len(usual)]
        listed = ", ".join(f'"{color}"' for color in (colors[: len(usual)] if repeats else colors))
        yield f"has no colors, so any colour lights all its channels; add colors = [{listed}]"


def _reversed_colors(led: LedConfig) -> Iterator[str]:
    """Reversing a chain's channels to reverse its pixels also reverses the colours in each."""
    usual, colors = led.profile.wiring.usual_colors, led.profile.palette.colors
    first = list(led.outputs[: len(usual)])
    if len(usual) > 1 and colors == usual and first == [first[0] - n for n in range(len(usual))]:
        wired = [usual[output % len(usual)] for output in first]
        listed = ", ".join(f'"{color}"' for color in wired)
        if wired != list(colors):
            ends = (output // len(usual) + 1 for output in (led.outputs[0], led.outputs[-1]))
            yield (
                f"has its channels in reverse, so on a board that is wired as usual {colors[0]} "
                f'shows as {wired[0]}; write pixels = "{"-".join(map(str, ends))}" in place of '
                f"channels, or colors = [{listed}]"
            )


def _listed(names: list[str]) -> str:
    return ", ".join(names[:8]) + (f" and {len(names) - 8} more" if len(names) > 8 else "")


def _use(chip: ChipConfig, on_its_bus: list[str]) -> Use:
    others = _listed([name for name in on_its_bus[:10] if name != chip.name])
    return Use(chip.supply is not None, chip.refresh_s, chip.retain, others)


def _low_threshold(chip: ChipConfig, config: Config) -> Iterator[str]:
    volts = config.supplies[chip.supply].min_volts if chip.supply else None
    if volts and volts < (needed := chip.wiring.min_supply_volts):
        yield f"needs {needed:g} V, so a min_voltage of {volts:g} V may let a brownout pass unseen"


def _sharing(chip: ChipConfig, leds: list[LedConfig]) -> Iterator[str]:
    wiring = chip.wiring
    for run in wiring.shared_settings:
        outputs = range(run.start, run.stop)
        sharing = [led for led in leds if any(output in outputs for output in led.outputs)]
        names = [led.name for led in sharing]
        if not wiring.dims_single_outputs:
            if len(sharing) > 1:
                yield f"{_listed(names)} share one current setting, the PWM: the brightest wins"
            continue
        pair = " and ".join(map(wiring.output_name, outputs))
        colors = {
            color
            for led in sharing
            for output, color in zip(led.outputs, led.channel_colors(), strict=False)
            if output in outputs
        }
        if len(sharing) > 1:
            yield f"{' and '.join(names)} share one current setting, on {pair}: the brighter wins"
        elif len(colors) > 1:
            yield f"{pair} of {names[0]} differ in colour but share one current setting"
