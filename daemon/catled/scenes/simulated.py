"""This module makes the readings of a simulated board from the words of `catledctl pretend`."""

import asyncio
from collections.abc import Collection, Iterable, Iterator, Mapping

from catled_hal.devices import SensorSpec

from ..loop.timer import Timer
from ..sensors.settings import SensorConfig
from ..words.facts import (
    COMPARISONS,
    DAY_MINUTES,
    SYSTEM_STATES,
    Fact,
    Words,
    cited,
    parse_minute,
    parse_span,
    read_percent,
    read_state,
    read_subject,
    read_value,
)
from ..words.text import offer
from .readings import (
    IDLE,
    MARGIN_S,
    TIME,
    Reading,
    Readings,
    Report,
    Subject,
    interface_matches,
    minute_of_day,
    reading_for,
    subject_of,
    until_next_edge_s,
)

_INSTEAD = {"fault": "give a simulated chip the fault", "scene": "start or stop the scene"}


def parse_readings(
    text: str, before: Readings, sensors: Mapping[str, SensorConfig]
) -> dict[Subject, Reading]:
    """Return the readings that make `text` true, or raise ValueError."""
    words = Words(text)
    readings: dict[Subject, Reading] = {}
    while True:
        readings |= _read_one(words, before, sensors)
        if not words.next:
            return readings
        if not words.skip("and"):
            last = cited(words.last)
            raise ValueError(f'{cited(words.take())} cannot follow {last}; join facts with "and"')


def pattern_readings(subjects: Iterable[Subject], pretended: Readings) -> Readings:
    """Return a reading for each subject such as `link eth*`, from the interfaces that match."""
    return {
        (kind, pattern): any(
            reading and "*" not in name and interface_matches(pattern, name)
            for (its_kind, name), reading in pretended.items()
            if its_kind == kind
        )
        for kind, pattern in subjects
        if "*" in pattern
    }


def sensor_values(
    readings: Readings, sensors: Mapping[str, SensorConfig]
) -> Iterator[tuple[str, float | None]]:
    """Yield the sensors that these readings give a value, by name or by a battery's charge."""
    for name, sensor in sensors.items():
        subject, scale = ("sensor", name), 1.0
        device = sensor.device
        if subject not in readings and isinstance(device, SensorSpec) and device.kind == "battery":
            subject, scale = ("charge", device.name), sensor.scale
        if subject in readings:
            value = readings[subject]
            yield name, value * scale if isinstance(value, int | float) else None


def _read_one(words: Words, before: Readings, sensors: Mapping[str, SensorConfig]) -> Readings:
    holding = not words.skip("not")
    fact = read_subject(words)
    if fact.kind in _INSTEAD:
        raise ValueError(f"a {fact.kind} cannot be pretended; {_INSTEAD[fact.kind]} instead")
    if fact.kind == "always":
        raise ValueError("always cannot be pretended; it holds on any board")
    if "*" in fact.name:
        raise ValueError(f"{cited(fact.name)} is a pattern; pretend one interface that it matches")
    if fact.kind == "sensor":
        return {subject_of(fact): _read_sensor(words, fact, holding, sensors)}
    if fact.kind == "idle" and not holding and words.at_joint:
        return {IDLE: 0}
    if fact.kind == "time":
        return {TIME: _read_time(words, holding)}
    if fact.kind == "battery" and holding and words.next[:1].isdigit():
        return {("charge", fact.name): read_percent(words)}
    if fact.kind == "battery" and not holding and words.at_joint:
        return {("battery", fact.name): None, ("charge", fact.name): None}
    fact = read_state(words, fact)
    subject = subject_of(fact)
    # To deny one state leaves another alone. "not unit NAME" names none, and ends a failure too.
    names_a_state = fact.state not in COMPARISONS and (fact.state or fact.kind in SYSTEM_STATES)
    if not holding and names_a_state and before.get(subject) != reading_for(fact, holding=True):
        return {}
    return {subject: reading_for(fact, holding)}


def _read_sensor(
    words: Words, fact: Fact, holding: bool, sensors: Mapping[str, SensorConfig]
) -> Reading:
    if fact.name not in sensors:
        raise ValueError(f"there is no sensor {cited(fact.name)}; {offer(fact.name, sensors)}")
    if source := sensors[fact.name].follows:
        raise ValueError(f"{fact.name} has its value from the sensor {source}; pretend that")
    if words.at_joint:
        return 1 if holding else None
    if words.next in COMPARISONS:
        fact = read_state(words, fact)
        sensors[fact.name].check_unit(fact.unit)
        return reading_for(fact, holding)
    if not holding:
        raise ValueError(f'to leave it with no value, write "not {fact}" and no more')
    value, unit = read_value(words)
    sensors[fact.name].check_unit(unit)
    return value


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
