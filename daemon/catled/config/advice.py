"""Wiring that is valid, and will disappoint."""

import re
from collections import defaultdict
from collections.abc import Iterator

from catled_hal import modulation
from catled_hal.parts import Family
from catled_hal.wiring import CHIP_SELECT

from ..chips.settings import ChipConfig
from ..light.settings import LedConfig
from .model import Config


def warnings(config: Config) -> list[str]:
    on_bus: defaultdict[str, list[str]] = defaultdict(list)
    on_chip: defaultdict[str, list[LedConfig]] = defaultdict(list)
    for chip in config.chips.values():
        if chip.wiring.spi is not None:
            on_bus[_bus(chip)].append(chip.name)
    for led in config.leds.values():
        on_chip[led.chip].append(led)
    found = [
        f"[chip.{chip.name}] {text}"
        for chip in config.chips.values()
        for text in (
            *_chip_warnings(chip, on_bus[_bus(chip)]),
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
        wiring = chip.wiring
        if wiring.modulate:
            most = modulation.max_chips(wiring.part, wiring.clock_hz)
            yield (
                f"[chip.{name}] at {wiring.clock_hz / 1e6:g} MHz a modulated chain may have up to "
                f"{most} chips ({most * wiring.part.channels} outputs); this has {wiring.count}"
            )
        if wiring.readback and wiring.speed_hz is None and wiring.clock_hz < 1_000_000:
            yield f"[chip.{name}] the clock is lowered to {wiring.clock_hz} Hz, for readback"
        if wiring.part.rset and not wiring.resistors_ohms:
            yield f"[chip.{name}] without rset its currents are not known, and mA cannot be used"


def _bus(chip: ChipConfig) -> str:
    return re.sub(r"[.:]\d+$", "", chip.wiring.spi or "")


def _listed(names: list[str]) -> str:
    return ", ".join(names[:8]) + (f" and {len(names) - 8} more" if len(names) > 8 else "")


def _chip_warnings(chip: ChipConfig, on_its_bus: list[str]) -> Iterator[str]:
    wiring = chip.wiring
    if wiring.part.family is Family.EZDIM and chip.supply is None:
        remedy = (
            f"until the next refresh, up to {chip.refresh_s:g} s later"
            if chip.refresh_s
            else "unnoticed. Give it a supply, or set refresh"
        )
        yield f"cannot be watched: a brownout leaves it at full scale {remedy}"
    if wiring.latch == CHIP_SELECT and len(on_its_bus) > 1:
        others = _listed([name for name in on_its_bus[:10] if name != chip.name])
        yield (
            f'latch = "cs" on a shared bus: the latch is transparent while chip select idles, '
            f"so traffic for {others} shows on these LEDs. Latch it with a line"
        )
    if chip.retain:
        held = [role for role in ("enable", "blank") if role in wiring.lines()]
        if held:
            yield (
                f"retain: a stop releases the {held[0]} line, and on some boards a released line "
                "floats, which puts the light out"
            )
        if wiring.modulate:
            yield "retain: modulation stops with the daemon, so only outputs at full stay lit"


def _low_threshold(chip: ChipConfig, config: Config) -> Iterator[str]:
    volts = config.supplies[chip.supply].min_volts if chip.supply else None
    if volts and volts < (needed := chip.wiring.part.min_supply_volts):
        yield f"needs {needed:g} V, so a min_voltage of {volts:g} V may let a brownout pass unseen"


def _sharing(chip: ChipConfig, leds: list[LedConfig]) -> Iterator[str]:
    wiring = chip.wiring
    for run in wiring.shared_settings:
        outputs = range(run.start, run.stop)
        sharing = [led for led in leds if any(output in outputs for output in led.fixture.outputs)]
        names = [led.name for led in sharing]
        if wiring.blank_pwm:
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
