"""Conditions are made of facts, such as `link eth0`. This module reads and writes each kind."""

import re
from typing import NamedTuple

from .quantities import PERCENT, parse_quantity
from .text import offer, printable

MAX_BYTES = 64 << 10
DAY_MINUTES = 24 * 60
SYSTEM_STATES = ("booting", "stopping", "degraded")
BATTERY_STATES = ("charging", "discharging", "full")
KINDS = (*SYSTEM_STATES, "unit", "link", "power", "battery", "time", "fault", "scene")

_JOINTS = ("not", "and", "or", "(", ")", "")  # the last is the end of the text
_WORD = re.compile(r"""[()]|"[^"]*"|'[^']*'|[^\s()]+""")
_EXAMPLES = {
    "unit": "unit ssh.service",
    "link": "link eth0",
    "power": "power AC",
    "battery": "battery BAT0 charging",
    "scene": "scene quiet",
}
_MAX_NAME = 255  # of a unit, and of a file in sysfs
_NEEDLESS = {"unit": ("running", "active"), "link": ("up",), "power": ("online",)}
_OPPOSITES = ("inactive", "stopped", "down", "offline")
_UNIT_TYPES = "service socket target device mount automount swap timer path slice scope"
_UNIT_STEM = re.compile(r"[\w:.\\-]+(@[\w:.\\@-]+)?", re.A)
_CLOCK = re.compile(r"(\d\d?):(\d\d)", re.A)


class Fact(NamedTuple):
    """A fact is one thing that holds or does not, such as `battery BAT0 charging`."""

    kind: str
    name: str = ""
    state: str = ""  # "failed" for a unit; for a battery "below" or one of BATTERY_STATES
    percent: float = 0
    minutes: tuple[int, ...] = ()  # of the day: where a time begins, and where it ends

    def __str__(self) -> str:
        name = self.name
        if name and (name.lower() in _JOINTS or re.search(r"[\s()]", name)):
            name = f'"{name}"'
        percent = f"{self.percent:g}%" if self.state == "below" else ""
        times = "-".join(f"{minute // 60:02}:{minute % 60:02}" for minute in self.minutes)
        return " ".join(filter(None, [self.kind, name, self.state, percent, times]))


def cited(word: str) -> str:
    return f'"{printable(word[:40])}{"..." if len(word) > 40 else ""}"'


class Words:
    """This is a text that is read word by word."""

    def __init__(self, text: str) -> None:
        if len(text) > MAX_BYTES or len(text.encode(errors="replace")) > MAX_BYTES:
            raise ValueError(f"a condition may be at most {MAX_BYTES >> 10} KiB long")
        self._unread: list[str] = ["", *reversed(_WORD.findall(text))]
        self.last = ""

    @property
    def next(self) -> str:
        """This is the next word in lower case, and empty at the end."""
        return self._unread[-1].lower()

    @property
    def at_joint(self) -> bool:
        return self.next in _JOINTS

    def take(self) -> str:
        self.last = self._unread.pop() if self.next else ""
        return self.last

    def skip(self, *keywords: str) -> str:
        """Take the next word if it is one of these."""
        return self.take().lower() if self.next in keywords else ""

    def phrase(self, most_words: int) -> str:
        """Take a value that may have spaces in it."""
        return " ".join(self.take() for _ in range(most_words) if not self.at_joint)


def read_fact(words: Words) -> Fact:
    return read_state(words, read_subject(words))


def read_subject(words: Words) -> Fact:
    """Read a fact's kind and name."""
    if words.at_joint:
        place = f"after {cited(words.last)}" if words.last else "at the start"
        found = f", not {cited(words.take())}" if words.next else ""
        raise ValueError(f'expected a condition such as "link eth0" {place}{found}')
    kind = words.take().lower()
    if kind not in KINDS:
        fix = 'write "not"' if kind.startswith("!") else offer(kind, [*KINDS, "not"])
        raise ValueError(f"{cited(words.last)} is not a condition; {fix}")
    if kind in (*SYSTEM_STATES, "time") or (kind == "fault" and words.at_joint):
        return Fact(kind)
    if words.at_joint or (kind == "battery" and words.next in (*BATTERY_STATES, "below")):
        raise ValueError(f'{kind} needs a name, as in "{_EXAMPLES[kind]}"')
    return Fact(kind, _name(kind, words.take()))


def read_state(words: Words, subject: Fact) -> Fact:
    """Read what follows the kind and the name."""
    if subject.kind == "time":
        return subject._replace(minutes=parse_span(words.phrase(3)))
    if subject.kind == "battery":
        return _read_battery_state(words, subject)
    if subject.kind == "unit" and words.skip("failed"):
        return subject._replace(state="failed")
    if subject.kind in _NEEDLESS and words.skip(*_OPPOSITES):
        raise ValueError(f'{cited(words.last)} is not a state; write "not {subject}"')
    words.skip(*_NEEDLESS.get(subject.kind, ()))
    return subject


def _name(kind: str, word: str) -> str:
    name = word[1:-1] if word[0] == word[-1] and word[0] in "\"'" else word
    if "*" in name:
        raise ValueError(f'{cited(name)} is a pattern; name each {kind}, and join them with "or"')
    if kind == "unit":
        stem, _, suffix = name.rpartition(".")
        if suffix not in _UNIT_TYPES.split():
            stem, suffix = name, "service"
        if stem.endswith("@"):
            raise ValueError(f'{cited(name)} is a template; name an instance after the "@"')
        name = f"{stem}.{suffix}" if _UNIT_STEM.fullmatch(stem) else ""
    fits = name.strip(".") and len(name) <= _MAX_NAME and name.isprintable()
    if not fits or re.search("[/\"']", name):
        example = _EXAMPLES.get(kind, "fault panel")
        raise ValueError(f'{cited(word)} cannot be a name here; expected one as in "{example}"')
    return name


def _read_battery_state(words: Words, battery: Fact) -> Fact:
    if state := words.skip(*BATTERY_STATES):
        return battery._replace(state=state)
    if words.skip("below"):
        percent = read_percent(words)
        if not percent:
            raise ValueError('no charge is below 0%; for an empty battery write "below 1%"')
        return battery._replace(state="below", percent=percent)
    if words.at_joint:
        raise ValueError(f'"{battery}" needs a state: charging, discharging, full or below 15%')
    word = words.take()
    fix = offer(word, [*BATTERY_STATES, "below"])
    if word.lower() in ("above", "over"):
        fix = f'write "not {battery} below" and the charge'
    raise ValueError(f"{cited(word)} is not a state of a battery; {fix}")


def read_percent(words: Words) -> float:
    text = words.phrase(1) + words.skip("%")
    try:
        percent = parse_quantity(text, PERCENT)
    except ValueError:
        percent = -1
    if not 0 <= percent <= 100:
        found = f", not {cited(text)}" if text else ""
        raise ValueError(f'expected a charge from 0% to 100%, such as "15%"{found}')
    return round(percent, 2)


def parse_minute(text: str) -> int:
    """Return the minute of the day. 24:00 is the one after the last."""
    match = _CLOCK.fullmatch(text)
    minute = int(match[1]) * 60 + int(match[2]) if match and int(match[2]) < 60 else -1
    if not 0 <= minute <= DAY_MINUTES:
        raise ValueError(f'{cited(text)} is not a time of day; write one such as "22:00"')
    return minute


def parse_span(text: str) -> tuple[int, int]:
    ends = [end.strip() for end in re.split("[-–—]|to", text.lower())]
    if len(ends) != 2 or not all(ends):
        found = f", not {cited(text)}" if text else ""
        raise ValueError(f'time needs a start and an end, as in "time 22:00-07:00"{found}')
    start, end = parse_minute(ends[0]) % DAY_MINUTES, parse_minute(ends[1])
    if start == end:
        raise ValueError(f'{cited(text)} ends as it starts; the whole day is "00:00-24:00"')
    return start, end
