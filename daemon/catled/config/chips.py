"""The [chip.*] and [supply.*] tables."""

from collections.abc import Callable, Collection
from contextlib import suppress
from typing import Any, NamedTuple

from catled_hal import PARTS, Wiring, WiringError
from catled_hal.devices import LineSpec, SensorSpec
from catled_hal.parts import Family
from catled_hal.wiring import CHIP_SELECT, FIELDS, LINE_ROLES, MAX_SPEED_HZ

from ..chips.settings import ChipConfig, SupplyConfig
from ..words.quantities import HERTZ, PLAIN, VOLTS
from . import values
from .table import Claims, Table

_speed_hz = values.within(HERTZ, 1000, MAX_SPEED_HZ, '1 kHz to 25 MHz, such as "4MHz"')

# By field of Wiring: its key, and the parser.
_WIRING_KEYS: dict[str, tuple[str, Callable[[Any], Any]]] = {
    **{role: (role, values.line) for role in LINE_ROLES},
    "i2c": ("i2c", values.i2c_bus),
    "spi": ("spi", values.spi_device),
    "blank_pwm": ("blank_pwm", values.pwm),
    "count": ("count", values.count),
    "speed_hz": ("speed", lambda value: round(_speed_hz(value))),
    "readback": ("readback", values.boolean),
    "modulate": ("modulate", values.boolean),
    "rset_ohms": ("rset", values.resistors_ohms),
}
_COMMON_KEYS = ("model", "supply", "check_interval", "retain")
_ALL_KEYS = (*_COMMON_KEYS, *(key for key, _ in _WIRING_KEYS.values()), "refresh")
_BUS_KEYS = {"spi", "data", "clock"}
_EXCLUSIVE = {"spi": "the SPI device", "blank_pwm": "the PWM", "i2c": "address 0x66 on I2C bus"}
_STAND_IN_PINS: dict[Family, dict[str, Any]] = {
    Family.EZDIM: {"enable": "?"},
    Family.I2C: {"i2c": "?"},
    Family.SHIFT: {"spi": "?", "latch": CHIP_SELECT},
}
_SENSOR_EXAMPLES = {"hwmon": "ina3221/in1", "iio": "ads1015/in_voltage0", "power_supply": "BAT0"}


class ReadChip(NamedTuple):
    """A chip with errors gets a made-up wiring, so that its LEDs can be checked all the same."""

    config: ChipConfig | None  # None if not even its outputs are known
    currents_known: bool = False


def read_chip(table: Table, supplies: Collection[str], claims: Claims) -> ReadChip:
    model = table.require("model", values.model, f"one of {', '.join(PARTS)}")
    family = PARTS[model].family if model else None
    fields = FIELDS[family] if family else tuple(_WIRING_KEYS)
    keys = [*_COMMON_KEYS, *(_WIRING_KEYS[field][0] for field in fields)]
    keys += ["refresh"] if family in (Family.EZDIM, None) else []
    table.allow_only(
        keys, _ALL_KEYS, f"does not apply to the {model}, which takes {', '.join(keys)}"
    )
    given = _read_wiring_fields(table, fields, claims)
    supply = table.get("supply", values.reference("supply", supplies), None)
    check_interval_s = table.get("check_interval", values.interval_s, 1.0)
    refresh_s = table.get("refresh", values.interval_s, 0.0)
    retain = table.get("retain", values.boolean, False)
    if model is None:
        return ReadChip(None)
    try:
        wiring: Wiring | None = Wiring(model, **given)
        currents_known = not table.failed & {"rset", "modulate", "blank_pwm"}
    except WiringError as error:
        unparsed = set(table.failed)
        for field, reason in error.problems:
            key = _WIRING_KEYS[field][0]
            follows_from_another = key in unparsed or (
                ("spi" in reason and unparsed & _BUS_KEYS)
                or ("latch" in reason and "latch" in unparsed)
            )
            if not follows_from_another:
                table.complain(key, reason)
        wiring = _stand_in(model, given, table.failed)
        currents_known = family is not Family.SHIFT and "rset" not in table.failed
    if wiring is None or "count" in table.failed:
        return ReadChip(None)
    config = ChipConfig(table.name, wiring, supply, check_interval_s, refresh_s, retain)
    return ReadChip(config, currents_known)


def _read_wiring_fields(table: Table, fields: Collection[str], claims: Claims) -> dict[str, Any]:
    given: dict[str, Any] = {}
    active_low = set()
    for field in fields:
        key, parse = _WIRING_KEYS[field]
        value = table.get(key, parse, None)
        if isinstance(value, LineSpec):
            if value.active_low:
                active_low.add(field)
            value = value.name
            if (field, value) != ("latch", CHIP_SELECT):
                claims.claim(f"the line {value}", table, key)
        elif value is not None and field in _EXCLUSIVE:
            claims.claim(f"{_EXCLUSIVE[field]} {value}", table, key)
        if value is not None:
            given[field] = value
    return given | {"active_low": frozenset(active_low)}


def _stand_in(model: str, given: dict[str, Any], failed: Collection[str]) -> Wiring | None:
    kept = [field for field in ("count", "rset_ohms") if _WIRING_KEYS[field][0] not in failed]
    fields = {field: given[field] for field in kept if field in given}
    with suppress(WiringError):
        return Wiring(model, **fields, **_STAND_IN_PINS[PARTS[model].family])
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
    name = values.text(value, wanted)
    if kind == "power_supply":
        return SensorSpec(kind, name.removeprefix("/sys/class/power_supply/").rstrip("/"))
    *_, device, channel = ["", *name.split("/")]
    channel = channel.strip().lower().removesuffix("_input").removesuffix("_raw")
    if not device or not channel.startswith("in"):
        raise ValueError(f"expected {wanted}")
    return SensorSpec(kind, f"{device.strip()}/{channel}")
