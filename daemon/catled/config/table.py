"""This module merges the files into tables that know where each key came from."""

import re
from collections.abc import Callable, Collection, Iterable, Mapping
from pathlib import Path
from typing import Any, TypeVar

from catled_dbus.names import MAX_TEXT_BYTES, NAME_PATTERN

from ..words.text import offer, printable
from .files import WrittenFloat
from .model import ConfigError

KINDS = ("chip", "supply", "sensor", "led", "group", "scene", "trigger")

_MAX_PROBLEMS = 200

_Value = TypeVar("_Value")
_Default = TypeVar("_Default")


class Problems(list[str]):
    """This collects a line for each mistake in a config, and apart from those its warnings."""

    def __init__(self) -> None:
        self.warnings: list[str] = []  # which keep no config from loading

    def add(self, path: Path, text: str) -> None:
        self.append(printable(f"{path}: {text}"))
        if len(self) >= _MAX_PROBLEMS:
            raise ConfigError([*self, f"stopping after {_MAX_PROBLEMS} errors"])


def as_written(value: object, depth: int = 0) -> str:
    """Return a value much as the file has it, cut short."""
    if depth > 2:
        return "..."
    match value:
        case bool():
            text = str(value).lower()
        case WrittenFloat():
            text = value.text
        case int() if abs(value) > 10**60:
            text = f"{value:#x}"
        case str():
            text = f'"{value[:80]}"'
        case list():
            text = f"[{', '.join(as_written(item, depth + 1) for item in value[:20])}]"
        case dict():
            items = list(value.items())[:8]
            text = f"{{ {', '.join(f'{k[:20]} = {as_written(v, depth + 1)}' for k, v in items)} }}"
        case _:
            text = str(value)
    return text if len(text) <= 72 else text[:69] + "..."


class Table:
    """A table is one [KIND.NAME]. Reading a bad key notes a problem, so checking goes on."""

    def __init__(self, kind: str, name: str, path: Path, problems: Problems) -> None:
        self.name = name
        self.title = f"[{kind}.{name[:64]}]"
        self.failed: set[str] = set()  # keys that have been complained of
        self._path = path
        self._problems = problems
        self._entries: dict[str, tuple[Any, Path]] = {}

    def __contains__(self, key: str) -> bool:
        return key in self._entries

    def written_keys(self) -> list[str]:
        return list(self._entries)

    def update(self, entries: Mapping[str, Any], path: Path) -> None:
        seen = set()
        for written, value in entries.items():
            key = written.strip().lower().replace("-", "_")
            earlier, _ = self._entries.get(key, (None, path))
            if key == "show" and isinstance(earlier, dict) and isinstance(value, dict):
                value = earlier | value  # each of its LEDs is a key of its own
            self._entries[key] = value, path
            if key in seen:
                self.complain(key, "is given twice, in two spellings")
            seen.add(key)

    def complain(self, key: str, reason: str) -> None:
        """An empty key stands for the table as a whole."""
        self.failed.add(key)
        if key in self._entries:
            value, path = self._entries[key]
            self._problems.add(path, f"{self.title} {key[:64]} = {as_written(value)}: {reason}")
        else:
            self._problems.add(self._path, " ".join(filter(None, (self.title, key, reason))))

    def warn(self, key: str, reason: str) -> None:
        if len(self._problems.warnings) < _MAX_PROBLEMS:
            self._problems.warnings.append(printable(f"{self.title} {key[:64]}: {reason}"))

    def within(self, key: str, wanted: str) -> dict[str, str]:
        """Gives each entry of the table at `key` a key of its own here. Returns those, by name."""
        value, path = self._entries.get(key, ({}, self._path))
        if not isinstance(value, dict):
            self.complain(key, f"expected {wanted}")
            return {}
        self._entries |= {f"{key}.{name}": (each, path) for name, each in value.items()}
        return {name: f"{key}.{name}" for name in value}

    def allow_only(
        self, keys: Collection[str], elsewhere: Collection[str] = (), why: str = ""
    ) -> None:
        """Keys in `elsewhere` exist, but not for this table: `why` says so."""
        for key in list(self._entries):
            if key not in keys:
                self.complain(key, why if key in elsewhere else f"unknown key; {offer(key, keys)}")
                del self._entries[key]

    def get(self, key: str, parse: Callable[[Any], _Value], default: _Default) -> _Value | _Default:
        """`default` also stands in for a bad value, so that checking can go on."""
        if key not in self._entries:
            return default
        try:
            return parse(self._entries[key][0])
        except ValueError as error:
            self.complain(key, str(error))
            return default

    def require(self, key: str, parse: Callable[[Any], _Value], wanted: str) -> _Value | None:
        if key not in self._entries:
            self.complain(key, f"is missing: {wanted}")
        return self.get(key, parse, None)


Tables = dict[str, dict[str, Table]]  # by kind, then by name


def merge(documents: Iterable[tuple[Path, Mapping[str, Any]]], problems: Problems) -> Tables:
    """Return the tables of all files, in which later files override earlier ones key by key."""
    tables: Tables = {kind: {} for kind in KINDS}
    for path, document in documents:
        for written_kind, named in document.items():
            kind = written_kind.strip().lower()
            if not isinstance(named, dict):
                shape = f"[{kind}.NAME]" if kind in KINDS else "a table such as [chip.NAME]"
                problems.add(path, f"{written_kind[:64]} = {as_written(named)}: belongs in {shape}")
            elif kind not in KINDS:
                problems.add(path, f"[{written_kind[:64]}]: unknown table; {offer(kind, KINDS)}")
            else:
                _merge_kind(kind, named, tables[kind], path, problems)
    return tables


def _merge_kind(
    kind: str, named: Mapping[str, Any], tables: dict[str, Table], path: Path, problems: Problems
) -> None:
    for name, entries in named.items():
        if not isinstance(entries, dict):
            what = f"[{kind}] {name[:64]} = {as_written(entries)}"
            problems.add(path, f"{what}: the table needs a name, as in [{kind}.NAME]")
            continue
        if name not in tables:
            table = tables[name] = Table(kind, name, path, problems)
            if not re.fullmatch(NAME_PATTERN, name):
                table.complain(
                    "", "has a bad name: use letters, digits and, after the first, _ or -"
                )
            elif len(name) > MAX_TEXT_BYTES:
                table.complain("", f"has too long a name: the limit is {MAX_TEXT_BYTES} bytes")
        tables[name].update(entries, path)


class Claims:
    """This records what only one table may have: a line, a bus address, an object path."""

    def __init__(self) -> None:
        self._holders: dict[str, str] = {}

    def claim(self, thing: str, table: Table, key: str) -> None:
        if holder := self._holders.get(thing):
            table.complain(key, f"{'' if key else 'clashes: '}{thing} is already used by {holder}")
        else:
            self._holders[thing] = f"{table.title} {key}".rstrip()
