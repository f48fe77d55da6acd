"""Which of the facts that the config uses hold now."""

from collections.abc import Iterable
from importlib import import_module
from typing import TYPE_CHECKING

from ..loop.signal import Signal
from ..loop.worker import WorkerPool
from ..words.facts import SYSTEM_STATES, Fact
from .readings import TIME, Reading, Readings, Source, Subject, judge, subject_of

if TYPE_CHECKING:
    from catled_dbus.connection import Connection

MAX_PRETENDED = 10_000

# By kind: a module of `sources`, and its class.
_SOURCES = {
    **dict.fromkeys([*SYSTEM_STATES, "unit"], "systemd.Systemd"),
    **dict.fromkeys(["power", "battery"], "power.PowerSupplies"),
    "link": "links.Links",
    "time": "clock.Clock",
}
_CLOCK = _SOURCES["time"]


class Facts:
    """Facts of the kinds `fault` and `scene` are not ours, and stay unknown."""

    def __init__(self, pool: WorkerPool | None, simulated: bool) -> None:
        self.on_change: Signal[[set[Fact]]] = Signal()
        self._pool = pool
        self._simulated = simulated
        self._connection: Connection | None = None
        self._sources: dict[str, Source] = {}
        self._pretended_clock: Source | None = None
        self._watched: dict[Subject, set[Fact]] = {}
        self._readings: dict[Subject, Reading] = {}
        self._truths: dict[Fact, bool] = {}
        self._quiet = False

    def watch(self, facts: Iterable[Fact]) -> None:
        """Replaces all facts. What is known by the time it returns is not announced."""
        self._watched = {}
        for fact in facts:
            if fact.kind in _SOURCES:
                self._watched.setdefault(subject_of(fact), set()).add(fact)
        self._truths = {
            fact: truth
            for fact, truth in self._truths.items()
            if fact in self._watched.get(subject_of(fact), ())
        }
        if self._simulated:
            known = {subject: self._readings.get(subject) for subject in self._watched}
        else:
            known = self._readings = {
                subject: self._readings[subject]
                for subject in self._watched.keys() & self._readings.keys()
            }
        self._settle(known)

    def holds(self, fact: Fact) -> bool | None:
        """None until its source has answered."""
        return self._truths.get(fact)

    def join_bus(self, connection: "Connection") -> None:
        self._connection = connection
        for source in self._sources.values():
            self._introduce(source)

    def pretend(self, text: str) -> None:
        """Raises ValueError, and then nothing has changed."""
        if not self._simulated:
            raise ValueError("facts can be pretended only on a simulated board")
        from .pretence import PretendedClock, parse_pretence

        readings = parse_pretence(text, self._readings)
        if len(self._readings.keys() | readings.keys()) > MAX_PRETENDED:
            raise ValueError(f"at most {MAX_PRETENDED} things can be pretended")
        if TIME in readings:
            if clock := self._sources.pop(_CLOCK, None):
                clock.halt()
            self._pretended_clock = None
            if isinstance(minute := readings[TIME], int):
                self._pretended_clock = PretendedClock(self._take, minute)
        before = dict(self._truths)
        self._settle(readings)
        if changed := {fact for fact, _ in self._truths.items() - before.items()}:
            self.on_change(changed)

    def halt(self) -> None:
        self._connection = None
        while self._sources:
            self._sources.popitem()[1].halt()

    def _settle(self, readings: Readings) -> None:
        """Takes these readings and runs the sources that are needed, and announces nothing."""
        wanted: dict[str, set[Fact]] = {}
        for subject, facts in self._watched.items():
            if subject == TIME or not self._simulated:
                wanted.setdefault(_SOURCES[next(iter(facts)).kind], set()).update(facts)
        for name in self._sources.keys() - wanted.keys():
            self._sources.pop(name).halt()
        self._quiet = True
        try:
            self._take(readings)
            for name, facts in wanted.items():
                if name not in self._sources:
                    self._sources[name] = self._open(name)
                self._sources[name].watch(facts)
        finally:
            self._quiet = False

    def _open(self, name: str) -> Source:
        if name == _CLOCK and self._pretended_clock:
            return self._pretended_clock
        module, _, factory = name.partition(".")
        make = getattr(import_module(f".sources.{module}", __package__), factory)
        source: Source = make(self._take, self._pool)
        self._introduce(source)
        return source

    def _introduce(self, source: Source) -> None:
        if self._connection and hasattr(source, "join_bus"):
            source.join_bus(self._connection)

    def _take(self, readings: Readings) -> None:
        changed = set()
        for subject, reading in readings.items():
            if subject in self._watched or self._simulated:
                self._readings[subject] = reading
            for fact in self._watched.get(subject, ()):
                before = self._truths.get(fact)
                self._truths[fact] = judge(fact, reading, held=bool(before))
                if self._truths[fact] != before:
                    changed.add(fact)
        if changed and not self._quiet:
            self.on_change(changed)
