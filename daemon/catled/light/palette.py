"""This module says how a colour comes out on channels of given colours."""

import math
from functools import lru_cache
from typing import NamedTuple

from ..words.colors import WHITE, Color, color_word, hue, is_a_white, parse_color
from ..words.quantities import Share
from ..words.text import listed

Pixel = tuple[Share, ...]  # a share of the brightness for each of its channels
Row = tuple[Pixel, ...]  # a pixel for each of an LED's, or just one if all are alike

_PRIMARIES = ("red", "green", "blue")
_SAME_HUE = 0.4  # the distance within which an indicator passes for a colour: amber for yellow


class Palette(NamedTuple):
    """A palette lists the colours of the channels that make up one pixel."""

    colors: tuple[str, ...] = ()  # none for an LED of one colour
    white_replaces: bool = False  # the white channel takes what red, green and blue have in common

    @property
    def mixes(self) -> bool:
        """Its channels mix colours. If not, they are indicators, and one is lit at a time."""
        return all(name in (*_PRIMARIES, "white") for name in self.colors)

    @property
    def has_white(self) -> bool:
        mixes_it = self.mixes and {*_PRIMARIES} <= {*self.colors}
        return not self.colors or "white" in self.colors or mixes_it

    def white_in(self, color: Color) -> float:
        """Return what the white channel gets. With no other, it stands for any white in full."""
        return max(color) if set(self.colors) == {"white"} and is_a_white(color) else min(color)

    def lack(self, color: Color) -> str:
        """Say how the light falls short of `color`, as the end of a sentence, or return ""."""
        # White is also what an LED has that was never given a colour.
        if not self.colors or not any(color) or hue(color) == WHITE:
            return ""
        has = listed([*dict.fromkeys(self.colors)])
        if not self.mixes:
            name = _nearest(self.colors, color)
            if _distance(name, color) <= _SAME_HUE:
                return ""
            return f"has only {has}, so it shows {color_word(color)} as {name}"
        if not any(pixel(self, color, True)):
            return f"has only {has}, so it is dark for {color_word(color)}"
        common = self.white_in(color) if "white" in self.colors else 0.0
        missing = [
            name
            for name, component in zip(_PRIMARIES, color, strict=True)
            if name not in self.colors and component - common >= max(color) / 2
        ]
        return f"has no {' or '.join(missing)} to show {color_word(color)} with" if missing else ""


@lru_cache(maxsize=256)
def pixel(palette: Palette, color: Color, dimmable: bool) -> Pixel:
    """Return each channel's share of a colour.

    Where channels cannot be dimmed one by one, a component is lit from half of the largest.
    """
    if not palette.colors or not any(color):
        return (float(any(color)),) * (len(palette.colors) or 1)
    if palette.mixes:
        white = palette.white_in(color)
        taken = white if palette.white_replaces and "white" in palette.colors else 0.0
        by_name = {name: max(each - taken, 0) for name, each in zip(_PRIMARIES, color, strict=True)}
        by_name["white"] = white
    else:
        by_name = {_nearest(palette.colors, color): max(color)}
    components = (by_name.get(name, 0.0) for name in palette.colors)
    half = max(by_name.values()) / 2
    return tuple(components if dimmable else (float(each >= half) for each in components))


def _distance(name: str, color: Color) -> float:
    return math.dist(hue(parse_color(name) or WHITE), hue(color))


def _nearest(names: tuple[str, ...], color: Color) -> str:
    return min(names, key=lambda name: _distance(name, color))
