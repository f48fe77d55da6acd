"""A draft collects changes to a table, which stays as it is until they are all swapped in."""

from collections.abc import Iterator
from typing import Generic, TypeVar

_Record = TypeVar("_Record")


class Draft(Generic[_Record]):
    """A draft reads as its table would with the changes. It costs only as much as they do."""

    def __init__(self, table: dict[str, _Record]) -> None:
        self.changes: dict[str, tuple[_Record | None, _Record | None]] = {}  # before and after
        self._table = table

    def get(self, key: str) -> _Record | None:
        return self.changes[key][1] if key in self.changes else self._table.get(key)

    def __getitem__(self, key: str) -> _Record:
        if (record := self.get(key)) is None:
            raise KeyError(key)
        return record

    def __setitem__(self, key: str, record: _Record | None) -> None:
        """None removes the record."""
        if record == (before := self._table.get(key)):
            self.changes.pop(key, None)
        else:
            self.changes[key] = before, record

    def __contains__(self, key: str) -> bool:
        return self.get(key) is not None

    def items(self) -> Iterator[tuple[str, _Record]]:
        """The draft may be changed meanwhile."""
        for key in self._table | self.changes:
            if (record := self.get(key)) is not None:
                yield key, record

    def values(self) -> list[_Record]:
        return [record for _, record in self.items()]

    def swap(self) -> None:
        for key, (_, record) in self.changes.items():
            if record is None:
                del self._table[key]
            else:
                self._table[key] = record
