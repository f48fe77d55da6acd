"""This module reads the words of the form KEY=VALUE, and the flags of the same names."""

import re
from collections.abc import Callable
from typing import Any

from .colors import parse_color
from .errors import InvalidRequest
from .quantities import MILLISECONDS, PERCENT, SHARE, Unit, parse_quantity
from .text import listed, offer, quoted

Warn = Callable[[str], None]

# Only words can give these keys of a state.
FILL_STEP = "fill_step"  # as in fill=+10%
BOUND = {key: f"{key}_sensor" for key in ("brightness", "fill", "scale", "at_most", "text")}

EXAMPLES = {
    "brightness": "40%",
    "level": "12",
    "color": "ff8000",
    "frame": "0,0,0,255",
    "fill": "40%",
    "at_most": "10%",
    "scale": "50%",
    "text": "12.5",
    "fade": "300ms",
    "effect": "blink",
    "blink": "100ms/900ms",
    "code": "2+1",
    "pattern": "0:200ms,1:800ms",
    "period": "2s",
    "duty": "10%",
    "repeat": "3",
    "sync": "no",
    "spread": "100%",
    "phase": "50%",
    "trigger": "heartbeat",
}

_BRIEF_MS = 100  # a bare time below this was probably meant in seconds
_KERNEL_FULL = 255
_YES_OR_NO = dict.fromkeys(("yes", "true", "on", "1"), True)
_YES_OR_NO |= dict.fromkeys(("no", "false", "off", "0"), False)


def ignore(warning: str) -> None:
    pass


def parse(key: str, value: str, warn: Warn = ignore) -> dict[str, Any]:
    """Return the keys of a state that this word gives. Raises InvalidRequest."""
    key = {"colour": "color", "at-most": "at_most"}.get(key, key)
    if key not in EXAMPLES:
        raise InvalidRequest(
            f"{quoted(f'{key}={value}')}: there is no such key; {offer(key, EXAMPLES)}"
        )
    if sensor := re.fullmatch(r"\{ ?(.*?) ?\}", value):
        return _bound(key, sensor[1])
    if key in ("text", "trigger"):  # their case and spaces count
        return {key: value[1:-1] if re.fullmatch(r"""(?s)".*"|'.*'""", value) else value}
    try:
        return _read(key, value.strip().lower(), warn)
    except _Misspelt:
        raise InvalidRequest(
            f"{quoted(f'{key}={value}')}: write it as in {key}={EXAMPLES[key]}"
        ) from None
    except InvalidRequest as error:
        raise InvalidRequest(f"{key}: {error}") from None


def quantity(text: str, unit: Unit) -> float:
    try:
        return parse_quantity(text, unit)
    except ValueError as error:
        raise InvalidRequest(f"{quoted(text)}: {error}") from None


def percentage(text: str) -> float:
    percent = quantity(text, PERCENT)
    if not 0 <= percent <= 100:
        advice = f"; {percent:g} of 255 is {percent / 255:.0%}" if 100 < percent <= 255 else ""
        raise InvalidRequest(f"{quoted(text)} is out of range: 0% to 100%{advice}")
    return percent / 100


def milliseconds(text: str, warn: Warn = ignore) -> int:
    amount = quantity(text, MILLISECONDS)
    if not 0 <= amount < 2**32 - 1:
        raise InvalidRequest(f"{quoted(text)} is out of range: 0 to 49 days")
    if 0 < amount < _BRIEF_MS and text.strip()[-1].isdecimal():
        warn(f"a bare time is in ms, so {text} is {amount:g} ms; for seconds, write {text}s")
    return round(amount)


def step_sign(text: str) -> int:
    """Return -1 for a step down, which is written -10% or 10%-, and otherwise 1."""
    return -1 if "-" in (text[0], text[-1]) else 1


class _Misspelt(Exception):
    pass


def _read(key: str, value: str, warn: Warn) -> dict[str, Any]:
    match key:
        case "fill" if value.startswith(("+", "-")) or value.endswith(("+", "-")):
            return {FILL_STEP: _fill(value.strip("+-")) * step_sign(value)}
        case "fill":
            return {key: _fill(value)}
        case "spread":
            return {key: _spread(value)}
        case "brightness" | "at_most" | "scale" | "duty" | "phase":
            return {key: _share(value)}
        case "fade" | "period":
            return {key: milliseconds(value, warn)}
        case "level":
            return {key: _numbers(value, most=1)[0]}
        case "repeat":  # Linux's pattern trigger takes -1 for "for ever"
            return {key: 0 if value in ("-1", "forever") else _numbers(value, most=1)[0]}
        case "sync" if value in _YES_OR_NO:
            return {key: _YES_OR_NO[value]}
        case "color" if color := parse_color(value) or parse_color(f"#{value}"):
            return {key: color}
        case "frame":
            return {key: _frame(value)}
        case "effect":
            return {key: "none" if value == "steady" else value}
        case "blink" if value.count("/") == 1:
            lit_ms, dark_ms = (milliseconds(time, warn) for time in value.split("/"))
            period_ms = lit_ms + dark_ms
            return {"effect": key, "period": period_ms, "duty": lit_ms / (period_ms or 1)}
        case "code":
            return {"effect": key, key: _numbers(value, "+", most=2)}
        case "pattern":
            return {"effect": key, key: _pattern(value) if ":" in value else _kernel_pattern(value)}
    raise _Misspelt


def _bound(key: str, sensor: str) -> dict[str, Any]:
    if key not in BOUND:
        raise InvalidRequest(f"{key} cannot follow a sensor; only {listed([*BOUND])} can")
    if not re.fullmatch(r"[\w-]+", sensor):
        raise InvalidRequest(f"{quoted(sensor)} is no name of a sensor; write it as in {{ambient}}")
    return {BOUND[key]: sensor}


def _share(text: str) -> float:
    share = percentage(text) if "%" in text else quantity(text, SHARE)
    if not 0 <= share <= 1:
        advice = f"did you mean {share:g}%?" if 1 < share <= 100 else "0% to 100%"
        raise InvalidRequest(f"{quoted(text)} is no share such as 0.25 or 25%; {advice}")
    return share


def _spread(text: str) -> float:
    if "%" in text and abs(quantity(text, PERCENT)) > 100:
        raise InvalidRequest(f"{quoted(text)} is out of range: -100% to 100%")
    return -_share(text[1:]) + 0.0 if text.startswith("-") else _share(text)


def _fill(text: str) -> float:
    if text.count("/") != 1:
        return _share(text)
    part, whole = _numbers(text, "/")
    if not whole or part > whole:
        raise InvalidRequest(f"{quoted(text)} is no share such as 3/8 or 37.5%")
    return part / whole


def _numbers(text: str, separator: str = ",", most: int | None = None) -> list[int]:
    pieces = text.split(separator)
    if len(pieces) > (most or len(pieces)) or not all(
        re.fullmatch("[0-9]{1,10}", piece) for piece in pieces
    ):
        raise _Misspelt
    return [int(piece) for piece in pieces]


def _frame(text: str) -> bytes:
    if re.fullmatch("0x[0-9a-f]+", text) and len(text) % 2 == 0:
        return bytes.fromhex(text[2:])
    if max(numbers := _numbers(text)) > 255:
        raise InvalidRequest(f"{max(numbers)} is no byte: 0 to 255")
    return bytes(numbers)


def _pattern(text: str) -> list[tuple[float, int]]:
    entries = (entry.partition(":") for entry in text.split(","))
    return [(_share(share), milliseconds(time)) for share, _, time in entries]


def _kernel_pattern(text: str) -> list[tuple[float, int]]:
    """Read brightnesses and times by turns. Full is 255, or 1 if no brightness is higher."""
    numbers = _numbers(",".join(text.replace(",", " ").split()))
    if len(numbers) % 2:
        raise InvalidRequest("each brightness needs a time after it, as in '0 1000 255 2000'")
    if (most := max(numbers[::2])) > _KERNEL_FULL:
        raise InvalidRequest(
            f"{most} is past {_KERNEL_FULL}; write shares, as in {EXAMPLES['pattern']}"
        )
    full = _KERNEL_FULL if most > 1 else 1
    return [(level / full, ms) for level, ms in zip(numbers[::2], numbers[1::2], strict=True)]
