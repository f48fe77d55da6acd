"""This module reads an LED's `colors`, `white` and `balance`."""

from functools import partial

from ..light.palette import Palette
from ..words.colors import NAMES
from ..words.quantities import PERCENT, PLAIN, parse_quantity
from ..words.text import offer
from . import values
from .table import Table

_LETTERS = {name[0]: name for name in ("red", "green", "blue", "white", "amber", "yellow")}
_NAMES = [name for name in NAMES if name != "black"]


def read_colors(
    table: Table, may_have_any: bool = False, usual: tuple[str, ...] = ()
) -> tuple[Palette, tuple[float, ...]]:
    """Return the palette, which is `usual` by default, and the balance of each of its colours."""
    colors = table.get("colors", channel_colors, tuple(_NAMES) if may_have_any else usual)
    replaces = table.get("white", _replaces, False)
    if "colors" in table.failed:
        return Palette(), ()
    if "white" in table and "white" not in (*colors, *table.failed):
        table.complain("white", "needs a white channel in colors")
    others = {*colors} - {"white"}
    is_indicator = "white" in colors and others and others < {"red", "green", "blue"}
    if is_indicator and "white" not in table:
        table.warn(
            "colors",
            f"lights {' and '.join(sorted(others))} too for white; "
            'add white = "replaces" to light the white channel alone',
        )
    return Palette(colors, replaces), table.get("balance", partial(_balance, colors), ())


def channel_colors(value: object) -> tuple[str, ...]:
    names: list[str] = []
    for each in values.items(value):
        word = values.text(each, "a colour name").lower()
        if word in _NAMES:
            names.append(word)
        elif set(word) <= _LETTERS.keys():
            names += map(_LETTERS.__getitem__, word)
        else:
            raise ValueError(
                f'{word} is no colour, nor letters such as "GRB"; {offer(word, _NAMES)}'
            )
    return tuple(names)


def _replaces(value: object) -> bool:
    word = values.text(value, '"adds" or "replaces"').lower()
    if word not in ("adds", "replaces"):
        raise ValueError('expected "adds" or "replaces"')
    return word == "replaces"


def _balance(colors: tuple[str, ...], value: object) -> tuple[float, ...]:
    if not isinstance(value, dict):
        raise ValueError('expected a share for each colour, such as { green = "60%" }')
    shares = dict.fromkeys(colors, 1.0)
    for written, amount in value.items():
        name = _LETTERS.get(written.lower(), written.lower())
        if name not in shares:
            raise ValueError(f"{written[:64]} is not in colors; {offer(name, shares)}")
        in_percent = isinstance(amount, str) and "%" in amount
        shares[name] = (
            parse_quantity(amount, PERCENT) / 100 if in_percent else parse_quantity(amount, PLAIN)
        )
        if not 0 < shares[name] <= 1:
            raise ValueError(f'{name} must be above 0% and at most 100%, such as "60%"')
    return tuple(shares[name] for name in colors)
