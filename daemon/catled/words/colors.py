"""This module reads colours as people write them, and writes them back."""

import math
import re
from collections.abc import Iterable
from functools import lru_cache

from .errors import InvalidRequest
from .quantities import Share
from .text import quoted

Color = tuple[Share, Share, Share]

WHITE: Color = (1.0, 1.0, 1.0)

# X11's values, where green is the whole green channel and not half of it as on the web.
NAMES = {
    "red": "ff0000",
    "green": "00ff00",
    "blue": "0000ff",
    "white": "ffffff",
    "black": "000000",
    "yellow": "ffff00",
    "cyan": "00ffff",
    "magenta": "ff00ff",
    "amber": "ffbf00",
    "aqua": "00ffff",
    "brown": "a52a2a",
    "gold": "ffd700",
    "gray": "bebebe",
    "grey": "bebebe",
    "indigo": "4b0082",
    "lime": "00ff00",
    "navy": "000080",
    "orange": "ffa500",
    "pink": "ffc0cb",
    "purple": "a020f0",
    "teal": "008080",
    "turquoise": "40e0d0",
    "violet": "ee82ee",
}


_NAME_BY_HEX = {digits: name for name, digits in reversed(NAMES.items())}
_HEX = r"(?:#|0x)([0-9a-f]{6}|[0-9a-f]{3})"
_TRIPLE = r"(?:rgb\()?([0-9]{1,9}%?),([0-9]{1,9}%?),([0-9]{1,9}%?)\)?"
_KELVIN = r"([0-9]{1,9})k"
_LEAST_KELVIN, _MOST_KELVIN = 1000, 20_000
_NEAR_A_WHITE = 0.04  # as a distance in RGB; red is 0.09 from the warmest
# From CIE XYZ to linear sRGB.
_PRIMARIES = ((3.2406, -1.5372, -0.4986), (-0.9689, 1.8758, 0.0415), (0.0557, -0.2040, 1.0570))


def parse_color(text: str) -> Color | None:
    """Return None for what is no colour. Raises InvalidRequest for one that is out of range."""
    text = text[:64].lower().replace(" ", "")
    if text in NAMES:
        return _from_bytes(bytes.fromhex(NAMES[text]))
    if found := re.fullmatch(_HEX, text):
        digits = found[1] if len(found[1]) == 6 else "".join(2 * digit for digit in found[1])
        return _from_bytes(bytes.fromhex(digits))
    if found := re.fullmatch(_TRIPLE, text):
        red, green, blue = (
            int(each[:-1]) / 100 if "%" in each else int(each) / 255 for each in found.groups()
        )
        if max(red, green, blue) > 1:
            raise InvalidRequest(f"{quoted(text)}: red, green and blue each go from 0 to 255")
        return red, green, blue
    if found := re.fullmatch(_KELVIN, text):
        if not _LEAST_KELVIN <= int(found[1]) <= _MOST_KELVIN:
            raise InvalidRequest(
                f"{quoted(text)}: a white goes from {_LEAST_KELVIN}K to {_MOST_KELVIN}K"
            )
        return _black_body(int(found[1]))
    return None


def color_bytes(color: Iterable[float]) -> bytes:
    """Return a byte for each component, and never 0 for one that is lit."""
    return bytes(max(round(component * 255), component > 0) for component in color)


def color_word(color: Iterable[float]) -> str:
    """Return a name, or hex with 0x, since a shell takes # for the start of a comment."""
    digits = color_bytes(color).hex()
    return _NAME_BY_HEX.get(digits, f"0x{digits}")


def hue(color: Color) -> tuple[float, ...]:
    """Return the colour at full strength. It must not be black."""
    return tuple(component / max(color) for component in color)


@lru_cache(maxsize=64)
def is_a_white(color: Color) -> bool:
    """Tell whether some colour temperature, such as 2700K, gives this hue."""
    whites = (_black_body(10**6 // mired) for mired in range(50, 1001, 5))
    return any(color) and any(math.dist(hue(color), each) < _NEAR_A_WHITE for each in whites)


def _from_bytes(components: bytes) -> Color:
    red, green, blue = components
    return red / 255, green / 255, blue / 255


def _black_body(kelvin: int) -> Color:
    """Return a white in sRGB. u and v are Krystek's fit of the Planckian locus."""
    u = (0.860117757 + 1.54118254e-4 * kelvin + 1.28641212e-7 * kelvin**2) / (
        1 + 8.42420235e-4 * kelvin + 7.08145163e-7 * kelvin**2
    )
    v = (0.317398726 + 4.22806245e-5 * kelvin + 4.20481691e-8 * kelvin**2) / (
        1 - 2.89741816e-5 * kelvin + 1.61456053e-7 * kelvin**2
    )
    x, y, z = 3 * u, 2 * v, 4 - u - 10 * v
    linear = [max(a * x + b * y + c * z, 0.0) for a, b, c in _PRIMARIES]
    shares = (each / max(linear) for each in linear)
    encoded = (max(1.055 * share ** (1 / 2.4) - 0.055, 0.0) for share in shares)
    return _from_bytes(bytes(round(255 * each) for each in encoded))
