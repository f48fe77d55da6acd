"""Helpers for messages."""

from collections.abc import Iterable


def printable(text: str) -> str:
    """Control characters spelled out, so that a terminal or a log shows and does not obey them."""
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)


def nearest(word: str, known: Iterable[str]) -> str | None:
    from difflib import get_close_matches

    by_folded = {name.lower(): name for name in known}
    matches = get_close_matches(word[:64].lower(), by_folded, n=1)
    return by_folded[matches[0]] if matches else None


def offer(word: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown `word`: the nearest known one, else the first few."""
    names = list(known)
    if match := nearest(word, names):
        return f"did you mean {match}?"
    listed = ", ".join(names[:24]) + (", ..." if len(names) > 24 else "")
    return f"the choices are {listed}" if names else "there are none"
