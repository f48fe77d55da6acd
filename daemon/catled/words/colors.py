"""Colours by name or as #rrggbb."""

import re

Color = tuple[float, float, float]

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


def parse_color(text: str) -> Color | None:
    digits = text[1:] if re.fullmatch("#[0-9A-Fa-f]{6}", text) else NAMES.get(text.lower())
    if digits is None:
        return None
    red, green, blue = bytes.fromhex(digits)
    return red / 255, green / 255, blue / 255
