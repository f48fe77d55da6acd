"""This module turns a line of words into a state, for the command line, config and bus alike."""

import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from . import colors, settings
from .errors import InvalidRequest, LimitExceeded
from .quantities import MILLIAMPS
from .settings import BOUND, FILL_STEP, Warn, ignore, percentage, quantity
from .text import nearest, quoted

State = dict[str, Any]

STEP = "step"
# Only words can say these two, since what they mean depends on the LED.
TOGGLE = "toggle"
DEFAULT = "default"

MAX_LINE_BYTES = 64 << 10
MAX_STEPS = 1024
EXAMPLES = "on, off, toggle, 40%, +10%, level=12, 7.5mA, red, '#ff8000', blink or breathe"

_MAX_WORD_BYTES = 256
_EFFECTS = {name: name for name in ("blink", "breathe", "heartbeat", "rainbow")}
_EFFECTS |= {"steady": "none", "none": "none"}
_KEYWORDS = ("on", "off", TOGGLE, DEFAULT, "then", "to", *_EFFECTS)
_AMOUNTS = ("brightness", "level", "milliamps", "on", STEP, TOGGLE, "at_most")
# Two words may not say the same thing, even by different keys.
SUBJECTS = dict.fromkeys(_AMOUNTS, "brightness") | {"color": "colour", "frame": "colour"}
SUBJECTS |= {FILL_STEP: "fill", "ms": "time"}
SUBJECTS |= {"pattern": "effect", "code": "effect", "sequence": "effect"}
SUBJECTS |= {bound: SUBJECTS.get(key, key) for key, bound in BOUND.items()}
_OF_A_STEP = {"ms", "ramp", "color", "frame", "brightness", "on"}

_TIME_UNIT = r"(?:[muµμ]|milli|micro)?s(?:ec(?:ond)?s?)?|min(?:ute)?s?|h(?:ours?)?"
_CURRENT_UNIT = r"(?:[muµμ]|milli|micro)?a(?:mps?)?"
_GAPS = (
    rf"(?<=\d) (?=%|(?:{_CURRENT_UNIT}|{_TIME_UNIT}|k)\b)"  # before a unit
    r"| (?=[=/(,)])|(?<=[=/(]) "
    r"|(?<=\d,) (?=\d+(?:[,;) ]|$))|(?<=,) (?=[\d.]+%?:)"  # in a list of numbers
)
# A text, a trigger and a sensor's name keep their case and their spaces.
_VERBATIM = (
    r"""(?is)((?<![^\s,;])(?:text|trigger) ?= ?(?:"[^"]*"|'[^']*'|\{[^{}]*\}|[^\s,;]*)"""
    r"|\{[^{}]*\})"
)
_STAND_IN = "\N{OBJECT REPLACEMENT CHARACTER}"
_ONE_AMOUNT = r"(?i)[+-]?[\d .,]{1,40}(?:% ?[+-]?|\w{0,5} ?a(?:mps?)?)"
_WORD = (
    r"(?:colou?r=)?rgb\([^)]{0,40}\)"
    r"|pattern=(?:\d+(?: \d+)+(?= |$)|[^ ;]*[^ ;,])"
    r"|(?:[^ ,;]|(?<=\d),(?=\d))+"
)


def parse_words(
    line: str | Iterable[str], warn: Warn = ignore, flags: Mapping[str, str] | None = None
) -> State:
    """Return a state, perhaps with keys that only words can give. Raises InvalidRequest.

    A command line comes as its arguments, and its `flags` by the words of the same names.
    """
    if not isinstance(line, str):
        line = " ".join(map(_as_one_word, line))
    meanings = [(word, _meaning(word, warn)) for word in _split(line)]
    for key, value in (flags or {}).items():
        meanings.append((f"--{key} {value}", settings.parse(key, value, warn)))
    is_sequence = any(word == "then" or each.keys() & {"ms", "ramp"} for word, each in meanings)
    return _sequence(meanings) if is_sequence else _merged(meanings)


def _as_one_word(argument: str) -> str:
    """A shell has taken the quotes off an argument such as "7.5 mA" or text="Err 4"."""
    if re.fullmatch(_ONE_AMOUNT, argument):
        return argument.replace(" ", "")
    if text := re.fullmatch(r"""(?is)text=(?!["'{])(.*)""", argument):
        quote = "'" if '"' in text[1] else '"'
        return f"text={quote}{text[1]}{quote}"
    return argument


def _split(line: str) -> list[str]:
    limits = (
        f"a line may have {MAX_LINE_BYTES >> 10} KiB, "
        f"and any word but a frame or a pattern {_MAX_WORD_BYTES} bytes"
    )
    if len(line) > MAX_LINE_BYTES or len(line.encode(errors="replace")) > MAX_LINE_BYTES:
        raise LimitExceeded(f"the words are too long: {limits}")
    pieces = re.split(_VERBATIM, line.replace(_STAND_IN, "?"))
    verbatim = (
        re.sub(r"^(\w+) ?= ?", lambda key: f"{key[1].lower()}=", piece) for piece in pieces[1::2]
    )
    folded = " ".join(_STAND_IN.join(pieces[::2]).lower().split())
    words = [
        re.sub(_STAND_IN, lambda _: next(verbatim), word) if _STAND_IN in word else word
        for word in re.findall(_WORD, re.sub(_GAPS, "", folded))
    ]
    for word in words:
        if len(word) > _MAX_WORD_BYTES and not word.startswith(("frame=", "pattern=")):
            raise LimitExceeded(f"{quoted(word)} is too long: {limits}")
    if words.count("then") >= MAX_STEPS:
        raise LimitExceeded(f"a sequence may have {MAX_STEPS} steps at most")
    return words


def _merged(meanings: Iterable[tuple[str, State]]) -> State:
    state: State = {}
    earlier: dict[str, str] = {}
    for word, meaning in meanings:
        for subject in {SUBJECTS.get(key, key): None for key in meaning}:
            if subject in earlier:
                raise InvalidRequest(
                    f"{quoted(earlier[subject])} and {quoted(word)} both give the {subject}"
                )
            earlier[subject] = word
        state |= meaning
    return state


def _sequence(meanings: list[tuple[str, State]]) -> State:
    steps: list[list[tuple[str, State]]] = [[]]
    others = []
    # One fill is that of the whole LED, wherever it stands. Several are those of their steps.
    has_steps_fills = sum("fill" in meaning for _, meaning in meanings) > 1
    of_a_step = _OF_A_STEP | {"fill"} if has_steps_fills else _OF_A_STEP
    for word, meaning in meanings:
        if word == "then":
            steps.append([])
        elif meaning.keys() <= of_a_step and not word.startswith("brightness="):
            steps[-1].append((word, meaning))
        else:
            others.append((word, meaning))
    state = _merged(others)
    if len(steps) == 1 and ("effect" in state or "repeat" not in state):
        raise InvalidRequest(_lone_step(steps[0], state))
    if "effect" in state:
        effect = next(word for word, meaning in others if "effect" in meaning)
        raise InvalidRequest(
            f"{quoted(effect)} cannot stand in a sequence, which is an effect itself"
        )
    return state | {"effect": "sequence", "sequence": [_step(words) for words in steps]}


def _lone_step(step: list[tuple[str, State]], state: State) -> str:
    time = next((word for word, meaning in step if "ms" in meaning), None)
    if time is None:
        return "'to' begins a step of a sequence, as in: red 1s then to blue 500ms"
    if "effect" in state:
        return f"{quoted(time)} is the time of what? Write period={time} or fade={time}"
    return (
        f"{quoted(time)} is the time of what? Write fade={time} to get there slowly, add repeat=1 "
        "to show it once for so long, or go on as in: then off 1s"
    )


def _step(words: list[tuple[str, State]]) -> State:
    if not words:
        raise InvalidRequest("'then' needs a step on each side, as in: amber 1s then off 3s")
    step = _merged(words)
    if "ms" not in step:
        text = " ".join(word for word, _ in words)
        raise InvalidRequest(
            f"the step {quoted(text)} has no time; write {quoted(f'{text} 500ms')}"
        )
    step.pop("on", None)
    return step


def _meaning(word: str, warn: Warn) -> State:
    if word.startswith("{"):
        return settings.parse("brightness", word, warn)
    key, equals, value = word.partition("=")
    if equals:
        return settings.parse(key, value, warn)
    if word in ("off", "0"):
        return {"brightness": 0.0}
    if word in _EFFECTS:
        return {"effect": _EFFECTS[word]}
    if word in _KEYWORDS:
        return {"ramp" if word == "to" else word: True}
    if color := colors.parse_color(word):
        return {"color": color}
    for form, read in _FORMS:
        if re.fullmatch(form, word):
            return read(word)
    raise InvalidRequest(f"{quoted(word)} is not a value; {_advice(word)}")


def _advice(word: str) -> str:
    if word in settings.EXAMPLES:
        return f"write it as in {word}={settings.EXAMPLES[word]}"
    if colors.parse_color(f"#{word}") and len(word) == 6:
        return f"for a colour, write color={word}"
    if word.startswith(("#", "0x", "rgb(")):
        return "write a colour as in #ff8000, #f80 or rgb(255, 128, 0)"
    if match := nearest(word, [*_KEYWORDS, *colors.NAMES]):
        return f"did you mean {match}?"
    return f"try {EXAMPLES} (the colours: {', '.join(colors.NAMES)})"


def _relative(word: str) -> State:
    return {STEP: percentage(word.strip("+-")) * settings.step_sign(word)}


def _bare_number(number: str) -> State:
    share = float(number.replace(",", "."))
    if number[0] in "+-":
        advice = f"write {number}% for a step, or level=N for a level"
    elif len(number) == 6 and number.isdecimal():
        advice = f"for a colour, write color={number}"
    elif share > 255:
        advice = f"write a share such as 50%, level={number}, {number}ms or {number}K"
    elif share > 100:
        advice = f"write {share / 255:.0%}, if 255 was meant as full"
    elif number.isdecimal():
        advice = f"write {number}% or level={number}"
    else:
        advice = f"write {share * 100 if share < 1 else share:g}% or {number}mA"
    raise InvalidRequest(f"{number} is ambiguous: {advice}")


_FORMS: list[tuple[str, Callable[[str], State]]] = [
    (r"[+-][^+-].*%|[^+-].*%[+-]", _relative),
    (r".*%", lambda word: {"brightness": percentage(word)}),
    (r"[+-]?[0-9]{0,20}[.,]?[0-9]{1,20}", _bare_number),
    (r"[0-9.,].*(a|amps?)", lambda word: {"milliamps": quantity(word, MILLIAMPS)}),
    (rf"[0-9.,]+({_TIME_UNIT})", lambda word: {"ms": settings.milliseconds(word)}),
]
