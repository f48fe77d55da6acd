"""This module draws an LED's pixels: for `watch` as they are now, for `list` at their peak."""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

from catled_dbus.client import Properties

from ..light.palette import Palette, pixel
from ..words.colors import WHITE, Color, parse_color
from ..words.hues import rainbow
from .output import Styled

DARK = "grey30"

_WARM_WHITE = (1.0, 0.9, 0.7)  # for an LED whose colour the config does not name
_HEIGHTS = "▁▂▃▄▅▆▇█"
_PLAIN_HEIGHTS = "__--==##"


class Lamp(NamedTuple):
    """A lamp is one pixel as a terminal shows it. Lamps compare by brightness."""

    share: float  # of full brightness
    style: str


OFF = Lamp(0, DARK)


def pixel_colors(led: Properties) -> tuple[str, ...]:
    """Return the colours of one of the LED's pixels, such as red, green and blue."""
    colors = led["Colors"]
    widths = range(1, len(colors) + 1)
    return tuple(colors[: next((n for n in widths if colors[n:] == colors[:-n]), 0)])


def pixel_count(led: Properties) -> int:
    pixels = -(-len(led["Channels"]) // (len(pixel_colors(led)) or 1))
    return len(led["Members"]) or pixels or 1


def lamps_of(colors: tuple[str, ...], frame: bytes) -> list[Lamp]:
    width = len(colors) or 1
    return [_lamp(colors, frame[start : start + width]) for start in range(0, len(frame), width)]


@lru_cache(maxsize=4096)
def _lamp(colors: tuple[str, ...], shares: bytes) -> Lamp:
    """Mix one pixel. Its style is the hue alone, as a terminal's dim colours all look alike."""
    if not any(shares):
        return OFF
    tints = [parse_color(name) or WHITE for name in colors] or [_WARM_WHITE]
    lights = [[share * part for part in tint] for share, tint in zip(shares, tints, strict=False)]
    mixed = [sum(parts) for parts in zip(*lights, strict=True)]
    hue = bytes(round(255 * part / (max(mixed) or 1)) for part in mixed)
    return Lamp(max(shares) / 255, f"#{hue.hex()}")


def cells(lamp: Lamp, width: int, ascii_only: bool) -> tuple[str, str]:
    """Draw a lamp as blocks whose height is its brightness. The last of several cells is a gap."""
    heights = _PLAIN_HEIGHTS if ascii_only else _HEIGHTS
    unlit = "." if ascii_only else "·"
    glyph = heights[max(round(lamp.share * len(heights)) - 1, 0)] if lamp.share else unlit
    return (glyph * max(width - 1, 1)).ljust(width), lamp.style


def bar(led: Properties, members: Sequence[Properties], width: int) -> Styled:
    """Draw an LED's pixels if they differ, or else a bar whose length is its brightness."""
    frames = [_frames(each) for each in members or [led]]
    row = [max(first) for first, *_ in frames] if members else frames[0][0]
    if "frame" in led["Shown"] or len(set(row)) > 1:
        lamps = resample(row, width)
    else:
        share = max(each["Level"] / (each["MaxLevel"] or 1) for each in members or [led])
        steps = [lamp for frame in frames[0] if (lamp := max(frame)).share]
        lit = resample(steps, max(round(share * width), 1)) if steps else []
        lamps = lit + [OFF] * (width - len(lit))
    pieces = [("█" if lamp.share else "░", lamp.style) for lamp in lamps]
    return Styled("".join("#" if lamp.share else "." for lamp in lamps), pieces)


def resample(lamps: Sequence[Lamp], width: int) -> list[Lamp]:
    """Stretch or shrink `lamps` to `width`. A cell that stands for several takes the brightest."""
    edges = [index * len(lamps) // width for index in range(width + 1)]
    return [max(lamps[edges[n] : max(edges[n + 1], edges[n] + 1)]) for n in range(width)]


def _frames(led: Properties) -> list[list[Lamp]]:
    """Return the LED's pixels for each lit step of its sequence, or just once if it has none."""
    shown, colors, count = led["Shown"], pixel_colors(led), pixel_count(led)
    if not led["Level"]:
        return [[OFF] * count]
    filled = max(int(shown.get("fill", 1) * count + 0.5), 1)
    frames = []
    for step in _lit_steps(shown):
        state = step if "color" in step or "frame" in step else shown
        frame = state.get("frame") or _one_pixel(colors, state["color"], led["MaxLevel"]) * count
        frames.append(lamps_of(colors, frame)[:filled] + [OFF] * (count - filled))
    return frames


def _lit_steps(shown: Properties) -> Iterable[Properties]:
    steps = rainbow(0)[:-1] if shown.get("effect") == "rainbow" else shown.get("sequence", ())
    return [step for step in steps if step.get("brightness", 1)] or [shown]


def _one_pixel(colors: tuple[str, ...], color: Color, max_level: int) -> bytes:
    shares = pixel(Palette(colors), (color[0], color[1], color[2]), max_level > 1)
    return bytes(round(255 * share / (max(shares) or 1)) for share in shares)
