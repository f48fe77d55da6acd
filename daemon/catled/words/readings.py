"""This module reads and writes the value of a sensor, which is a number and perhaps a unit."""

import re

from .quantities import PLAIN, AmbiguousNumber, parse_quantity

_MAX_MAGNITUDE = 1e300  # so that the difference of two is finite
_NUMBER_AND_UNIT = re.compile(r"([-+]?[.,]?\d(?:[\d.,'_]*\d)?(?:e[-+]?\d+)?) ?([^\d\s.,()]\S*)?")
_PREFIXES = {"": 1, "k": 1e3, "m": 1e6, "g": 1e9, "ki": 2**10, "mi": 2**20}
_BYTES = {"b/s": 1, "b": 1, "bit/s": 1 / 8, "bps": 1 / 8}
# By the unit that a sensor has: its spellings in lower case, and how many of it each is.
_SPELLINGS: dict[str, dict[str, float]] = {
    "lux": {"lux": 1, "lx": 1, "klx": 1e3},
    "°C": dict.fromkeys(("°c", "c", "℃", "°", "degc", "degrees"), 1),
    "V": {"v": 1, "volt": 1, "volts": 1, "mv": 1e-3},
    "A": {"a": 1, "ma": 1e-3},
    "W": {"w": 1, "mw": 1e-3},
    "kPa": {"kpa": 1, "hpa": 0.1},
    "m": {"cm": 1e-2, "mm": 1e-3},
    "Hz": {"hz": 1},
    "rpm": {"rpm": 1},
    "B/s": {
        prefix + symbol: factor * size
        for prefix, factor in _PREFIXES.items()
        for symbol, size in _BYTES.items()
    },
}
_UNITS = {
    spelling: (unit, factor)
    for unit, spellings in _SPELLINGS.items()
    for spelling, factor in spellings.items()
}


def parse_reading(value: object) -> tuple[float, str]:
    """Return the number and its unit, so that "500mV" is (0.5, "V"). Raises ValueError.

    A unit that is not known here is returned as it was written.
    """
    unit = ""
    if isinstance(value, str) and (match := _NUMBER_AND_UNIT.fullmatch(value.strip()[:128])):
        value, unit = match[1], match[2] or ""
    unit, factor = _UNITS.get(unit.lower(), (unit, 1))
    try:
        number = float(f"{parse_quantity(value, PLAIN) * factor:.12g}")
    except AmbiguousNumber:
        raise
    except ValueError:
        number = _MAX_MAGNITUDE
    if abs(number) >= _MAX_MAGNITUDE or not unit.isprintable():
        raise ValueError('expected a number, such as 70 or "70°C"')
    return number, unit


def spell_reading(value: float, unit: str) -> str:
    return f"{value:z.12g}{'' if unit in ('', '%') else ' '}{unit}"
