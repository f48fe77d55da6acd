"""This module reads numbers with units, as schematics and command lines spell them."""

import math
import re
from typing import Annotated, NamedTuple

# The bounds in these types are what a state file is checked against when it is read.
Share = Annotated[float, 0, 1]
SignedShare = Annotated[float, -1, 1]


class Unit(NamedTuple):
    """A unit lists its spellings in lower case, each with how many of the bare unit it is."""

    example: str
    spellings: dict[str, float]


def _spelled(prefixes: dict[str, float], *symbols: str) -> dict[str, float]:
    return {prefix + symbol: factor for prefix, factor in prefixes.items() for symbol in symbols}


# Case is not trusted: no LED takes megaamps, and no resistor or clock here is in milli-anything.
_LARGE = {"": 1, "k": 1e3, "kilo": 1e3, "m": 1e6, "meg": 1e6, "mega": 1e6}
_SMALL = {"": 1e3, "m": 1, "milli": 1, "u": 1e-3, "µ": 1e-3, "μ": 1e-3, "micro": 1e-3}

OHMS = Unit('"3.74k"', _spelled(_LARGE, "", "r", "ω", "ohm", "ohms") | {"kilohm": 1e3})
HERTZ = Unit('"4MHz"', _spelled(_LARGE, "", "hz", "hertz"))
MILLIAMPS = Unit('"15mA"', _spelled(_SMALL, "a", "amp", "amps") | {"": 1})
VOLTS = Unit('"3.1V"', _spelled({"": 1, "m": 1e-3, "milli": 1e-3}, "v", "volt", "volts") | {"": 1})
MILLISECONDS = Unit(
    '"500ms" or "2s"',
    _spelled(_SMALL, "s", "sec", "secs", "second", "seconds")
    | _spelled({"": 60e3}, "min", "mins", "minute", "minutes")
    | _spelled({"": 3600e3}, "h", "hour", "hours")
    | {"": 1},
)
PERCENT = Unit('"40%"', {"%": 1})
SHARE = Unit("0.25 or 25%", {"": 1})
PLAIN = Unit("2.2", {"": 1})

_MAX_CHARACTERS = 64
_TOLERANCE = r"[ ,;]*(?:±|\+/-|[ ,;])\s*[\d.,]+\s*%$"
_LETTER_AS_POINT = r"(\d+)([rkmv])(\d+)\s*(\D*)"  # 3k74, 4R7, 3V3
_NUMBER_AND_UNIT = r"(?a)([+-]?)\s*([.,]?\d(?:[\d.,'_ ]*\d)?(?:e[+-]?\d+)?)\s*(\D*)"


class AmbiguousNumber(ValueError):
    """A number could be read in two ways, and the message gives both."""


def parse_quantity(value: object, unit: Unit) -> float:
    """Return the value in the bare unit. Raises ValueError with what was expected."""
    expected = f"expected a value such as {unit.example}"
    if isinstance(value, str) and len(value) <= _MAX_CHARACTERS:
        amount = _parse_text(value.strip().lower(), unit)
    elif isinstance(value, int | float) and not isinstance(value, bool) and "" in unit.spellings:
        amount = float(value) if abs(value) < 1e300 else None
    else:
        amount = None
    if amount is None or not math.isfinite(amount):
        raise ValueError(expected)
    return amount


def stepped_share(share: float, delta: float) -> float:
    # Rounded, or steps up and down would leave a trace above zero, which is lit.
    return min(max(round(share + delta, 12), 0.0), 1.0)


def _parse_text(text: str, unit: Unit) -> float | None:
    if unit is OHMS and "%" in text:
        text = re.sub(_TOLERANCE, "", text)
    if unit in (OHMS, VOLTS) and (code := re.fullmatch(_LETTER_AS_POINT, text)):
        text = f"{code[1]}.{code[3]}{code[2]}{code[4]}"
    match = re.fullmatch(_NUMBER_AND_UNIT, text)
    factor = unit.spellings.get(match[3].replace(" ", "")) if match else None
    if match is None or factor is None:
        return None
    number = _parse_number(match[2])
    # Twelve digits drop the noise of 3.74 × 1000, so that equal spellings are equal.
    return None if number is None else float(f"{match[1]}{number * factor:.12g}")


def _parse_number(text: str) -> float | None:
    if text.replace(".", "", 1).isdecimal():
        return float(text)
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", text):
        small, large = float(text.replace(",", ".")), text.replace(",", "")
        raise AmbiguousNumber(
            f"the comma is ambiguous: is it {small:g} or {large}? Write one of those"
        )
    if re.fullmatch(r"\d*[.,]?\d+(e[+-]?\d+)?", text):
        return float(text.replace(",", "."))
    grouped = re.fullmatch(r"([1-9]\d{0,2}([.,'_ ])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d+))?", text)
    return float(f"{grouped[1].replace(grouped[2], '')}.{grouped[3] or 0}") if grouped else None
