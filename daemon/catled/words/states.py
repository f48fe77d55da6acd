"""The words for a state that `catledctl set` and a config's `default` take."""

import re
from collections.abc import Iterable
from typing import Any

from catled_dbus.errors import quoted

from . import colors
from .quantities import MILLIAMPS, PERCENT, Unit, parse_quantity
from .text import nearest

STEP = "step"
TOGGLE = "toggle"  # no key of a state: it depends on what the LED shows

EXAMPLES = "on, off, toggle, 40%, +10%, -10%, level=12, 7.5mA, red or '#ff8000'"


def parse_words(words: Iterable[str]) -> dict[str, Any]:
    """A state, perhaps with TOGGLE in it. Raises ValueError."""
    state: dict[str, Any] = {}
    earlier: dict[str, str] = {}
    for word in _with_units_joined(words):
        key, value = _parse_word(word.strip().lower())
        kind = "colour" if key == "color" else "brightness"
        if kind in earlier:
            raise ValueError(f"{quoted(earlier[kind])} and {quoted(word)} both give the {kind}")
        earlier[kind] = word
        state[key] = value
    return state


def _with_units_joined(words: Iterable[str]) -> list[str]:
    joined: list[str] = []
    for word in words:
        if joined and word.lower() in ("ma", "%"):
            joined[-1] += word
        else:
            joined.append(word)
    return joined


def _parse_word(word: str) -> tuple[str, Any]:
    if word in ("off", "0"):
        return "brightness", 0.0
    if word in ("on", TOGGLE):
        return word, True
    if relative := re.fullmatch(r"([+-])(.*%)|(.*%)([+-])", word):
        sign = relative[1] or relative[4]
        return STEP, _share(relative[2] or relative[3]) * (-1 if sign == "-" else 1)
    if word.endswith("%"):
        return "brightness", _share(word)
    if word.startswith("level="):
        if not re.fullmatch(r"level=[0-9]{1,9}", word):
            raise ValueError(f"{quoted(word)}: a level is a whole number, such as level=12")
        return "level", int(word.removeprefix("level="))
    if re.fullmatch(r"[+-]?[0-9]*[.,]?[0-9]+", word):
        raise ValueError(_ambiguity(word))
    color = re.sub("^colou?r=", "", word)
    for spelling in [color] if color == word else [color, f"#{color}"]:
        if colors.parse_color(spelling) is not None:
            return "color", spelling
    if re.fullmatch(r"[0-9.,].*(a|amps?)", word):
        return "milliamps", _quantity(word, MILLIAMPS)
    match = nearest(word, ["on", "off", TOGGLE, *colors.NAMES])
    advice = (
        f"did you mean {match}?"
        if match
        else f"try {EXAMPLES} (the colours: {', '.join(colors.NAMES)})"
    )
    raise ValueError(f"{quoted(word)} is not a value; {advice}")


def _quantity(word: str, unit: Unit) -> float:
    try:
        return parse_quantity(word, unit)
    except ValueError as error:
        raise ValueError(f"{quoted(word)}: {error}") from None


def _share(word: str) -> float:
    percent = _quantity(word, PERCENT)
    if not 0 <= percent <= 100:
        raise ValueError(f"{quoted(word)} is out of range: 0% to 100%")
    return percent / 100


def _ambiguity(number: str) -> str:
    if number[0] in "+-":
        return f"{number} is ambiguous: write {number}% for a step, or level=N for a level"
    if colors.parse_color(f"#{number}"):
        return f"{number} is ambiguous: for a colour, write color={number}"
    if number.isdecimal():
        return f"{number} is ambiguous: write {number}% or level={number}"
    share = float(number.replace(",", "."))
    return f"{number} is ambiguous: write {share * 100 if share < 1 else share:g}% or {number}mA"
