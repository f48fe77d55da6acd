"""This module implements Peer, Introspectable, Properties and ObjectManager."""

from contextlib import suppress
from pathlib import Path
from typing import Any

from . import names
from .authority import current_caller
from .errors import (
    Error,
    InvalidArgs,
    PropertyReadOnly,
    UnknownInterface,
    UnknownObject,
    UnknownProperty,
    quoted,
)
from .interfaces import Access, Interface, introspection
from .library import Variant
from .tree import ExportedObject, Tree
from .values import plain

_DOCTYPE = (
    '<!DOCTYPE node PUBLIC "-//freedesktop//DTD D-BUS Object Introspection 1.0//EN"\n'
    ' "http://www.freedesktop.org/standards/dbus/1.0/introspect.dtd">\n'
)
# Their setters take what a state takes, such as an integer for a share or a name for a colour.
_CHECKED_BY_SETTER = ("d", "(ddd)")
_MACHINE_ID_FILES = (Path("/etc/machine-id"), Path("/var/lib/dbus/machine-id"))


class StandardInterfaces:
    """This serves the standard interfaces of one path, in the library's types, not plain ones."""

    def __init__(self, tree: Tree, path: str) -> None:
        self._tree = tree
        self._path = path
        self._exported = tree.objects.get(path) or ExportedObject(path, [])

    def interfaces(self) -> list[Interface]:
        """Return the standard interfaces that this path offers."""
        offered = [names.PEER]  # it answers on any path
        if self._exported.bindings or self._path in self._tree.children:
            offered += [names.INTROSPECTABLE, names.PROPERTIES]
        if self._path == names.ROOT:
            offered.append(names.OBJECT_MANAGER)
        return [self._tree.interfaces[name] for name in offered]

    def ping(self) -> None:
        pass

    def get_machine_id(self) -> str:
        for path in _MACHINE_ID_FILES:
            with suppress(OSError):
                if machine_id := path.read_text().strip():
                    return machine_id
        raise Error("this machine has no machine id")

    def introspect(self) -> str:
        own = [interface for interface, _ in self._exported.bindings]
        children = sorted(self._tree.children.get(self._path, ()))
        parts = [introspection()[interface.name] for interface in self.interfaces() + own]
        parts += [f'  <node name="{child}"/>\n' for child in children]
        return f"{_DOCTYPE}<node>\n{''.join(parts)}</node>\n"

    def get_managed_objects(self) -> dict[str, dict[str, dict[str, Variant]]]:
        below, objects = f"{self._path}/", self._tree.objects
        return {path: each.read() for path, each in objects.items() if path.startswith(below)}

    def get_all(self, interface_name: str) -> dict[str, Variant]:
        found = self._exported.read()
        return {
            name: value
            for interface, _ in self._bindings(interface_name)
            for name, value in found[interface.name].items()
        }

    def get(self, interface_name: str, name: str) -> Variant:
        interface, _ = self._binding_with(interface_name, name)
        return self._exported.read(only=name)[interface.name][name]

    def set(self, interface_name: str, name: str, value: Variant) -> Any:
        interface, implementation = self._binding_with(interface_name, name)
        prop = interface.properties[name]
        if not prop.writable:
            raise PropertyReadOnly(f"{name} is read-only")
        if prop.access is Access.ADMIN and (caller := current_caller.get()):
            caller.require_privilege()
        if value.signature != prop.signature and prop.signature not in _CHECKED_BY_SETTER:
            raise InvalidArgs(f"{name} has the type {prop.signature}, not {value.signature}")
        return getattr(implementation, f"set_{prop.attribute}")(plain(value))

    def _bindings(self, interface_name: str) -> list[tuple[Interface, object]]:
        """Return the bindings of the named interface, or all of them if the name is empty."""
        found = [each for each in self._exported.bindings if interface_name in ("", each[0].name)]
        if not found and interface_name not in ("", *(each.name for each in self.interfaces())):
            if not self._exported.bindings:
                raise UnknownObject(f"there is no object at {quoted(self._path)}")
            raise UnknownInterface(f"{self._path} has no interface {quoted(interface_name)}")
        return found

    def _binding_with(self, interface_name: str, name: str) -> tuple[Interface, object]:
        for binding in self._bindings(interface_name):
            if name in binding[0].properties:
                return binding
        raise UnknownProperty(f"{self._path} has no property {quoted(name)}")
