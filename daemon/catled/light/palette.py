"""How a colour comes out on channels of given colours."""

import math
from functools import lru_cache
from typing import NamedTuple

from ..words.colors import WHITE, Color, color_word, parse_color
from ..words.text import listed
from .look import Pixel

_PRIMARIES = ("red", "green", "blue")
_SAME_HUE = 0.4  # the distance within which an indicator passes for a colour: amber for yellow


class Palette(NamedTuple):
    colors: tuple[str, ...] = ()  # of one pixel's channels; none for an LED of one colour
    white_replaces: bool = False  # what red, green and blue have in common

    @property
    def mixes(self) -> bool:
        """Else its channels are indicators, of which one is lit at a time."""
        return all(name in (*_PRIMARIES, "white") for name in self.colors)

    @property
    def has_white(self) -> bool:
        mixes_it = self.mixes and {*_PRIMARIES} <= {*self.colors}
        return not self.colors or "white" in self.colors or mixes_it

    def lack(self, color: Color) -> str:
        """How the light falls short of `color`, as the end of a sentence; empty if it does not."""
        # White is also what an LED has that was never given a colour.
        if not self.colors or not any(color) or _hue(color) == WHITE:
            return ""
        has = listed([*dict.fromkeys(self.colors)])
        if not self.mixes:
            name = _nearest(self.colors, color)
            if _distance(name, color) <= _SAME_HUE:
                return ""
            return f"has only {has}, so it shows {color_word(color)} as {name}"
        if not any(pixel(self, color, True)):
            return f"has only {has}, so it is dark for {color_word(color)}"
        common = min(color) if "white" in self.colors else 0.0
        missing = [
            name
            for name, component in zip(_PRIMARIES, color, strict=True)
            if name not in self.colors and component - common >= max(color) / 2
        ]
        return f"has no {' or '.join(missing)} to show {color_word(color)} with" if missing else ""


@lru_cache(maxsize=256)
def pixel(palette: Palette, color: Color, dimmable: bool) -> Pixel:
    """Where channels cannot be dimmed one by one, a component is lit from half of the largest."""
    if not palette.colors or not any(color):
        return (float(any(color)),) * (len(palette.colors) or 1)
    if palette.mixes:
        white = min(color)
        taken = white if palette.white_replaces and "white" in palette.colors else 0.0
        by_name = {name: each - taken for name, each in zip(_PRIMARIES, color, strict=True)}
        by_name["white"] = white
    else:
        by_name = {_nearest(palette.colors, color): max(color)}
    components = (by_name.get(name, 0.0) for name in palette.colors)
    half = max(by_name.values()) / 2
    return tuple(components if dimmable else (float(each >= half) for each in components))


def _hue(color: Color) -> tuple[float, ...]:
    return tuple(component / max(color) for component in color)


def _distance(name: str, color: Color) -> float:
    return math.dist(_hue(parse_color(name) or WHITE), _hue(color))


def _nearest(names: tuple[str, ...], color: Color) -> str:
    return min(names, key=lambda name: _distance(name, color))
