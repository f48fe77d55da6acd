"""This module turns a state, as D-Bus carries it in a dictionary, into a Request and back."""

import math
import re
from collections.abc import Collection, Iterable, Mapping
from typing import Any

from ..words.colors import NAMES, Color, parse_color
from ..words.errors import InvalidRequest, LimitExceeded
from ..words.format import for_the_bus
from ..words.hues import rainbow
from ..words.settings import BOUND, FILL_STEP
from ..words.states import DEFAULT, MAX_STEPS, SUBJECTS, TOGGLE, State, parse_words
from ..words.text import nearest, quoted
from .effects import KINDS, Effect, Pattern, Shape, Step
from .request import Bindable, Binding, Request
from .segments import glyphs

MAX_U32 = 2**32 - 1
MAX_SEQUENCE_FRAME_BYTES = 64 << 10
MAX_TEXT_CHARACTERS = 250
MIN_PERIOD_MS = 10
DEFAULT_PERIOD_MS = 1000
DEFAULT_DUTY = 0.5

_AMOUNT_KEYS = ("brightness", "level", "milliamps", "on", "step", "at_most")
_LISTS = ("pattern", "code", "sequence")  # effects that a key of their own name spells out
_EFFECT_KEYS = ("effect", "period", "duty", "repeat", *_LISTS, "sync", "spread", "phase")
_OTHER_KEYS = ("scale", "color", "frame", "fill", "text", "fade", "trigger")
_KEYS = dict.fromkeys((*_AMOUNT_KEYS, *_OTHER_KEYS, *_EFFECT_KEYS, "words"))
_OF_AN_EFFECT = frozenset(_EFFECT_KEYS)
_RIVALS = (_AMOUNT_KEYS, ("color", "frame"), ("frame", "text"), ("fill", FILL_STEP, "text"))
_STEP_KEYS = ("ms", "color", "frame", "brightness", "fill", "ramp")


def refuse(key: str, allowed: str, value: object) -> InvalidRequest:
    """Return the error to raise for a value that is not as `allowed` says."""
    return InvalidRequest(f"{key} must be {allowed}, not {quoted(value)}")


def check_keys(given: Iterable[str], known: Collection[str]) -> None:
    for key in given:
        if key not in known:
            guess = f" (did you mean {match}?)" if (match := nearest(key, known)) else ""
            raise InvalidRequest(
                f"unknown key {quoted(key)}{guess}; the keys are {', '.join(known)}"
            )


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


def trigger_name(value: object) -> str:
    if isinstance(value, str) and value.isprintable() and re.fullmatch(r"[^ \[\]]{1,255}", value):
        return value
    raise refuse("trigger", "a name such as heartbeat", value)


def parse_request(state: Mapping[str, Any]) -> Request:
    """Check all that does not depend on the LED. Raises InvalidRequest."""
    check_keys(state, _KEYS)
    if "trigger" in state and state.get("brightness") == 0:  # as `Shown` has an LED that is left
        return request_for({DEFAULT: True, "trigger": state["trigger"]})
    if "words" in state:
        state = _with_words_read(state)
    return request_for(state)


def request_for(state: Mapping[str, Any]) -> Request:
    """Do as `parse_request` does, for a state that `parse_words` gave."""
    bound = [key for key, name in BOUND.items() if name in state]
    bindings = tuple(Binding(Bindable(key), state[BOUND[key]]) for key in bound)
    state = {**state, **{key: "" if key == "text" else 1.0 for key in bound}}
    for rivals in _RIVALS if len(state) > 1 else ():
        if len(given := [key for key in rivals if key in state]) > 1:
            names = " and ".join(SUBJECTS[key] if key == FILL_STEP else key for key in given)
            raise InvalidRequest(f"give only one of {names}")
    fields: dict[str, Any] = {}
    for key, value in state.items():
        match key:
            case "brightness" | "at_most" | "scale" | "fill":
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
                fields |= {"on": True} if _boolean(key, value) else {"brightness": 0.0}
            case "step":
                fields[key] = step_size(key, value)
            case "color":
                fields[key] = _color(value)
            case "frame":
                fields[key] = _frame(value)
            case _ if key == FILL_STEP:
                fields[key] = value
            case "text":
                fields[key] = _text(value)
            case "trigger":
                name = trigger_name(value)
                fields |= {"ends_effect": True} if name == "none" else {key: name}
            case "fade":
                fields["fade_ms"] = whole(key, value)
            case _ if key in (TOGGLE, DEFAULT):
                fields[key] = True
    if not _OF_AN_EFFECT.isdisjoint(state):
        fields["effect"] = _effect(state)
        fields["ends_effect"] = fields["effect"] is None
    if "trigger" in fields and (fields.get("effect") or fields.get("brightness") == 0):
        rival = "an effect" if fields.get("effect") else "off"
        raise InvalidRequest(f"give only one of a trigger and {rival}")
    return Request(bindings=bindings, **fields)


def describe(request: Request) -> State:
    """Return the state that gives this request."""
    keys = ("brightness", "level", "milliamps", "step", "at_most", "scale", "color", "frame")
    state = {key: getattr(request, key) for key in (*keys, "fill", FILL_STEP, "text")}
    state |= {"on": request.on or None, "fade": request.fade_ms or None}
    state["trigger"] = request.trigger or None
    for field, sensor in request.bindings:
        state |= {field: None, BOUND[field]: sensor}
    if request.effect or request.ends_effect:
        state |= describe_effect(request.effect)
    return for_the_bus({key: value for key, value in state.items() if value is not None})


def describe_effect(effect: Effect | None) -> State:
    if effect is None:
        return {"effect": "none"}
    state = {**effect.shape.state, "repeat": effect.repeat}
    if effect.sync is not None:
        state["sync"] = effect.sync
    if effect.spread and not effect.position:  # a group's chase is not the member's own
        state["spread"] = effect.spread
    if effect.phase:
        state["phase"] = effect.phase
    return state


def _with_words_read(state: Mapping[str, Any]) -> State:
    if not isinstance(state["words"], str):
        raise refuse("words", "a string", state["words"])
    if not (said := parse_words(state["words"])):
        raise InvalidRequest("words is empty; give some, such as: 40% blue breathe")
    subjects = {SUBJECTS.get(key, key) for key in said}
    for key in state:
        if (subject := SUBJECTS.get(key, key)) in subjects:
            raise InvalidRequest(f"the key {key} and the words both give the {subject}")
    return {key: value for key, value in state.items() if key != "words"} | said


def _boolean(key: str, value: object) -> bool:
    if type(value) is not bool:
        raise refuse(key, "a boolean", value)
    return value


def _color(value: object) -> Color:
    if isinstance(value, list | tuple) and len(value) == 3:
        red, green, blue = (share("each component of color", each) for each in value)
        return red, green, blue
    if isinstance(value, str) and (color := parse_color(value)):
        return color
    allowed = f'three numbers from 0 to 1, "#rrggbb", "2700K" or a name ({", ".join(NAMES)})'
    raise refuse("color", allowed, value)


def _frame(value: object) -> bytes:
    if type(value) is not bytes:
        raise refuse("frame", "an array of bytes (ay), one for each channel", value)
    return value


def _text(value: object) -> str:
    if not isinstance(value, str):
        raise refuse("text", "a string", value)
    if len(value) > MAX_TEXT_CHARACTERS:
        raise LimitExceeded(f"text may have {MAX_TEXT_CHARACTERS} characters at most")
    glyphs(value)
    return value


def _effect(state: Mapping[str, Any]) -> Effect | None:
    kind = state.get("effect", next((key for key in _LISTS if key in state), None))
    if kind is None:
        stray = next(key for key in _EFFECT_KEYS if key in state)
        raise InvalidRequest(
            f"{stray} needs an effect in the same request: {', '.join(KINDS)}, rainbow"
        )
    if kind not in ("none", *KINDS, "rainbow"):
        raise refuse("effect", f"one of none, {', '.join(KINDS)}, rainbow", kind)
    for key in _LISTS:
        if (kind == key) != (key in state):
            raise InvalidRequest(f"the key {key} and the effect {key} go together")
    if kind in _LISTS and "period" in state:
        raise InvalidRequest(f"period does not apply to a {kind}, which has times of its own")
    period_ms = whole("period", state.get("period", DEFAULT_PERIOD_MS), MIN_PERIOD_MS)
    duty = share("duty", state.get("duty", DEFAULT_DUTY))
    repeat = 0 if state.get("repeat") == -1 else whole("repeat", state.get("repeat", 0))
    sync = _boolean("sync", state["sync"]) if "sync" in state else None
    spread, phase = state.get("spread", 0), share("phase", state.get("phase", 0))
    if type(spread) not in (int, float) or not -1 <= spread <= 1:
        raise refuse("spread", "a number from -1 to 1", spread)
    match kind:
        case "none":
            return None
        case "pattern":
            shape = Shape(kind, pattern=_pattern(state[kind]))
        case "code":
            shape = Shape(kind, code=_code(state[kind]))
        case "sequence" | "rainbow":
            steps = rainbow(period_ms) if kind == "rainbow" else state[kind]
            shape = Shape("sequence", sequence=_sequence(steps))
        case _:
            shape = Shape(kind, period_ms, duty if kind == "blink" else DEFAULT_DUTY)
    if shape.period_ms < MIN_PERIOD_MS:
        raise InvalidRequest(f"the times in {kind} must add up to {MIN_PERIOD_MS} ms or more")
    return Effect(shape, repeat, sync, float(spread), phase)


def _entries(key: str, value: object, allowed: str) -> Collection[Any]:
    if not isinstance(value, list | tuple):
        raise refuse(key, allowed, value)
    if len(value) > MAX_STEPS:
        raise LimitExceeded(f"{key} has {len(value)} entries; the most is {MAX_STEPS}")
    return value


def _pattern(value: object) -> Pattern:
    allowed = "an array of (share, ms) pairs"
    entries = _entries("pattern", value, allowed)
    if not all(isinstance(entry, list | tuple) and len(entry) == 2 for entry in entries):
        raise refuse("pattern", allowed, value)
    return tuple(
        (share("each share in pattern", first), whole("each time in pattern", ms))
        for first, ms in entries
    )


def _code(value: object) -> tuple[int, ...]:
    allowed = "a number of short flashes, or of long and of short ones, and one flash at least"
    code = tuple(whole("each count in code", each) for each in _entries("code", value, allowed))
    if len(code) > 2 or not any(code):
        raise refuse("code", allowed, value)
    if 2 * sum(code) > MAX_STEPS:
        raise LimitExceeded(f"a code may have {MAX_STEPS // 2} flashes at most")
    return code


def _sequence(value: object) -> tuple[Step, ...]:
    steps = tuple(map(_step, _entries("sequence", value, "an array of steps (aa{sv})")))
    if sum(len(step.frame or b"") for step in steps) > MAX_SEQUENCE_FRAME_BYTES:
        raise LimitExceeded(
            f"the frames of a sequence may have {MAX_SEQUENCE_FRAME_BYTES} bytes in all"
        )
    return steps


def _step(value: object) -> Step:
    if not isinstance(value, dict) or "ms" not in value:
        raise refuse("each step in sequence", "a dictionary with the key ms", value)
    check_keys(value, _STEP_KEYS)
    if "color" in value and "frame" in value:
        raise InvalidRequest("give each step only one of color and frame")
    return Step(
        whole("ms", value["ms"]),
        share("the brightness of a step", value.get("brightness", 1)),
        _boolean("ramp", value.get("ramp", False)),
        _color(value["color"]) if "color" in value else None,
        _frame(value["frame"]) if "frame" in value else None,
        share("the fill of a step", value.get("fill", 1)),
    )
