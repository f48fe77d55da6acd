"""Wiring that is valid, and will disappoint."""

from collections import defaultdict
from collections.abc import Iterator

from catled_hal.wiring import Use

from ..chips.settings import ChipConfig
from ..light.settings import LedConfig
from .model import Config


def warnings(config: Config) -> list[str]:
    on_bus: defaultdict[str, list[str]] = defaultdict(list)
    on_chip: defaultdict[str, list[LedConfig]] = defaultdict(list)
    for chip in config.chips.values():
        if chip.wiring.bus:
            on_bus[chip.wiring.bus].append(chip.name)
    for led in config.leds.values():
        on_chip[led.chip].append(led)
    found = [
        f"[chip.{chip.name}] {text}"
        for chip in config.chips.values()
        for text in (
            *chip.wiring.warnings(_use(chip, on_bus[chip.wiring.bus])),
            *_low_threshold(chip, config),
            *_sharing(chip, on_chip[chip.name]),
        )
    ]
    used = {chip.supply for chip in config.chips.values()}
    return found + [
        f"[supply.{name}] no chip names it" for name in config.supplies if name not in used
    ]


def notes(config: Config) -> Iterator[str]:
    for name, chip in config.chips.items():
        for text in chip.wiring.notes():
            yield f"[chip.{name}] {text}"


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
        sharing = [led for led in leds if any(output in outputs for output in led.fixture.outputs)]
        names = [led.name for led in sharing]
        if not wiring.dims_single_outputs:
            if len(sharing) > 1:
                yield f"{_listed(names)} share one current setting, the PWM: the brightest wins"
            continue
        pair = " and ".join(map(wiring.output_name, outputs))
        colors = {
            color
            for led in sharing
            for output, color in zip(led.fixture.outputs, led.channel_colors(), strict=False)
            if output in outputs
        }
        if len(sharing) > 1:
            yield f"{' and '.join(names)} share one current setting, on {pair}: the brighter wins"
        elif len(colors) > 1:
            yield f"{pair} of {names[0]} differ in colour but share one current setting"
