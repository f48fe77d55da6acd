"""A state as a caller sends it, checked and typed."""

import math
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

from catled_dbus.errors import InvalidArgs, LimitsExceeded, quoted

from ..words.colors import NAMES, Color, parse_color
from ..words.text import nearest
from .effects import KINDS, Effect, Pattern, make_effect

MAX_U32 = 2**32 - 1
MAX_PATTERN_ENTRIES = 1024
MIN_PERIOD_MS = 10
DEFAULT_PERIOD_MS = 1000
DEFAULT_DUTY = 0.5

_AMOUNT_KEYS = ("brightness", "level", "milliamps", "on", "step")
_EFFECT_KEYS = ("effect", "period", "duty", "repeat", "pattern")
_KEYS = dict.fromkeys((*_AMOUNT_KEYS, "color", "frame", "fade", *_EFFECT_KEYS))


class Request(NamedTuple):
    """What is left out stays as it is."""

    brightness: float | None = None
    level: int | None = None
    milliamps: float | None = None
    on: bool = False
    color: Color | None = None
    frame: bytes | None = None
    fade_ms: int = 0
    effect: Effect | None = None
    ends_effect: bool = False
    step: float | None = None


def refuse(key: str, allowed: str, value: object) -> InvalidArgs:
    return InvalidArgs(f"{key} must be {allowed}, not {quoted(value)}")


def check_keys(given: Mapping[str, Any], known: Collection[str]) -> None:
    for key in given:
        if key not in known:
            guess = f" (did you mean {match}?)" if (match := nearest(key, known)) else ""
            raise InvalidArgs(f"unknown key {quoted(key)}{guess}; the keys are {', '.join(known)}")


def share(key: str, value: object) -> float:
    if (type(value) is float or type(value) is int) and 0 <= value <= 1:  # NaN fails
        return abs(float(value))
    raise refuse(key, "a number from 0 to 1", value)


def whole(key: str, value: object, least: int = 0, most: int = MAX_U32) -> int:
    if (type(value) is int or type(value) is float) and least <= value <= most and not value % 1:
        return int(value)
    raise refuse(key, f"a whole number from {least} to {most}", value)


def step_size(key: str, value: object) -> float:
    if (type(value) is float or type(value) is int) and -math.inf < value < math.inf:
        return float(min(max(value, -1), 1))  # a longer step goes no further
    raise refuse(key, "a finite number", value)


def parse_request(state: Mapping[str, Any], now_ms: int = 0) -> Request:
    """Checks all that does not depend on the LED. A finite effect starts at `now_ms`."""
    check_keys(state, _KEYS)
    if len(state) > 1:
        amounts = [key for key in _AMOUNT_KEYS if key in state]
        if len(amounts) > 1:
            raise InvalidArgs(f"give only one of {' and '.join(amounts)}")
        if "color" in state and "frame" in state:
            raise InvalidArgs("give only one of color and frame")
    fields: dict[str, Any] = {}
    for key, value in state.items():
        match key:
            case "brightness":
                fields[key] = share(key, value)
            case "level":
                if type(value) not in (int, float) or not 0 <= value <= MAX_U32 or value % 1:
                    raise refuse(key, "a whole number from 0 to MaxLevel", value)
                fields[key] = int(value)
            case "milliamps":
                if type(value) not in (int, float) or not 0 <= value <= MAX_U32:
                    raise refuse(key, "a number from 0 to MaxMilliamps", value)
                fields[key] = float(value)
            case "on":
                if type(value) is not bool:
                    raise refuse(key, "a boolean", value)
                fields |= {"on": True} if value else {"brightness": 0.0}
            case "step":
                fields[key] = step_size(key, value)
            case "color":
                fields[key] = _color(value)
            case "frame":
                if type(value) is not bytes:
                    raise refuse(key, "an array of bytes (ay), one for each channel", value)
                fields[key] = value
            case "fade":
                fields["fade_ms"] = whole(key, value)
    if not state.keys().isdisjoint(_EFFECT_KEYS):
        fields["effect"] = _effect(state, now_ms)
        fields["ends_effect"] = fields["effect"] is None
    return Request(**fields)


def describe(request: Request) -> dict[str, Any]:
    """The state that gives this request."""
    keys = ("brightness", "level", "milliamps", "step", "color")
    state = {key: getattr(request, key) for key in keys}
    state |= {"on": request.on or None, "frame": request.frame, "fade": request.fade_ms or None}
    if request.effect or request.ends_effect:
        state |= describe_effect(request.effect)
    return {key: value for key, value in state.items() if value is not None}


def describe_effect(effect: Effect | None) -> dict[str, Any]:
    if effect is None:
        return {"effect": "none"}
    state: dict[str, Any] = {"effect": effect.kind}
    state |= {"pattern": effect.pattern} if effect.pattern else {"period": effect.period_ms}
    if effect.kind == "blink":
        state["duty"] = effect.duty
    return state | {"repeat": effect.repeat}


def _color(value: object) -> Color:
    if isinstance(value, list | tuple) and len(value) == 3:
        red, green, blue = (share("each component of color", each) for each in value)
        return red, green, blue
    if isinstance(value, str) and (color := parse_color(value)):
        return color
    allowed = f'three numbers from 0 to 1, "#rrggbb" or a name ({", ".join(NAMES)})'
    raise refuse("color", allowed, value)


def _effect(state: Mapping[str, Any], now_ms: int) -> Effect | None:
    if "effect" not in state and "pattern" not in state:
        stray = next(key for key in _EFFECT_KEYS if key in state)
        raise InvalidArgs(f"{stray} needs an effect: {', '.join(KINDS)}")
    kind = state.get("effect", "pattern")
    if kind not in ("none", *KINDS):
        raise refuse("effect", f"one of none, {', '.join(KINDS)}", kind)
    if (kind == "pattern") != ("pattern" in state):
        raise InvalidArgs("the key pattern and the effect pattern go together")
    if kind == "pattern" and "period" in state:
        raise InvalidArgs("period does not apply to a pattern, whose entries give the times")
    period_ms = whole("period", state.get("period", DEFAULT_PERIOD_MS), MIN_PERIOD_MS)
    duty = share("duty", state.get("duty", DEFAULT_DUTY))
    repeat = whole("repeat", state.get("repeat", 0))
    pattern = _pattern(state["pattern"]) if kind == "pattern" else ()
    return None if kind == "none" else make_effect(kind, period_ms, duty, repeat, pattern, now_ms)


def _pattern(value: object) -> Pattern:
    if isinstance(value, list | tuple) and len(value) > MAX_PATTERN_ENTRIES:
        raise LimitsExceeded(f"pattern has {len(value)} entries; the most is {MAX_PATTERN_ENTRIES}")
    if not isinstance(value, list | tuple) or not all(
        isinstance(entry, list | tuple) and len(entry) == 2 for entry in value
    ):
        raise refuse("pattern", "an array of (share, ms) pairs", value)
    pattern = tuple(
        (share("each share in pattern", first), whole("each time in pattern", ms))
        for first, ms in value
    )
    if sum(ms for _, ms in pattern) < MIN_PERIOD_MS:
        raise InvalidArgs(f"the times in pattern must add up to {MIN_PERIOD_MS} ms or more")
    return pattern
