"""This module orders tables that name each other, such as scenes and sensors."""

from collections.abc import Iterable, Mapping

_NAMES_IN_A_MESSAGE = 12


class Circle(ValueError):
    """Some tables need each other. The message lists them from `first` on."""

    def __init__(self, names: list[str]) -> None:
        self.first = names[0]
        path = " -> ".join([*names[:_NAMES_IN_A_MESSAGE], self.first])
        super().__init__(f"goes round in a circle: {path}")


def in_order(needs: Mapping[str, Iterable[str]]) -> list[str]:
    """Return the names in their own order, but each after those that it needs. Raises Circle."""
    ordered: dict[str, None] = {}
    for first in needs:
        path = {first: iter(needs[first])}
        while path:
            name = next(reversed(path))
            need = next((each for each in path[name] if each not in ordered), None)
            if need is None:
                del path[name]
                ordered[name] = None
            elif need in path:
                raise Circle([*path][[*path].index(need) :])
            else:
                path[need] = iter(needs[need])
    return list(ordered)
