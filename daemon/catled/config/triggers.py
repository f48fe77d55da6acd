"""This module reads the [trigger.*] tables, which are the only source of a trigger's settings."""

import re
from collections.abc import Mapping

from catled_hal.triggers import CORE_FILES, NO_TRIGGER, PORTS_FOLDER, Trigger

from ..light.parse import trigger_name
from . import values
from .table import Table

_MAX_SETTINGS = 16
_LEDS_OWN_FILES = {*CORE_FILES, "uevent"}


def read_triggers(tables: Mapping[str, Table]) -> tuple[tuple[str, Trigger], ...]:
    return tuple((name, _read_trigger(table)) for name, table in tables.items())


def _read_trigger(table: Table) -> Trigger:
    if table.name == NO_TRIGGER:
        table.complain("", f"needs another name, as trigger={NO_TRIGGER} ends a trigger")
    name = table.require("type", _type, 'name one of the kernel\'s triggers, such as "netdev"')
    files: dict[str, str] = {}  # the key of each
    for key in table.written_keys():
        if key == PORTS_FOLDER:
            ports = table.within(key, "a table of USB ports, such as { usb1-port1 = true }")
            files |= {f"{PORTS_FOLDER}/{port}": own for port, own in ports.items()}
        elif key != "type":
            files[key] = key
    for file, key in files.items():
        is_a_name = re.fullmatch(rf"({PORTS_FOLDER}/)?\w[\w.-]{{0,63}}", file, re.ASCII)
        if not is_a_name or file in _LEDS_OWN_FILES:
            table.complain(key, "is no file of a trigger")
    if len(files) > _MAX_SETTINGS:
        table.complain("", f"has {len(files)} files; the limit is {_MAX_SETTINGS}")
    settings = tuple((file, table.get(key, _setting, "")) for file, key in files.items())
    return Trigger(name or "", settings)


def _type(value: object) -> str:
    if (name := trigger_name(values.text(value))) == NO_TRIGGER:
        raise ValueError("is no trigger")
    return name


def _setting(value: object) -> str:
    if isinstance(value, bool):
        return str(int(value))
    return values.text(value, "text, a number, true or false")
