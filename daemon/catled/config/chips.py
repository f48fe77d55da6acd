"""This module reads the [chip.*] and [supply.*] tables."""

import re
from collections.abc import Callable, Collection, Iterable
from contextlib import suppress
from typing import Any, NamedTuple

from catled_hal import PARTS, Wiring, WiringError
from catled_hal.devices import SensorSpec
from catled_hal.families import FAMILIES, FAMILY_OF
from catled_hal.family import Key, Kind
from catled_hal.lines import CHIP_SELECT, LineSpec

from ..chips.settings import ChipConfig, SupplyConfig
from ..words.quantities import PLAIN, VOLTS
from . import values
from .table import Claims, Table

_PARSERS: dict[Kind, Callable[[Any], Any]] = {
    "line": values.line,
    "lines": values.one_or_more(values.line),
    "i2c": values.i2c_bus,
    "spi": values.spi_device,
    "pwm": values.pwm,
    "pwms": values.one_or_more(values.pwm),
    "count": values.count,
    "hertz": values.hertz,
    "frequency": values.frequency_hz,
    "ohms": values.resistors_ohms,
    "milliamps": values.milliamps,
    "order": values.color_order,
    "boolean": values.boolean,
    "class_devices": values.class_devices,
}
_COMMON_KEYS = ("model", "supply", "check_interval", "retain")
_WIRING_KEYS = {key.name: key for each in FAMILIES if not each.in_led_table for key in each.keys}
_ALL_KEYS = (*_COMMON_KEYS, *_WIRING_KEYS, "refresh")
_SENSOR_EXAMPLES = {"hwmon": "ina3221/in1", "iio": "ads1015/in_voltage0", "power_supply": "BAT0"}

# The keys that make an LED a chip of its own, each with the model of that chip.
OWN_CHIP_KEYS = {
    family.keys[0].name: model for model, family in FAMILY_OF.items() if family.in_led_table
}
OWN_WIRING_KEYS = [key.name for each in FAMILIES if each.in_led_table for key in each.keys]


class ReadChip(NamedTuple):
    """A chip with errors gets a made-up wiring, so that its LEDs can be checked all the same."""

    config: ChipConfig | None  # None if not even its outputs are known
    currents_known: bool = False


def read_chip(table: Table, supplies: Collection[str], claims: Claims) -> ReadChip:
    model = table.require("model", values.model, f"one of {', '.join(PARTS)}")
    keys = FAMILY_OF[model].keys if model else tuple(_WIRING_KEYS.values())
    names = [*_COMMON_KEYS, *(key.name for key in keys)]
    if model is None or not FAMILY_OF[model].wiring.can_be_checked:
        names.append("refresh")
    why = f"does not apply to the {model}, which takes {', '.join(names)}"
    table.allow_only(names, _ALL_KEYS, why)
    given = _read_wiring_fields(table, keys, claims)
    supply = table.get("supply", values.reference("supply", supplies), None)
    check_interval_s = table.get("check_interval", values.interval_s, 1.0)
    refresh_s = table.get("refresh", values.interval_s, 0.0)
    retain = table.get("retain", values.boolean, False)
    if model is None:
        return ReadChip(None)
    try:
        wiring: Wiring | None = Wiring(model, **given)
    except WiringError as error:
        _complain(table, keys, error)
        wiring = _stand_in(model, keys, given, table.failed)
    if wiring is None or any(key.kind == "count" and key.name in table.failed for key in keys):
        return ReadChip(None)
    currents_known = not any(
        key.name in table.failed or (key.field in given and not getattr(wiring, key.field))
        for key in keys
        if key.sets_current and given.get(key.field) is not False
    )
    config = ChipConfig(table.name, wiring, supply, check_interval_s, refresh_s, retain)
    return ReadChip(config, currents_known)


def own_model(table: Table) -> str:
    return next(model for key, model in OWN_CHIP_KEYS.items() if key in table)


def read_own_chip(table: Table, claims: Claims) -> ChipConfig | None:
    """Read the chip of an [led.NAME] that has one of OWN_CHIP_KEYS."""
    model = own_model(table)
    keys = FAMILY_OF[model].keys
    given = _read_wiring_fields(table, keys, claims)
    check_interval_s = table.get("check_interval", values.interval_s, 1.0)
    retain = table.get("retain", values.boolean, False)
    try:
        return ChipConfig(table.name, Wiring(model, **given), None, check_interval_s, 0.0, retain)
    except WiringError as error:
        _complain(table, keys, error)
        return None


def _read_wiring_fields(table: Table, keys: Iterable[Key], claims: Claims) -> dict[str, Any]:
    given: dict[str, Any] = {}
    active_low = set()
    for key in keys:
        value = table.get(key.name, _PARSERS[key.kind], None)
        if isinstance(value, LineSpec):
            if value.active_low:
                active_low.add(key.field)
            value = value.name
            if not value == key.placeholder == CHIP_SELECT:
                claims.claim(f"the line {value}", table, key.name)
        elif key.kind == "lines":
            for name in dict.fromkeys(line.name for line in value or ()):
                claims.claim(f"the line {name}", table, key.name)
        elif key.kind == "class_devices":
            for name in dict.fromkeys(value or ()):
                claims.claim(f"/sys/class/leds/{name}", table, key.name)  # as `sysfs` does
        elif value is not None and key.exclusive:
            for name in dict.fromkeys(value if isinstance(value, tuple) else [value]):
                claims.claim(f"{key.exclusive} {name}", table, key.name)
        if value is not None:
            given[key.field] = value
    return given | {"active_low": frozenset(active_low)}


def _complain(table: Table, keys: Collection[Key], error: WiringError) -> None:
    """A problem that speaks of a key which was already complained of only follows from that."""
    name_of = {key.field: key.name for key in keys}
    failed = table.failed & set(name_of.values())
    for field, reason in error.problems:
        if failed.isdisjoint([name_of[field], *re.findall(r"\w+", reason)]):
            table.complain(name_of[field], reason)


def _stand_in(
    model: str, keys: Iterable[Key], given: dict[str, Any], failed: Collection[str]
) -> Wiring | None:
    """Return a wiring with the chip's outputs and resistors, on made-up pins."""
    fields: dict[str, Any] = {}
    for key in keys:
        if key.placeholder:
            fields[key.field] = key.placeholder
        elif (
            key.kind in ("count", "ohms", "order") and key.field in given and key.name not in failed
        ):
            fields[key.field] = given[key.field]
    with suppress(WiringError):
        return Wiring(model, **fields)
    return None


def read_supply(table: Table, claims: Claims) -> SupplyConfig | None:
    source_keys = ("gpio", *_SENSOR_EXAMPLES)
    table.allow_only((*source_keys, "min_voltage", "interval", "scale"))
    min_volts = table.get("min_voltage", values.within(VOLTS, 0.5, 60, "0.5 V to 60 V"), None)
    interval_s = table.get("interval", lambda value: values.interval_s(value, False), 0.1)
    scale = table.get("scale", values.within(PLAIN, 0.001, 1000, "0.001 to 1000"), 1.0)
    given = [key for key in source_keys if key in table]
    if len(given) != 1:
        has = f"has {' and '.join(given)}, but " if given else ""
        table.complain("", f"{has}needs exactly one of {', '.join(source_keys)}")
        return None
    [key] = given
    source: LineSpec | SensorSpec | None
    if key == "gpio":
        if source := table.get(key, values.line, None):
            claims.claim(f"the line {source.name}", table, key)
        for unused in ("min_voltage", "interval", "scale"):
            if unused in table:
                table.complain(unused, "does not apply to a power-good line, which gives no volts")
    else:
        source = table.get(key, lambda value: _sensor(key, value), None)
    return source and SupplyConfig(table.name, source, min_volts, interval_s, scale)


def _sensor(kind: Any, value: object) -> SensorSpec:
    wanted = f'a name such as "{_SENSOR_EXAMPLES[kind]}"'
    if kind == "power_supply":
        name = values.text(value, wanted)
        return SensorSpec(kind, name.removeprefix("/sys/class/power_supply/").rstrip("/"))
    name = values.sensor_channel(value, wanted)
    if not name.rpartition("/")[2].startswith("in"):
        raise ValueError(f"expected {wanted}")
    return SensorSpec(kind, name)
