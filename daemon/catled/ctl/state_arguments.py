"""This module turns the words and options of `set` and `hold` into a state for D-Bus."""

from argparse import Namespace
from typing import Any

from ..light.parse import request_for
from ..words import settings
from ..words.errors import InvalidRequest
from ..words.format import for_the_bus
from ..words.states import EXAMPLES, parse_words
from .output import UsageError, complain

_FLAGS = ("fade", "effect", "period", "duty", "repeat", "pattern")  # each is a word too


def _note(text: str) -> None:
    complain(f"note: {text}")


def milliseconds(flag: str, text: str) -> int:
    try:
        return settings.milliseconds(text, _note)
    except InvalidRequest as error:
        raise UsageError(f"{flag} {error}") from None


def state_from(arguments: Namespace) -> dict[str, Any]:
    flags = {key: value for key in _FLAGS if (value := getattr(arguments, key)) is not None}
    if flags.get("effect", "").lower() == "pattern":
        if "pattern" not in flags:
            raise UsageError("--effect pattern needs --pattern, such as 0:200ms,1:800ms")
        del flags["effect"]
    try:
        state = parse_words(arguments.values, _note, flags)
        request_for(state)
    except InvalidRequest as error:
        raise UsageError(str(error)) from None
    if not state.keys() - {"fade"}:
        raise UsageError(f"give a value, such as {EXAMPLES}")
    return for_the_bus(state)
