"""Conditions are made of facts, such as `link eth0`. This module reads and writes each kind."""

import re
from typing import NamedTuple

from .format import duration
from .quantities import MILLISECONDS, PERCENT, parse_quantity
from .readings import parse_reading, spell_reading
from .text import offer, printable

MAX_BYTES = 64 << 10
DAY_MINUTES = 24 * 60
SYSTEM_STATES = ("booting", "stopping", "degraded")
BATTERY_STATES = ("charging", "discharging", "full")
COMPARISONS = ("below", "above")
INTERFACE_KINDS = ("link", "address")  # whose names may be patterns
KINDS = (
    *(*SYSTEM_STATES, "unit", *INTERFACE_KINDS, "power", "battery", "time", "fault", "scene"),
    *("sensor", "idle", "always"),
)

_JOINTS = ("not", "and", "or", "(", ")", "")  # the last is the end of the text
_WORD = re.compile(r"""[()]|"[^"]*"|'[^']*'|[^\s()]+""")
_EXAMPLES = {
    "unit": "unit ssh.service",
    "link": "link eth0",
    "address": "address eth0",
    "sensor": "sensor soc above 70",
    "power": "power AC",
    "battery": "battery BAT0 charging",
    "scene": "scene quiet",
}
_MAX_NAME = 255  # of a unit, and of a file in sysfs
_NEEDLESS = {"unit": ("running", "active"), "link": ("up",), "power": ("online",)}
_OPPOSITES = ("inactive", "stopped", "down", "offline")
_UNIT_TYPES = "service socket target device mount automount swap timer path slice scope"
_UNIT_STEM = re.compile(r"[\w:.\\-]+(@[\w:.\\@-]+)?", re.A)
_NUMBER_START = re.compile(r"[-+]?[.,]?\d")
_MAX_TIME_MS = 2**32 - 1
_CLOCK = re.compile(r"(\d\d?):(\d\d)", re.A)


class Fact(NamedTuple):
    """A fact is one thing that holds or does not, such as `battery BAT0 charging`."""

    kind: str
    name: str = ""
    state: str = ""  # "failed" for a unit; one of BATTERY_STATES; or one of COMPARISONS
    limit: float = 0  # of a comparison, or the ms of `idle`
    minutes: tuple[int, ...] = ()  # of the day: where a time begins, and where it ends
    unit: str = ""  # of the limit

    def __str__(self) -> str:
        name = self.name
        if name and (name.lower() in _JOINTS or re.search(r"[\s()]", name)):
            name = f'"{name}"'
        limit = spell_reading(self.limit, self.unit) if self.state in COMPARISONS else ""
        if self.kind == "idle":
            limit = duration(int(self.limit))
        times = "-".join(f"{minute // 60:02}:{minute % 60:02}" for minute in self.minutes)
        return " ".join(filter(None, [self.kind, name, self.state, limit, times]))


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
        return self.next in _JOINTS or self.is_before_number("for")

    @property
    def at_number(self) -> bool:
        return bool(_NUMBER_START.match(self.next))

    def is_before_number(self, keyword: str) -> bool:
        """Tell a keyword by the number after it, since a chip or a battery may have its name."""
        return self.next == keyword and bool(_NUMBER_START.match(self._unread[-2]))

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
    if kind in (*SYSTEM_STATES, "time", "idle", "always") or (kind == "fault" and words.at_joint):
        return Fact(kind)
    is_at_state = kind == "battery" and words.next in (*BATTERY_STATES, "below")
    if words.at_joint or is_at_state or any(map(words.is_before_number, COMPARISONS)):
        raise ValueError(f'{kind} needs a name, as in "{_EXAMPLES[kind]}"')
    return Fact(kind, _name(kind, words.take()))


def read_state(words: Words, subject: Fact) -> Fact:
    """Read what follows the kind and the name."""
    if subject.kind == "time":
        return subject._replace(minutes=parse_span(words.phrase(3)))
    if subject.kind == "battery":
        return _read_battery_state(words, subject)
    if subject.kind == "idle":
        return subject._replace(limit=read_time_ms(words))
    if subject.kind == "sensor" and (comparison := words.skip(*COMPARISONS)):
        limit, unit = read_value(words)
        return subject._replace(state=comparison, limit=limit, unit=unit)
    if subject.kind == "unit" and words.skip("failed"):
        return subject._replace(state="failed")
    if subject.kind in _NEEDLESS and words.skip(*_OPPOSITES):
        raise ValueError(f'{cited(words.last)} is not a state; write "not {subject}"')
    words.skip(*_NEEDLESS.get(subject.kind, ()))
    return subject


def _name(kind: str, word: str) -> str:
    name = word[1:-1] if word[0] == word[-1] and word[0] in "\"'" else word
    if "*" in name and kind not in INTERFACE_KINDS:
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
    if comparison := words.skip(*COMPARISONS):
        percent = read_percent(words)
        if (comparison, percent) == ("below", 0):
            raise ValueError('no charge is below 0%; for an empty battery write "below 1%"')
        if (comparison, percent) == ("above", 100):
            raise ValueError('no charge is above 100%; for a full battery write "above 99%"')
        return battery._replace(state=comparison, limit=percent, unit="%")
    if words.at_joint:
        raise ValueError(
            f'"{battery}" needs a state: charging, discharging, full, below 15% or above 90%'
        )
    word = words.take()
    fix = offer(word, [*BATTERY_STATES, *COMPARISONS])
    raise ValueError(f"{cited(word)} is not a state of a battery; {fix}")


def _take_quantity(words: Words) -> str:
    """Take a number, and its unit if that is a word of its own."""
    text = words.phrase(1)
    has_unit = text[-1:].isdecimal() and words.next not in ("for", *KINDS) and not words.at_number
    return f"{text} {words.phrase(1)}".strip() if has_unit else text


def read_value(words: Words) -> tuple[float, str]:
    """Read the value of a sensor, and its unit if it has one."""
    before, text = words.last, _take_quantity(words)
    try:
        return parse_reading(text)
    except ValueError as error:
        raise ValueError(f"{cited(text or before)}: {error}") from None


def read_time_ms(words: Words) -> int:
    """Read how long something has lasted. A bare number is refused, as it would be in ms."""
    keyword, text = words.last.lower(), _take_quantity(words)
    try:
        time_ms = 0 if text[-1:].isdecimal() else round(parse_quantity(text, MILLISECONDS))
    except ValueError:
        time_ms = 0
    if not 0 < time_ms < _MAX_TIME_MS:
        found = f", not {cited(text)}" if text else ""
        raise ValueError(f'{keyword} needs a time from 1ms to 49 days, such as "30s"{found}')
    return time_ms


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
