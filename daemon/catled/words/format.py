"""This module writes a state as the words that give it again. A shell passes them on whole."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from .colors import color_bytes, color_word
from .hues import rainbow
from .settings import BOUND, FILL_STEP
from .states import DEFAULT, TOGGLE

_LISTED_BYTES = 48  # a longer frame is written in hex, so that the longest fits a line of words


def percent(share: float) -> str:
    """Anything lit is above 0%, so that what is printed can be given back."""
    return f"{max(round(share * 100, 2), 0.01) if share else 0:g}%"


def _signed_percent(step: float) -> str:
    return "+-"[step < 0] + percent(abs(step))


def duration(ms: int) -> str:
    return f"{ms / 1000:.10g}s" if ms >= 1000 and ms % 100 == 0 else f"{ms}ms"


def spell(state: Mapping[str, Any]) -> str:
    fade = [f"fade={duration(state['fade'])}"] if state.get("fade") else []
    if state.get("brightness") == 0:
        return " ".join(["off", *fade])
    state = _with_fill_in_steps(state)
    steps = state.get("sequence", ())
    period_ms = sum(step["ms"] for step in steps)
    if steps and [*map(_step, steps)] != [*map(_step, rainbow(period_ms))]:
        # Among steps, a bare share or colour would be the step's own.
        words = [" then ".join(_step(step, otherwise=state) for step in steps)]
        words += _amount(state, prefix="brightness=")
        words += ["repeat=0"] if len(steps) == 1 and not state.get("repeat") else []
    else:
        words = [*_amount(state), *_color_or_frame(state)]
        words += ["rainbow", *_period(period_ms)] if steps else _effect(state)
    words += [f"repeat={state['repeat']}"] if state.get("repeat") else []
    words += [f"sync={'yes' if state['sync'] else 'no'}"] if "sync" in state else []
    if "spread" in state:
        words.append(f"spread={'-' * (state['spread'] < 0)}{percent(abs(state['spread']))}")
    for key in ("phase", "fill", "scale", "at_most"):
        words += [f"{key}={percent(state[key])}"] if key in state else []
    if (text := state.get("text")) is not None:
        quote = "" if re.fullmatch(r"[\w.-]+", text) else "'" if '"' in text else '"'
        words.append(f"text={quote}{text}{quote}")
    words += [f"trigger={state['trigger']}"] if "trigger" in state else []
    words += filter(None, [for_the_bus(state).get("words")])
    if not words and "effect" in state:
        words.append("steady")
    return " ".join(words + fade)


def for_the_bus(state: Mapping[str, Any]) -> dict[str, Any]:
    """Return the state with all that D-Bus has no key for written under the key `words`."""
    keys = dict(state)
    words = [keys.pop("words")] if "words" in keys else []
    words += [word for word in (TOGGLE, DEFAULT) if keys.pop(word, False)]
    if (step := keys.pop(FILL_STEP, None)) is not None:
        words.append(f"fill={100 * step:+.10g}%")
    for key, bound in BOUND.items():
        if sensor := keys.pop(bound, None):
            words.append(f"{{{sensor}}}" if key == "brightness" else f"{key}={{{sensor}}}")
    return keys | {"words": " ".join(words)} if words else keys


def _with_fill_in_steps(state: Mapping[str, Any]) -> Mapping[str, Any]:
    """In words, either every step has a fill or the whole LED has."""
    steps = state.get("sequence", ())
    if not any("fill" in step for step in steps):
        return state
    steps = [{**step, "fill": step.get("fill", 1) * state.get("fill", 1)} for step in steps]
    return {key: value for key, value in state.items() if key != "fill"} | {"sequence": steps}


def _amount(state: Mapping[str, Any], prefix: str = "") -> Iterator[str]:
    if "brightness" in state:
        yield prefix + percent(state["brightness"])
    if "level" in state:
        yield f"level={state['level']}"
    if "milliamps" in state:
        yield f"{state['milliamps']:g}mA"
    if "step" in state:
        yield _signed_percent(state["step"])
    if state.get("on") and not prefix:  # an effect switches on by itself
        yield "on"


def _color_or_frame(state: Mapping[str, Any]) -> Iterator[str]:
    if "frame" in state:
        frame = bytes(state["frame"])
        short = len(frame) <= _LISTED_BYTES
        yield f"frame={','.join(map(str, frame))}" if short else f"frame=0x{frame.hex()}"
    elif "color" in state:
        yield color_word(state["color"])


def _period(period_ms: int) -> list[str]:
    return [] if period_ms == 1000 else [f"period={duration(period_ms)}"]


def _effect(state: Mapping[str, Any]) -> Sequence[str]:
    match kind := state.get("effect", "none"):
        case "none":
            return []
        case "code":
            return [f"code={'+'.join(map(str, state['code']))}"]
        case "pattern":
            entries = (f"{percent(share)}:{duration(ms)}" for share, ms in state["pattern"])
            return [f"pattern={','.join(entries)}"]
        case "blink" if state["duty"] != 0.5:
            lit_ms = max(round(state["period"] * state["duty"]), state["duty"] > 0)
            return [f"blink={duration(lit_ms)}/{duration(state['period'] - lit_ms)}"]
    return [kind, *_period(state["period"])]


def _step(step: Mapping[str, Any], otherwise: Mapping[str, Any] | None = None) -> str:
    share = step.get("brightness", 1)
    words = ["to"] if step.get("ramp") else []
    if share == 0 or not any(color_bytes(step.get("color", [1]))):
        words.append("off")
    else:
        words += [] if share == 1 else [percent(share)]
        words += (
            [*_color_or_frame(step)] or [*_color_or_frame(otherwise or {})] or ["on"] * (share == 1)
        )
    words += [f"fill={percent(step['fill'])}"] if "fill" in step else []
    return " ".join([*words, duration(step["ms"])])
