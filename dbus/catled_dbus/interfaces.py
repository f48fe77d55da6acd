"""This module reads the interface XML into what dispatch and introspection need."""

from collections.abc import Iterator
from enum import Enum
from functools import cache
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

XML_FILE = Path(__file__).with_name("org.catled1.xml")
_STANDARD_XML_FILE = Path(__file__).with_name("standard.xml")

_ACCESS = "org.catled1.Access"
_EMITS_CHANGED = "org.freedesktop.DBus.Property.EmitsChangedSignal"


class Access(Enum):
    """An access level says who may call a method on the system bus."""

    READ = "read"  # anyone
    CONTROL = "control"  # root, the group, or whom polkit allows
    ADMIN = "admin"  # root or the group


class Method(NamedTuple):
    """This describes one method of an interface."""

    attribute: str  # of the Python object that implements it
    in_signature: str
    out_signature: str  # one type or none
    access: Access


class Property(NamedTuple):
    """This describes one property. If it is `announced`, PropertiesChanged carries it."""

    attribute: str
    signature: str
    writable: bool
    announced: bool
    access: Access  # for a write


class Interface(NamedTuple):
    """This describes one interface, with its members by their D-Bus names."""

    name: str
    methods: dict[str, Method]
    properties: dict[str, Property]
    signals: dict[str, list[str]]  # the types of the arguments


def load() -> dict[str, Interface]:
    """Return our interfaces and the standard ones, by name."""
    return {interface.name: interface for interface in map(_interface, _elements())}


@cache
def introspection() -> dict[str, str]:
    """Return the XML of each interface without its comments, by name."""
    found = {}
    for element in _elements():
        ElementTree.indent(element, level=1)
        element.tail = None
        found[element.attrib["name"]] = f"  {ElementTree.tostring(element, encoding='unicode')}\n"
    return found


def _elements() -> Iterator[ElementTree.Element]:
    for path in (_STANDARD_XML_FILE, XML_FILE):
        yield from ElementTree.parse(path).getroot().findall("interface")


def _annotation(member: ElementTree.Element, name: str, default: str) -> str:
    values = {each.get("name"): each.attrib["value"] for each in member.findall("annotation")}
    return values.get(name, default)


def access_of(member: ElementTree.Element) -> Access:
    # A member that says nothing is guarded, so that forgetting fails safe.
    return Access(_annotation(member, _ACCESS, Access.CONTROL.value))


def emits_changed(prop: ElementTree.Element) -> str:
    """Return "true", "false" or "const", as the property's annotation has it."""
    return _annotation(prop, _EMITS_CHANGED, "true")


def _snake_case(member: ElementTree.Element) -> str:
    words = "".join([f"_{each}" if each.isupper() else each for each in member.attrib["name"]])
    return words[1:].lower()


def _types(member: ElementTree.Element, direction: str = "in") -> Iterator[str]:
    for argument in member.findall("arg"):
        if argument.get("direction", "in") == direction:
            yield argument.attrib["type"]


def _interface(element: ElementTree.Element) -> Interface:
    methods = {
        method.attrib["name"]: Method(
            _snake_case(method),
            "".join(_types(method)),
            "".join(_types(method, "out")),
            access_of(method),
        )
        for method in element.findall("method")
    }
    properties = {
        prop.attrib["name"]: Property(
            _snake_case(prop),
            prop.attrib["type"],
            writable=prop.attrib["access"] == "readwrite",
            announced=emits_changed(prop) == "true",
            access=access_of(prop),
        )
        for prop in element.findall("property")
    }
    signals = {signal.attrib["name"]: list(_types(signal)) for signal in element.findall("signal")}
    return Interface(element.attrib["name"], methods, properties, signals)
