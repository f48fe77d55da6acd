"""This module says which segments of a row of seven-segment digits show a text."""

from functools import lru_cache

from ..words.errors import InvalidRequest
from ..words.text import quoted

SEGMENTS = "abcdefg."  # clockwise from the top, then the middle bar and the point
UNUSED = "-"
POINT = "."
SCROLL_STEP_MS = 400

# A letter that has only one form here takes it in either case.
_GLYPHS = {
    "0": "abcdef",
    "1": "bc",
    "2": "abdeg",
    "3": "abcdg",
    "4": "bcfg",
    "5": "acdfg",
    "6": "acdefg",
    "7": "abc",
    "8": "abcdefg",
    "9": "abcdfg",
    "A": "abcefg",
    "b": "cdefg",
    "C": "adef",
    "c": "deg",
    "d": "bcdeg",
    "E": "adefg",
    "F": "aefg",
    "G": "acdef",
    "H": "bcefg",
    "h": "cefg",
    "I": "ef",
    "i": "e",
    "J": "bcde",
    "L": "def",
    "n": "ceg",
    "O": "abcdef",
    "o": "cdeg",
    "P": "abefg",
    "q": "abcfg",
    "r": "eg",
    "S": "acdfg",
    "t": "defg",
    "U": "bcdef",
    "u": "cde",
    "y": "bcdfg",
    "Z": "abdeg",
    " ": "",
    "-": "g",
    "_": "d",
    "=": "dg",
    "°": "abfg",
    "'": "f",
    '"': "bf",
    "?": "abeg",
    "[": "adef",
    "]": "abcd",
}


def glyphs(text: str) -> list[str]:
    """Return the lit segments of each digit that the text takes. Raises InvalidRequest.

    A point joins the digit before it, unless that has one already.
    """
    digits: list[str] = []
    for char in text:
        if char == POINT and digits and POINT not in digits[-1]:
            digits[-1] += POINT
            continue
        glyph = POINT if char == POINT else _GLYPHS.get(char, _GLYPHS.get(char.swapcase()))
        if glyph is None:
            raise InvalidRequest(f"text: seven segments cannot show {quoted(char)}")
        digits.append(glyph)
    return digits


def lacking(text: str, layout: str) -> str:
    """Return the segments that the text needs, and that a digit of this layout does not have."""
    return "".join(sorted({*"".join(glyphs(text))}.difference(layout)))


@lru_cache(maxsize=32)
def masks(text: str, layout: str, channels: int) -> tuple[tuple[float, ...], ...]:
    """Return which channels are lit, for each step of the text's scrolling or once if it fits.

    `layout` has the segment on each channel of one digit, and the first digit is the leftmost.
    """
    if not layout:
        return ((0.0,) * channels,)
    digits, wanted = -(-channels // len(layout)), glyphs(text)
    blanks = [""] * digits
    windows = [(blanks + wanted)[-digits:]]
    if len(wanted) > digits:
        band = wanted + blanks + wanted
        windows = [band[first : first + digits] for first in range(len(wanted) + digits)]
    return tuple(
        tuple(float(segment in glyph) for glyph in window for segment in layout)[:channels]
        for window in windows
    )
