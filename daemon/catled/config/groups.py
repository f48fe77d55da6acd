"""This module reads the [group.*] tables, and matches names that have `*` in them."""

import re
from collections.abc import Collection
from fnmatch import translate

from . import values
from .table import Table


def matching(pattern: str, leds: Collection[str]) -> list[str]:
    """Return the LEDs that match, in the config's order. Raises ValueError if there is none."""
    literal = re.sub(r"[?[]", r"[\g<0>]", pattern[:512])  # only * is special
    if names := list(filter(re.compile(translate(literal)).match, leds)):
        return names
    raise ValueError(f"no LED matches {pattern[:64]}")


def read_group(
    table: Table, leds: Collection[str], groups: Collection[str], sure: bool
) -> tuple[str, ...]:
    """`sure` is false when a chip with errors may have LEDs whose names are not known."""
    table.allow_only(["leds"])

    def members(value: object) -> tuple[str, ...]:
        names: dict[str, None] = {}
        written: set[str] = set()
        for item in values.items(value):
            if (name := values.text(item, "names of LEDs")) in groups:
                raise ValueError(f"{item} is a group, and groups do not nest")
            if sure and "*" not in name:
                name = values.reference("LED", leds)(item)
            if name in written:
                raise ValueError(f"{name} is listed twice")
            written.add(name)
            names |= dict.fromkeys(matching(name, leds) if sure and "*" in name else [name])
        return tuple(names)

    return table.require("leds", members, "list its members") or ()
