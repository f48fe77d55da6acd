"""The [led.*] and [group.*] tables, and the LEDs that a chip gets when none names it."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import partial

from catled_dbus.errors import Error
from catled_hal import Wiring

from ..chips.settings import ChipConfig
from ..light.fixture import CHANNEL_COLORS, Fixture, strongest_ma_per_level
from ..light.look import Look, changed
from ..light.request import parse_request
from ..light.settings import LedConfig
from ..words.quantities import MILLIAMPS, PLAIN
from ..words.states import STEP, TOGGLE, parse_words
from . import values
from .chips import ReadChip
from .table import Claims, Table

_KEYS = (
    *("chip", "channels", "colors", "max_current", "gamma"),
    *("default", "restore", "restore_min", "dimmer", "sysfs"),
)

Users = dict[str, list[str | None]]  # by chip: which LED has each output


def _max_level(wiring: Wiring, ma_per_level: float, max_ma: float | None) -> int:
    max_ma = max_ma or wiring.default_max_ma
    if max_ma is None:
        return wiring.max_level
    if not ma_per_level:
        raise ValueError("needs the chip's rset, without which its currents are not known")
    level = int(max_ma * wiring.current_tolerance / ma_per_level)
    if level < 1:
        why = "; its outputs are only on or off" if wiring.max_level == 1 else ""
        raise ValueError(f"is below {ma_per_level:.4g} mA, the least that this LED can draw{why}")
    return min(level, wiring.max_level)


def own_led_count(wiring: Wiring) -> int:
    return wiring.outputs // (len(wiring.usual_colors) or 1)


def own_leds(chip: ChipConfig) -> Iterator[LedConfig]:
    wiring = chip.wiring
    width = wiring.outputs // own_led_count(wiring)
    ma_per_level = strongest_ma_per_level(wiring, range(width))
    max_level = _max_level(wiring, ma_per_level, None)
    for index in range(own_led_count(wiring)):
        outputs = range(index * width, (index + 1) * width)
        fixture = Fixture(wiring, outputs, wiring.usual_colors, max_level, ma_per_level)
        suffix = "" if wiring.outputs == 1 else f"_{wiring.output_name(index).lower()}"
        yield LedConfig(chip.name + suffix, chip.name, fixture)


def read_led(
    table: Table, chips: Mapping[str, ReadChip], users: Users, claims: Claims
) -> LedConfig | None:
    table.allow_only(_KEYS)
    chip_name = table.require(
        "chip", values.reference("chip", chips), "name the chip that drives it"
    )
    if chip_name is not None:
        users.setdefault(chip_name, [])
    chip = chips[chip_name] if chip_name is not None else ReadChip(None)
    fixture = _read_fixture(table, chip, users)
    # A level or a current cannot be judged against a limit that is itself in doubt.
    judge = fixture if chip.currents_known and "max_current" not in table.failed else None
    default = table.get("default", partial(_look, judge), Look())
    restore_min = table.get("restore_min", partial(_least_brightness, judge), 0.0)
    restore = table.get("restore", values.boolean, True)
    dimmer = table.get("dimmer", values.boolean, True)
    if sysfs := table.get("sysfs", values.sysfs_name, None):
        claims.claim(f"/sys/class/leds/{sysfs}", table, "sysfs")
    if fixture is None or chip_name is None:
        return None
    return LedConfig(table.name, chip_name, fixture, default, restore, restore_min, dimmer, sysfs)


def _read_fixture(table: Table, chip: ReadChip, users: Users) -> Fixture | None:
    gamma = table.get("gamma", values.within(PLAIN, 0.1, 10, "0.1 to 10, such as 2.2"), 1.0)
    max_ma = table.get("max_current", values.within(MILLIAMPS, 1e-3, 1e4, "0.001 mA to 10 A"), None)
    colors = table.get("colors", _channel_colors, ())
    if chip.config is None:
        return None
    wiring = chip.config.wiring
    outputs: Sequence[int] = range(wiring.outputs)
    if not wiring.has_channels:
        for key in {"channels", "colors"} - table.failed:
            if key in table:
                table.complain(key, f"does not apply: the {wiring.model} dims all channels as one")
    else:
        outputs = table.get("channels", partial(values.channels, wiring=wiring), outputs)
        if len(colors) > len(outputs) and "channels" not in table.failed:
            table.complain("colors", f"has {len(colors)} colours for {len(outputs)} channel(s)")
    if "channels" not in table.failed:
        _claim_outputs(table, chip.config, outputs, users)
    ma_per_level = strongest_ma_per_level(wiring, outputs)
    try:
        max_level = _max_level(wiring, ma_per_level, max_ma if chip.currents_known else None)
    except ValueError as error:
        table.complain("max_current", str(error))
        max_level = wiring.max_level
    return Fixture(wiring, outputs, colors[: len(outputs)], max_level, ma_per_level, gamma)


def _channel_colors(value: object) -> tuple[str, ...]:
    by_spelling = {name[:length]: name for name in CHANNEL_COLORS for length in (1, None)}
    names = [values.text(each, "a colour name").lower() for each in values.items(value)]
    for name in names:
        if name not in by_spelling:
            raise ValueError(f"{name} is not one of {', '.join(CHANNEL_COLORS)}")
    return tuple(by_spelling[name] for name in names)


def _claim_outputs(table: Table, chip: ChipConfig, outputs: Sequence[int], users: Users) -> None:
    chip_users = users[chip.name] = users[chip.name] or [None] * chip.wiring.outputs
    for output in outputs:
        if user := chip_users[output]:
            what = f"channel {chip.wiring.output_name(output)} of " * (chip.wiring.outputs > 1)
            key = "channels" if "channels" in table else "chip"
            table.complain(key, f"{what}{chip.name} is already used by [led.{user}]")
            return
        chip_users[output] = table.name


def _state(value: object) -> dict[str, object]:
    if isinstance(value, bool):
        value = "on" if value else "off"
    each_written = value if isinstance(value, list) else [value]
    written = " ".join(values.text(each, 'a value such as "60%"') for each in each_written[:8])
    # "60 %", "7.5 mA" and "level = 3" are one word each.
    written = re.sub(r"(?<=\d) +(?=%|[muµμ]?a\b)", "", re.sub(" *= *", "=", written), flags=re.I)
    state = parse_words(re.split(r"[,;]? +|[,;](?!\d)", written))
    if STEP in state or TOGGLE in state:
        raise ValueError("must be an absolute value, not a step or toggle")
    return state


def _look(fixture: Fixture | None, value: object) -> Look:
    try:
        request = parse_request(_state(value))
        return changed(Look(), fixture.resolve(request, Look())) if fixture else Look()
    except Error as error:
        raise ValueError(str(error)) from None


def _least_brightness(fixture: Fixture | None, value: object) -> float:
    if "color" in _state(value):
        raise ValueError('must be a brightness, such as "10%"')
    return _look(fixture, value).brightness


def read_group(
    table: Table, leds: Collection[str], groups: Collection[str], sure: bool
) -> tuple[str, ...]:
    """`sure` is false when a chip with errors may have LEDs whose names are not known."""
    table.allow_only(["leds"])

    def members(value: object) -> tuple[str, ...]:
        names: dict[str, None] = {}
        for item in values.items(value):
            if values.text(item, "names of LEDs") in groups:
                raise ValueError(f"{item} is a group, and groups do not nest")
            name = values.reference("LED", leds)(item) if sure else str(item)
            if name in names:
                raise ValueError(f"{name} is listed twice")
            names[name] = None
        return tuple(names)

    return table.require("leds", members, "list its members") or ()
