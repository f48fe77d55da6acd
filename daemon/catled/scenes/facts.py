"""This module tracks which of the facts in the config's conditions hold now.

A fact is one test in a condition, such as `link eth0`. Sources report readings, such as an
interface's carrier, and `readings.evaluate` turns a reading into the value of each fact about it.
On a simulated board only the clock is real, and `pretend` supplies the other readings.
"""

from collections.abc import Iterable, Mapping
from enum import Enum, auto
from typing import TYPE_CHECKING

from ..loop.signal import Signal
from ..loop.worker import WorkerPool
from ..sensors.settings import SensorConfig
from ..words.facts import SYSTEM_STATES, Fact
from .readings import (
    TIME,
    Reading,
    Readings,
    Report,
    Source,
    Subject,
    evaluate,
    has_margin,
    subject_of,
    subjects_of,
)
from .simulated import SimulatedClock, parse_readings, pattern_readings

if TYPE_CHECKING:
    from catled_dbus.connection import Connection

MAX_PRETENDED = 10_000


class _SourceKind(Enum):
    SYSTEMD = auto()
    POWER = auto()
    LINKS = auto()
    ADDRESSES = auto()
    CLOCK = auto()


# The source that answers each kind of fact.
_SOURCES = {
    **dict.fromkeys([*SYSTEM_STATES, "unit"], _SourceKind.SYSTEMD),
    **dict.fromkeys(["power", "battery"], _SourceKind.POWER),
    "link": _SourceKind.LINKS,
    "address": _SourceKind.ADDRESSES,
    "time": _SourceKind.CLOCK,
}


def _new_source(kind: _SourceKind, report: Report, pool: WorkerPool | None) -> Source:
    """Start a source. Each is imported here, so that a board loads only those that it uses."""
    match kind:
        case _SourceKind.SYSTEMD:
            from .sources.systemd import Systemd

            return Systemd(report, pool)
        case _SourceKind.POWER:
            from .sources.power import PowerSupplies

            return PowerSupplies(report, pool)
        case _SourceKind.LINKS:
            from .sources.links import Links

            return Links(report, pool)
        case _SourceKind.ADDRESSES:
            from .sources.addresses import Addresses

            return Addresses(report, pool)
        case _SourceKind.CLOCK:
            from .sources.clock import Clock

            return Clock(report, pool)


class Facts:
    """Facts runs the sources that the watched facts need, and signals when a value changes.

    The kinds that have no source here, such as `fault` and `sensor`, are the daemon's own business,
    and stay unknown.
    """

    def __init__(self, pool: WorkerPool | None, simulated: bool) -> None:
        self.on_change: Signal[[set[Fact]]] = Signal()
        self._pool = pool
        self._simulated = simulated
        self._connection: Connection | None = None
        self._sources: dict[_SourceKind, Source] = {}
        self._simulated_clock: Source | None = None
        self._watched: dict[Subject, set[Fact]] = {}
        self._readings: dict[Subject, Reading] = {}
        self._values: dict[Fact, bool] = {}
        self._quiet = False

    def watch(self, facts: Iterable[Fact]) -> None:
        """Replace the watched facts. What is known by the time this returns is not announced."""
        self._watched = {}
        for fact in facts:
            for subject in subjects_of(fact) if fact.kind in _SOURCES else ():
                self._watched.setdefault(subject, set()).add(fact)
        self._values = {
            fact: value
            for fact, value in self._values.items()
            if fact in self._watched.get(subject_of(fact), ())
        }
        if self._simulated:
            known = {subject: self._readings.get(subject) for subject in self._watched}
        else:
            known = self._readings = {
                subject: self._readings[subject]
                for subject in self._watched.keys() & self._readings.keys()
            }
        self._update_sources(known)

    def holds(self, fact: Fact) -> bool | None:
        """Return whether `fact` holds, or None until its source has answered."""
        return self._values.get(fact)

    @property
    def are_all_read(self) -> bool:
        """This is true once the kernel has answered. systemd can do so only when there is a bus."""
        return all(
            fact in self._values or _SOURCES[fact.kind] is _SourceKind.SYSTEMD
            for facts in self._watched.values()
            for fact in facts
        )

    def join_bus(self, connection: "Connection") -> None:
        self._connection = connection
        for source in self._sources.values():
            self._connect_to_bus(source)

    def pretend(self, text: str, sensors: Mapping[str, SensorConfig] | None = None) -> Readings:
        """Make `text` true on a simulated board. After a ValueError nothing has changed.

        Return its readings, of which the caller must take those of `sensors` and of idleness.
        """
        if not self._simulated:
            raise ValueError("facts can be pretended only on a simulated board")
        readings = parse_readings(text, self._readings, sensors or {})
        if len(self._readings.keys() | readings.keys()) > MAX_PRETENDED:
            raise ValueError(f"at most {MAX_PRETENDED} things can be pretended")
        if TIME in readings:
            if clock := self._sources.pop(_SourceKind.CLOCK, None):
                clock.halt()
            self._simulated_clock = None
            if isinstance(minute := readings[TIME], int):
                self._simulated_clock = SimulatedClock(self._on_readings, minute)
        before = dict(self._values)
        self._update_sources(readings)
        if changed := {fact for fact, _ in self._values.items() - before.items()}:
            self.on_change(changed)
        return readings

    def halt(self) -> None:
        self._connection = None
        while self._sources:
            self._sources.popitem()[1].halt()

    def _update_sources(self, readings: Readings) -> None:
        """Take `readings`, and start and stop sources as needed, without announcing anything."""
        wanted: dict[_SourceKind, set[Fact]] = {}
        for subject, facts in self._watched.items():
            if subject == TIME or not self._simulated:
                wanted.setdefault(_SOURCES[next(iter(facts)).kind], set()).update(facts)
        for kind in self._sources.keys() - wanted.keys():
            self._sources.pop(kind).halt()
        if self._simulated:
            readings = {
                **readings,
                **pattern_readings(self._watched, {**self._readings, **readings}),
            }
        self._quiet = True
        try:
            self._on_readings(readings)
            for kind, facts in wanted.items():
                if kind not in self._sources:
                    self._sources[kind] = self._open(kind)
                self._sources[kind].watch(facts)
        finally:
            self._quiet = False

    def _open(self, kind: _SourceKind) -> Source:
        if kind is _SourceKind.CLOCK and self._simulated_clock:
            return self._simulated_clock
        source = _new_source(kind, self._on_readings, self._pool)
        self._connect_to_bus(source)
        return source

    def _connect_to_bus(self, source: Source) -> None:
        if self._connection and hasattr(source, "join_bus"):
            source.join_bus(self._connection)

    def _on_readings(self, readings: Readings) -> None:
        for subject, reading in readings.items():
            if subject in self._watched or self._simulated:
                self._readings[subject] = reading
        changed = set()
        for fact in {fact for subject in readings for fact in self._watched.get(subject, ())}:
            if (subject := subject_of(fact)) in self._readings:
                before = self._values.get(fact)
                held = bool(before) and has_margin(fact, self._readings)
                self._values[fact] = evaluate(fact, self._readings[subject], held)
                if self._values[fact] != before:
                    changed.add(fact)
        if changed and not self._quiet:
            self.on_change(changed)
