"""These functions put users' text and lists of names into messages."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches


def printable(text: str) -> str:
    """Spell out control characters, so that a terminal or a log shows and does not obey them."""
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)


def quoted(value: object) -> str:
    """Return someone's value as it may appear in a message: escaped, and not too long."""
    text = repr(value[:80] if isinstance(value, str | bytes | list | tuple) else value)
    return text if len(text) <= 64 else text[:61] + "..."


def listed(names: Sequence[str], most: int = 8) -> str:
    """Return a list such as "red, green and blue", or "a, b and 12 more"."""
    *first, last = [*names[:most], f"{len(names) - most} more"] if len(names) > most else names
    return f"{', '.join(first)} and {last}" if first else last


def nearest(word: str, known: Iterable[str]) -> str | None:
    by_folded = {name.lower(): name for name in known}
    matches = get_close_matches(word[:64].lower(), by_folded, n=1)
    return by_folded[matches[0]] if matches else None


def offer(word: str, known: Iterable[str]) -> str:
    """Return advice about an unknown `word`: the nearest known one, or else the first few."""
    names = list(known)
    if match := nearest(word, names):
        return f"did you mean {match}?"
    choices = ", ".join(names[:24]) + (", ..." if len(names) > 24 else "")
    return f"the choices are {choices}" if names else "there are none"
