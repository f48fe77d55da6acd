"""The exported objects: their paths, their properties, and the signals about both."""

import asyncio
from collections import defaultdict, deque
from collections.abc import Iterator, Mapping
from typing import Any

from . import interfaces, names
from .connection import Connection
from .interfaces import Interface, Property
from .library import Variant, marshal_body
from .values import property_variant, typed

_ANNOUNCE_INTERVAL_S = 0.02  # at most 50 PropertiesChanged a second from one object
_AT_ONCE = 32  # a change to no more objects than this is announced before its reply
_TURN_S = 0.005  # of announcing the others
_CHANGE_GAP_S = 0.1  # a change to thousands takes many turns of the loop, but never rests so long
_EARLY_SIGNALS = 1024
_UNHEARD = object()
_INTERFACES = interfaces.load()


class Exported:
    __slots__ = ("_announced", "_entry", "_entry_values", "bindings", "path", "quiet_until_s")

    def __init__(self, path: str, bindings: list[tuple[Interface, object]]) -> None:
        self.path = path
        self.bindings = bindings
        self.quiet_until_s = 0.0
        self._announced = self._values()  # what listeners last heard
        self._entry = b""
        self._entry_values: list[object] = []

    def read(self, only: str | None = None) -> dict[str, dict[str, Variant]]:
        """The properties by interface; with `only`, just those of that name."""
        found: dict[str, dict[str, Variant]] = {each.name: {} for each, _ in self.bindings}
        for index, (interface, name, prop, holder) in enumerate(self._properties()):
            if only is None or only == name:
                value = getattr(holder, prop.attribute)
                found[interface][name] = property_variant(prop.signature, value)
                if value != self._announced[index]:
                    # This reader has to be told even if the old value is back by the next signal.
                    self._announced[index] = _UNHEARD
        return found

    def prepare_entry(self) -> int:
        """Returns its size in bytes."""
        values = self._values()
        if not values == self._entry_values == self._announced:
            self._entry = marshal_body("a{oa{sa{sv}}}", [{self.path: self.read()}])
            self._entry_values = values
        return len(self._entry)

    def take_entry(self) -> tuple[bytes, bool]:
        """The body of a reply to GetManagedObjects, if this were the only object.

        Also whether a signal has to follow, as one may have been sent since it was prepared.
        """
        if not self._entry:
            self.prepare_entry()
        if self._entry_values == self._announced:
            return self._entry, False
        pairs = zip(self._entry_values, self._announced, strict=True)
        self._announced = [heard if heard == value else _UNHEARD for value, heard in pairs]
        return self._entry, True

    def take_changes(self) -> dict[str, dict[str, Variant]]:
        """The properties that differ from what was last announced, by interface."""
        changes: defaultdict[str, dict[str, Variant]] = defaultdict(dict)
        heard, self._announced = self._announced, self._values()
        if heard != self._announced:
            rows = zip(self._properties(), heard, self._announced, strict=True)
            for (interface, name, prop, _), old, value in rows:
                if prop.announced and value != old:
                    changes[interface][name] = property_variant(prop.signature, value)
        return changes

    def _properties(self) -> Iterator[tuple[str, str, Property, object]]:
        for interface, implementation in self.bindings:
            for name, prop in interface.properties.items():
                yield interface.name, name, prop, implementation

    def _values(self) -> list[object]:
        """In the order of `_properties`."""
        values: list[object] = []
        for interface, implementation in self.bindings:
            values += interface.read_all(implementation)
        return values


class Tree:
    """An object implements a member as the attribute of that name in snake case.

    Property values are compared to find what changed, so they must not be changed in place.
    """

    def __init__(self) -> None:
        self.interfaces = _INTERFACES
        self.objects: dict[str, Exported] = {}
        self.children: defaultdict[str, set[str]] = defaultdict(set)
        self._connection: Connection | None = None
        self._early: deque[tuple[Any, ...]] = deque(maxlen=_EARLY_SIGNALS)  # emitted with no bus
        self._loop = asyncio.get_running_loop()
        self._stale: dict[Exported, None] = {}  # changed, and not yet announced
        self._timer: asyncio.TimerHandle | None = None
        self._announced_at_once = 0
        self._last_change_s = 0.0

    def publish(self, connection: Connection) -> None:
        """On each bus that is joined. Objects that are there by then are not announced."""
        self._connection = connection
        early, self._early = self._early, deque(maxlen=_EARLY_SIGNALS)
        for signal in early:
            self.emit(*signal)
        self.announce_stale()

    @property
    def _public(self) -> bool:
        return self._connection is not None and not self._connection.closed.done()

    @property
    def _congested(self) -> bool:
        return self._connection is not None and self._connection.congested

    def export(self, path: str, implementations: Mapping[str, object]) -> None:
        bindings = [(self.interfaces[name], each) for name, each in implementations.items()]
        exported = self.objects[path] = Exported(path, bindings)
        child_path = path
        while child_path != "/":
            parent, _, child = child_path.rpartition("/")
            child_path = parent or "/"
            if child in (siblings := self.children[child_path]):
                break
            siblings.add(child)
        if self._public:
            self._signal(names.ROOT, names.OBJECT_MANAGER, "InterfacesAdded", path, exported.read())

    def unexport(self, path: str) -> None:
        exported = self.objects.pop(path)
        self._stale.pop(exported, None)
        parent, _, child = path.rpartition("/")
        self.children[parent].remove(child)
        removed = [interface.name for interface, _ in exported.bindings]
        self._signal(names.ROOT, names.OBJECT_MANAGER, "InterfacesRemoved", path, removed)

    def begin_change(self) -> None:
        """What follows is no part of an earlier change, though that may still be under way."""
        self._announced_at_once = 0

    def changed(self, path: str) -> None:
        """Announce whichever properties differ: the first time at once, then merged."""
        exported = self.objects.get(path)
        if exported is None or exported in self._stale:
            return
        now_s = self._loop.time()
        if now_s > self._last_change_s + _CHANGE_GAP_S:
            self.begin_change()
        self._last_change_s = now_s
        is_busy = self._congested or self._announced_at_once >= _AT_ONCE
        if is_busy or now_s < exported.quiet_until_s:
            self._defer(exported)
            return
        self._announced_at_once += 1
        self._announce(exported, now_s)

    def entries(self, but: Exported) -> Iterator[bytes]:
        """For a reply that is sent now. What has been prepared is not read again."""
        for exported in self.objects.values():
            if exported is not but:
                entry, is_outdated = exported.take_entry()
                if is_outdated:
                    self._defer(exported)
                yield entry

    def emit(self, path: str, interface: str, member: str, *arguments: Any) -> None:
        """A signal that can be made up for by asking, and so is dropped while the bus is stuck."""
        if not self._public:
            self._early.append((path, interface, member, *arguments))
        elif not self._congested:
            types = self.interfaces[interface].signals[member]
            body = [typed(*pair) for pair in zip(types, arguments, strict=True)]
            self._signal(path, interface, member, *body)

    def announce_stale(self) -> None:
        if self._timer:
            self._timer.cancel()
            self._timer = None
        now_s = self._loop.time()
        for exported in [each for each in self._stale if each.quiet_until_s <= now_s]:
            if self._connection and self._public and self._connection.is_backed_up:
                return  # so that replies need not queue; we are called again when that is over
            del self._stale[exported]
            self._announce(exported, now_s)
            if self._loop.time() > now_s + _TURN_S:
                break
        if self._stale:
            self._announce_later(min(exported.quiet_until_s for exported in self._stale))

    def _defer(self, exported: Exported) -> None:
        self._stale[exported] = None
        self._announce_later(exported.quiet_until_s)

    def _announce_later(self, when_s: float) -> None:
        if self._timer is None and not self._congested:
            self._timer = self._loop.call_at(when_s, self.announce_stale)

    def _announce(self, exported: Exported, now_s: float) -> None:
        changes = exported.take_changes()
        for interface, values in changes.items():
            self._signal(
                exported.path, names.PROPERTIES, "PropertiesChanged", interface, values, []
            )
        if changes and self._public:
            exported.quiet_until_s = now_s + _ANNOUNCE_INTERVAL_S * len(changes)

    def _signal(self, path: str, interface: str, member: str, *body: Any) -> None:
        if self._connection and self._public:
            signature = "".join(self.interfaces[interface].signals[member])
            self._connection.emit(path, interface, member, signature, marshal_body(signature, body))
