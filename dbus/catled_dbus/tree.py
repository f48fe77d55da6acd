"""The tree holds the exported objects, and sends the signals about them and their properties."""

import asyncio
from collections import defaultdict, deque
from collections.abc import Iterator, Mapping
from typing import Any

from . import interfaces, names
from .connection import Connection
from .interfaces import Interface, Property
from .library import Variant
from .values import typed, variant

_ANNOUNCE_INTERVAL_S = 0.02  # at most 50 PropertiesChanged a second from one object
_MAX_DEFERRED_SIGNALS = 1024
_UNKNOWN = object()  # equals no value, so the property is announced whatever it then is
_INTERFACES = interfaces.load()


class ExportedObject:
    """An exported object binds a path to its implementations, and knows what listeners heard."""

    def __init__(self, path: str, bindings: list[tuple[Interface, object]]) -> None:
        self.path = path
        self.bindings = bindings
        self.quiet_until_s = 0.0
        self._announced = self._values()

    def _values(self) -> list[object]:
        """Return the plain values of all properties, in the order of the XML."""
        return [
            getattr(implementation, prop.attribute)
            for interface, implementation in self.bindings
            for prop in interface.properties.values()
        ]

    def read(self, only: str | None = None) -> dict[str, dict[str, Variant]]:
        """Return the properties by interface for a reply, or `only` those of one name."""
        found: dict[str, dict[str, Variant]] = {each.name: {} for each, _ in self.bindings}
        for index, (interface, name, prop, implementation) in enumerate(self._properties()):
            if only is None or only == name:
                value = getattr(implementation, prop.attribute)
                found[interface][name] = variant(prop.signature, value)
                if value != self._announced[index]:
                    # This reader has to be told even if the old value is back by the next signal.
                    self._announced[index] = _UNKNOWN
        return found

    def take_changes(self) -> dict[str, dict[str, Variant]]:
        """Return by interface the properties that have changed since this was last called."""
        changes: defaultdict[str, dict[str, Variant]] = defaultdict(dict)
        before, self._announced = self._announced, self._values()
        rows = zip(self._properties(), before, self._announced, strict=True)
        for (interface, name, prop, _), old, value in rows:
            if prop.announced and value != old:
                changes[interface][name] = variant(prop.signature, value)
        return changes

    def _properties(self) -> Iterator[tuple[str, str, Property, object]]:
        for interface, implementation in self.bindings:
            for name, prop in interface.properties.items():
                yield interface.name, name, prop, implementation


class Tree:
    """The tree maps paths to objects. It outlasts a connection, and is published on each.

    An object implements a member as the attribute of that name in snake case. Property values are
    compared to find what has changed, so they must not be changed in place.
    """

    def __init__(self) -> None:
        self.interfaces = _INTERFACES
        self.objects: dict[str, ExportedObject] = {}
        self.children: defaultdict[str, set[str]] = defaultdict(set)
        self._connection: Connection | None = None
        self._loop = asyncio.get_running_loop()
        self._deferred: deque[tuple[Any, ...]] = deque(maxlen=_MAX_DEFERRED_SIGNALS)
        self._dirty: dict[ExportedObject, None] = {}  # changed, and not yet announced
        self._timer: asyncio.TimerHandle | None = None

    def publish(self, connection: Connection) -> None:
        """Send signals on `connection` from now on. Objects that exist are not announced."""
        self._connection = connection
        self.send_deferred()

    def export(self, path: str, implementations: Mapping[str, object]) -> None:
        """Add an object, with one implementation for each interface name."""
        bindings = [(self.interfaces[name], each) for name, each in implementations.items()]
        exported = self.objects[path] = ExportedObject(path, bindings)
        child_path = path
        while child_path != "/":
            parent, _, child = child_path.rpartition("/")
            child_path = parent or "/"
            if child in (siblings := self.children[child_path]):
                break
            siblings.add(child)
        if self._live_connection():
            self._signal(names.ROOT, names.OBJECT_MANAGER, "InterfacesAdded", path, exported.read())

    def unexport(self, path: str) -> None:
        exported = self.objects.pop(path)
        self._dirty.pop(exported, None)
        parent, _, child = path.rpartition("/")
        self.children[parent].remove(child)
        removed = [interface.name for interface, _ in exported.bindings]
        self._signal(names.ROOT, names.OBJECT_MANAGER, "InterfacesRemoved", path, removed)

    def changed(self, path: str) -> None:
        """Announce whichever of an object's properties differ.

        That happens at once, unless the object has just been announced or the bus is behind. Then
        it happens later, merged with the changes that follow.
        """
        exported = self.objects.get(path)
        if exported is None or exported in self._dirty:
            return
        if self._is_backed_up() or self._loop.time() < exported.quiet_until_s:
            self._dirty[exported] = None
            self._announce_later(exported.quiet_until_s)
        else:
            self._announce(exported)

    def emit(self, path: str, interface: str, member: str, *arguments: Any) -> None:
        """Send a signal. While the bus is away or stuck, the latest ones are kept for later."""
        types = self.interfaces[interface].signals[member]
        body = [typed(*pair) for pair in zip(types, arguments, strict=True)]
        self._deferred.append((path, interface, member, *body))
        self._send_signals()

    def send_deferred(self) -> None:
        """Send the signals and the changes that have had to wait, as far as the bus takes them."""
        self._send_signals()
        if self._timer:
            self._timer.cancel()
            self._timer = None
        now_s = self._loop.time()
        for exported in [each for each in self._dirty if each.quiet_until_s <= now_s]:
            if self._is_backed_up():
                return  # so that replies need not queue; we are called again when that is over
            del self._dirty[exported]
            self._announce(exported)
        if self._dirty:
            self._announce_later(min(exported.quiet_until_s for exported in self._dirty))

    def _live_connection(self) -> Connection | None:
        return self._connection if self._connection and not self._connection.closed.done() else None

    def _is_backed_up(self) -> bool:
        connection = self._live_connection()
        return connection is not None and connection.is_backed_up

    def _send_signals(self) -> None:
        connection = self._live_connection()
        while self._deferred and connection and not connection.is_congested:
            self._signal(*self._deferred.popleft())

    def _announce_later(self, when_s: float) -> None:
        if self._timer is None and not self._is_backed_up():
            self._timer = self._loop.call_at(when_s, self.send_deferred)

    def _announce(self, exported: ExportedObject) -> None:
        changes = exported.take_changes()
        for interface, values in changes.items():
            self._signal(
                exported.path, names.PROPERTIES, "PropertiesChanged", interface, values, []
            )
        if changes and self._live_connection():
            exported.quiet_until_s = self._loop.time() + _ANNOUNCE_INTERVAL_S * len(changes)

    def _signal(self, path: str, interface: str, member: str, *body: Any) -> None:
        if connection := self._live_connection():
            signature = "".join(self.interfaces[interface].signals[member])
            connection.emit(path, interface, member, signature, [*body])
