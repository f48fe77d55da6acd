"""This module reads the [sensor.*] tables."""

from collections.abc import Callable, Mapping
from functools import partial
from itertools import pairwise

from catled_dbus.names import sensor_path
from catled_hal.channels import measures_light, quantity_of
from catled_hal.devices import LineSpec, SensorKind, SensorSpec
from catled_hal.lines import is_device_name

from ..sensors.settings import Curve, Hysteresis, SensorConfig
from ..words.quantities import PLAIN, Unit, parse_quantity
from ..words.readings import parse_reading
from ..words.text import listed, quoted
from . import values
from .order import Circle, in_order
from .table import Claims, Table

MAX_SENSORS = 256
MAX_POINTS = 64
MAX_DECIMALS = 9

_EXAMPLES: dict[SensorKind, str] = {
    "iio": "bh1750/in_illuminance",
    "hwmon": "lm75/temp1",
    "thermal": "cpu-thermal",
    "battery": "BAT0",
    "traffic": "eth0",
}
_SOURCE_KEYS = (*_EXAMPLES, "gpio", "from")
_KEYS = (*_SOURCE_KEYS, "curve", "hysteresis", "interval", "scale", "decimals")
_CURVE_FORM = 'READING:SHARE points such as "0:30%, 1000:100%"'
_SHARE = Unit('"40%"', {"%": 0.01, "": 1})

# The eye sees ratios of light, and in the dark a sensor's noise is a count or two.
_LIGHT_HYSTERESIS = Hysteresis(amount=3, share=0.15)
_HYSTERESIS_OF_UNITS = {
    "°C": Hysteresis(amount=1),
    "%": Hysteresis(amount=1, ends=(0, 100)),
    "V": Hysteresis(share=0.005),
    "B/s": Hysteresis(share=0.1),
}
_OTHER_HYSTERESIS = Hysteresis(share=0.02)


def read_sensors(tables: Mapping[str, Table], claims: Claims) -> dict[str, SensorConfig]:
    """Return the sensors in the config's order, but each after the one that it follows."""
    if len(tables) > MAX_SENSORS:
        last = [*tables.values()][-1]
        last.complain("", f"makes {len(tables)} sensors; the limit is {MAX_SENSORS}")
        return {name: SensorConfig(name) for name in tables}
    follows = {
        name: table.get("from", values.reference("sensor", tables), "")
        for name, table in tables.items()
    }
    try:
        order = in_order({name: [source] if source else [] for name, source in follows.items()})
    except Circle as circle:
        tables[circle.first].complain("from", str(circle))
        order = list(tables)
    sensors: dict[str, SensorConfig] = {}
    for name in order:
        claims.claim(f"the path {sensor_path(name)}", tables[name], "")
        sensors[name] = _read_sensor(tables[name], sensors.get(follows[name]), claims)
    return sensors


def _read_sensor(table: Table, followed: SensorConfig | None, claims: Claims) -> SensorConfig:
    table.allow_only(_KEYS)
    given = [key for key in _SOURCE_KEYS if key in table]
    if len(given) > 1:
        table.complain("", f"has {listed(given)}, but can have only one source")
    device = _read_device(table, claims)
    if "interval" in table and given in ([], ["gpio"], ["from"]):
        table.complain("interval", "does not apply, as nothing of this sensor is polled")
    if "scale" in table and "gpio" in table:
        table.complain("scale", "does not apply to a line, which is 0 or 1")
    unit = followed.unit if followed else ""
    if isinstance(device, SensorSpec):
        unit = quantity_of(device).unit
    scale = table.get("scale", _scale, 1.0)
    decimals = table.get("decimals", _decimals, 0)
    usual = _usual_hysteresis(device, unit, scale, decimals)
    return SensorConfig(
        table.name,
        device,
        followed.name if followed else "",
        unit,
        table.get("curve", _curve, Curve()),
        table.get("hysteresis", partial(_hysteresis, unit), usual),
        table.get("interval", partial(values.interval_s, may_be_off=False), 1.0),
        scale,
        decimals,
    )


def _read_device(table: Table, claims: Claims) -> LineSpec | SensorSpec | None:
    if line := table.get("gpio", values.line, None):
        claims.claim(f"the line {line.name}", table, "gpio")
        return line
    specs = (table.get(kind, _spec_parser(kind), None) for kind in _EXAMPLES)
    return next(filter(None, specs), None)


def _spec_parser(kind: SensorKind) -> Callable[[object], SensorSpec]:
    wanted = f'a name such as "{_EXAMPLES[kind]}"'

    def parse(value: object) -> SensorSpec:
        if kind in ("iio", "hwmon"):
            name = values.sensor_channel(value, wanted)
            if name.rpartition("/")[2].startswith("in_") != (kind == "iio"):
                raise ValueError(f"expected {wanted}")
            return SensorSpec(kind, name)
        name = values.text(value, wanted)
        if name.startswith("/sys/class/"):
            name = name.rstrip("/").rpartition("/")[2]
        if not is_device_name(name) or "*" in name:
            raise ValueError(f"expected {wanted}")
        return SensorSpec(kind, name)

    return parse


def _usual_hysteresis(
    device: LineSpec | SensorSpec | None, unit: str, scale: float, decimals: int
) -> Hysteresis:
    """Return what hides the noise of this kind of device, but no digit that is asked for."""
    if not isinstance(device, SensorSpec):
        return Hysteresis()
    if measures_light(device):
        return _LIGHT_HYSTERESIS._replace(amount=_LIGHT_HYSTERESIS.amount * scale)
    if decimals:
        return Hysteresis(amount=10**-decimals)
    usual = _HYSTERESIS_OF_UNITS.get(unit, _OTHER_HYSTERESIS)
    return usual._replace(amount=usual.amount * scale)


def _scale(value: object) -> float:
    return values.within(PLAIN, 1e-9, 1e9, "0.000000001 to 1000000000")(value)


def _decimals(value: object) -> int:
    if not 0 <= (decimals := values.count(value)) <= MAX_DECIMALS:
        raise ValueError(f"must be 0 to {MAX_DECIMALS}")
    return decimals


def _hysteresis(unit: str, value: object) -> Hysteresis:
    """Per cent are a share of the value, unless the sensor itself may count in per cent."""
    amount, written_unit = parse_reading(value)
    if amount < 0:
        raise ValueError("must not be negative")
    if written_unit != "%" or unit in ("", "%"):
        return Hysteresis(amount)
    if amount > 100:
        raise ValueError("must be at most 100%")
    return Hysteresis(share=amount / 100)


def _curve(value: object) -> Curve:
    given = value if isinstance(value, list) else [value]
    texts = [each for each in given if isinstance(each, str)]
    if len(texts) < len(given):
        raise ValueError(f"expected {_CURVE_FORM}")
    if (count := sum(text.count(":") for text in texts)) > MAX_POINTS:
        raise ValueError(f"has {count} points; the limit is {MAX_POINTS}")
    written = ",".join(texts).replace(";", ",").split(",")
    points = [_point(text) for text in written if text.strip()]
    if not points:
        raise ValueError(f"expected {_CURVE_FORM}")
    for (before, _), (after, _) in pairwise(points):
        if after <= before:
            raise ValueError(
                f"goes back on itself, as {after:g} follows {before:g}; each reading must be "
                "higher than the last, though its share may be lower"
            )
    readings, shares = zip(*points, strict=True)
    return Curve(readings, shares)


def _point(text: str) -> tuple[float, float]:
    reading, _, share_text = text.partition(":")
    try:
        point = parse_reading(reading)[0], parse_quantity(share_text, _SHARE)
    except ValueError:
        raise ValueError(f"{quoted(text.strip())} is no point; expected {_CURVE_FORM}") from None
    if not 0 <= point[1] <= 1:
        raise ValueError(f"the share of {quoted(text.strip())} must be 0% to 100%")
    return point
