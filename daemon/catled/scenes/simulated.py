"""This module makes the readings of a simulated board from the words of `catledctl pretend`."""

import asyncio
from collections.abc import Collection

from ..loop.timer import Timer
from ..words.facts import (
    DAY_MINUTES,
    Fact,
    Words,
    cited,
    parse_minute,
    parse_span,
    read_percent,
    read_state,
    read_subject,
)
from .readings import (
    MARGIN_S,
    TIME,
    Reading,
    Readings,
    Report,
    Subject,
    minute_of_day,
    reading_for,
    subject_of,
    until_next_edge_s,
)

_INSTEAD = {"fault": "give a simulated chip the fault", "scene": "start or stop the scene"}


def parse_readings(text: str, before: Readings) -> dict[Subject, Reading]:
    """Return the readings that make `text` true, or raise ValueError."""
    words = Words(text)
    readings: dict[Subject, Reading] = {}
    while True:
        readings |= _read_one(words, before)
        if not words.next:
            return readings
        if not words.skip("and"):
            last = cited(words.last)
            raise ValueError(f'{cited(words.take())} cannot follow {last}; join facts with "and"')


def _read_one(words: Words, before: Readings) -> Readings:
    holding = not words.skip("not")
    fact = read_subject(words)
    if fact.kind in _INSTEAD:
        raise ValueError(f"a {fact.kind} cannot be pretended; {_INSTEAD[fact.kind]} instead")
    if fact.kind == "time":
        return {TIME: _read_time(words, holding)}
    if fact.kind == "battery" and holding and words.next[:1].isdigit():
        return {("charge", fact.name): read_percent(words)}
    if fact.kind == "battery" and not holding and words.at_joint:
        return {("battery", fact.name): None, ("charge", fact.name): None}
    fact = read_state(words, fact)
    subject = subject_of(fact)
    # To deny one state leaves another alone. "not unit NAME" names none, and ends a failure too.
    names_a_state = fact.state != "below" and (fact.state or not fact.name)
    if not holding and names_a_state and before.get(subject) != reading_for(fact, holding=True):
        return {}
    return {subject: reading_for(fact, holding)}


def _read_time(words: Words, holding: bool) -> Reading:
    text = words.phrase(3)
    if text.count(":") > 1:
        return reading_for(Fact("time", minutes=parse_span(text)), holding)
    if not holding and text:
        raise ValueError('to go back to the real time, write "not time" and no more')
    return parse_minute(text) % DAY_MINUTES if holding else None


class SimulatedClock:
    """This source of the time runs on from the minute that it was set to."""

    def __init__(self, report: Report, minute: float) -> None:
        self._report = report
        self._loop = asyncio.get_running_loop()
        self._midnight_s = self._loop.time() - minute * 60 - MARGIN_S
        self._facts: Collection[Fact] = ()
        self._timer = Timer(self._read)

    def watch(self, facts: Collection[Fact]) -> None:
        self._facts = facts
        self._read()

    def halt(self) -> None:
        self._timer.stop()

    def _read(self) -> None:
        local_s = self._loop.time() - self._midnight_s
        self._timer.start(until_next_edge_s(self._facts, local_s) + MARGIN_S)
        self._report({TIME: minute_of_day(local_s)})
