"""Sources report readings, and this module decides which facts a reading makes true."""

from collections.abc import Callable, Collection, Mapping
from fnmatch import fnmatchcase
from typing import Protocol

from ..words.facts import COMPARISONS, DAY_MINUTES, SYSTEM_STATES, Fact

HYSTERESIS_PERCENT = 2
AT_REST = "not charging"  # the status of a battery that is in none of BATTERY_STATES
MARGIN_S = 0.001  # past an edge in time, as a timer may fire a little early

# A subject has one reading at a time, so its states exclude each other:
#   system    one of SYSTEM_STATES        unit      "running" or "failed"
#   link      True with a carrier         power     True while online
#   battery   BATTERY_STATES or AT_REST   charge    per cent
#   time      the minute of the day       address   True with one
#   sensor    its value                   idle      the ms since the last activity
# None is for all else, and for what does not exist.
Subject = tuple[str, str]  # one of the above, and a name
Reading = str | float | None
Readings = Mapping[Subject, Reading]
Report = Callable[[Readings], None]  # takes all that changed together

SYSTEM: Subject = ("system", "")
TIME: Subject = ("time", "")
IDLE: Subject = ("idle", "")


class Source(Protocol):
    """A source watches one part of the system, and reports readings as they change."""

    def watch(self, facts: Collection[Fact]) -> None:
        """Replace the facts to report on. A reading for each follows, at once or soon."""

    def halt(self) -> None: ...


def subject_of(fact: Fact) -> Subject:
    if fact.kind in SYSTEM_STATES:
        return SYSTEM
    is_charge = fact.kind == "battery" and fact.state in COMPARISONS
    return "charge" if is_charge else fact.kind, fact.name


def interface_matches(pattern: str, name: str) -> bool:
    """Only `*` is special. By itself it leaves out the loopback, or it would always hold."""
    escaped = pattern.replace("[", "[[]").replace("?", "[?]")
    return fnmatchcase(name, escaped) and (pattern, name) != ("*", "lo")


def subjects_of(fact: Fact) -> tuple[Subject, ...]:
    """Return the fact's subject, and any other whose reading bears on it."""
    subject = subject_of(fact)
    return (subject, ("battery", fact.name)) if subject[0] == "charge" else (subject,)


def has_margin(fact: Fact, readings: Readings) -> bool:
    """A charge that is at rest does not flicker, and may have stopped just at the fact's limit."""
    return readings.get(("battery", fact.name)) not in ("full", AT_REST)


def reading_for(fact: Fact, holding: bool) -> Reading:
    """Return a reading that makes `fact` hold, or one that does not."""
    if fact.state in COMPARISONS:
        inwards = 1 if fact.state == "above" else -1
        reading = fact.limit + inwards * (1 if holding else -HYSTERESIS_PERCENT)
        return min(max(reading, 0), 100) if fact.kind == "battery" else reading
    if fact.kind in ("sensor", "idle"):
        return (fact.limit or 1) if holding else 0
    if fact.kind == "time":
        return fact.minutes[0 if holding else 1] % DAY_MINUTES
    if not holding:
        return AT_REST if fact.kind == "battery" else None
    if fact.kind in SYSTEM_STATES:
        return fact.kind
    return fact.state or ("running" if fact.kind == "unit" else True)


def evaluate(fact: Fact, reading: Reading, held: bool) -> bool:
    """Return whether `fact` holds at `reading`. `held` is its value until now, for hysteresis."""
    if fact.state not in COMPARISONS and fact.kind not in ("time", "sensor", "idle"):
        return reading == reading_for(fact, holding=True)
    if not isinstance(reading, int | float):
        return False
    if fact.kind == "time":
        start, end = fact.minutes
        return start <= reading < end if start < end else not end <= reading < start
    if fact.kind == "idle":
        return reading >= fact.limit
    if not fact.state:
        return reading != 0
    limit = fact.limit
    if held and fact.kind == "battery":
        margin = HYSTERESIS_PERCENT if fact.state == "below" else -HYSTERESIS_PERCENT
        limit = min(max(limit + margin, 0), 100)
    return reading < limit if fact.state == "below" else reading > limit


def until_next_edge_s(facts: Collection[Fact], local_s: float) -> float:
    """Return the time until a span starts or ends. `local_s` counts from any local midnight."""
    day_s = DAY_MINUTES * 60
    edges = (minute for fact in facts for minute in fact.minutes)
    return min((minute * 60 - local_s) % day_s or day_s for minute in edges)


def minute_of_day(local_s: float) -> int:
    return int(local_s // 60 % DAY_MINUTES)
