"""From the values and options of `set` and `hold` to a state."""

from argparse import Namespace
from typing import Any

from catled_dbus import InvalidArgs

from ..light.request import parse_request
from ..words.quantities import MILLISECONDS, PERCENT, PLAIN, parse_quantity
from ..words.states import EXAMPLES, TOGGLE, parse_words
from .output import UsageError


def milliseconds(flag: str, text: str) -> int:
    try:
        amount = parse_quantity(text, MILLISECONDS)
        if not 0 <= amount < 2**32:
            raise ValueError("must be from 0 to 49 days")
    except ValueError as error:
        raise UsageError(f"{flag} {text}: {error}") from None
    return round(amount)


def _share(flag: str, text: str) -> float:
    try:
        share = parse_quantity(text, PERCENT) / 100 if "%" in text else parse_quantity(text, PLAIN)
    except ValueError:
        share = -1
    if not 0 <= share <= 1:
        raise UsageError(f"{flag} {text}: expected a share such as 0.25 or 25%")
    return share


def _words_state(words: list[str]) -> dict[str, Any]:
    try:
        return parse_words(words)
    except ValueError as error:
        raise UsageError(str(error)) from None


def state_from(arguments: Namespace) -> dict[str, Any]:
    state = _words_state(arguments.values)
    for key in ("fade", "period"):
        if (text := getattr(arguments, key)) is not None:
            state[key] = milliseconds(f"--{key}", text)
    if arguments.effect is not None:
        state["effect"] = arguments.effect.lower()
    if arguments.duty is not None:
        state["duty"] = _share("--duty", arguments.duty)
    if arguments.repeat is not None:
        state["repeat"] = arguments.repeat
    if arguments.pattern is not None:
        entries = [entry.partition(":") for entry in arguments.pattern.split(",")]
        state["pattern"] = [
            (_share("--pattern", share), milliseconds("--pattern", time))
            for share, _, time in entries
        ]
    if not state.keys() - {"fade"}:
        raise UsageError(f"give a value ({EXAMPLES}) or an effect")
    if state.get("effect") == "pattern" and "pattern" not in state:
        raise UsageError("--effect pattern needs --pattern, such as 0:200ms,1:800ms")
    try:
        parse_request({key: value for key, value in state.items() if key != TOGGLE})
    except InvalidArgs as error:
        raise UsageError(str(error)) from None
    return state
