"""This module lays the legend out as plain SVG, with no script, style sheet or font of its own.

It is dark text on a white card, so it reads on any page. Light is drawn on a black track, so that
white shows, and as tall as it is bright, so that a print in grey still has the rhythm.
"""

import textwrap
from collections.abc import Iterator, Sequence
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from ...scenes.settings import SceneConfig
from ...words.text import listed, printable
from .strips import Lane, Strip

# All lengths are in pixels.
_MARGIN = 16
_SCENE_X, _LED_X, _TRACK_X = _MARGIN, 330, 450
_TRACK_WIDTH, _TRACK_HEIGHT = 400, 24
_WIDTH = _TRACK_X + _TRACK_WIDTH + _MARGIN + 4
_LEAST_LANE_HEIGHT = 4  # with the gap of 1 above it
_HATCH_PITCH = 8
_INSET = 3  # of the light in its track
_PADDING = 10  # above and below a row
_LINE_HEIGHT, _FONT_SIZE = 16, 12
_CHARACTER_WIDTH = 7.0  # enough for the common sans-serif fonts
_MOST_LINES = 6  # of one text
_INK, _FAINT_INK, _RULE, _TRACK = "#1a1a1a", "#555555", "#c8c8c8", "#161616"


def draw(rows: Sequence[tuple[SceneConfig, list[Strip]]], end_ms: int) -> str:
    """Return the SVG of these scenes, whose strips last until `end_ms`."""
    svg = Element("svg", {"xmlns": "http://www.w3.org/2000/svg", "role": "img"})
    svg.attrib |= {"font-family": "Helvetica, Arial, sans-serif", "font-size": str(_FONT_SIZE)}
    SubElement(svg, "title").text = "What the lights mean"
    card = _add(svg, "rect", x=0.5, y=0.5, width=_WIDTH - 1, rx=6, fill="#ffffff", stroke=_RULE)
    y = _head(svg, end_ms)
    for scene, strips in rows:
        row = SubElement(svg, "g")
        _add(row, "path", d=f"M{_MARGIN} {y + 0.5}H{_WIDTH - _MARGIN}", stroke=_RULE)
        top = bottom = y + _PADDING
        for strip in strips:
            bottom = _strip(row, strip, bottom, end_ms) + _INSET
        if not strips:
            _text(row, "no light of its own", _TRACK_X, top, _TRACK_WIDTH, _FAINT_INK)
        y = max(_about(row, scene, top), bottom - _INSET) + _PADDING
    card.set("height", str(y - 1))
    svg.attrib |= {"width": str(_WIDTH), "height": str(y), "viewBox": f"0 0 {_WIDTH} {y}"}
    indent(svg)
    return tostring(svg, encoding="unicode").encode("ascii", "xmlcharrefreplace").decode()


def _head(svg: Element, end_ms: int) -> int:
    head = SubElement(svg, "g")
    _text(head, "Scene, highest priority first", _SCENE_X, _PADDING, _LED_X, _FAINT_INK)
    bottom = _text(head, "LED", _LED_X, _PADDING, _TRACK_X - _LED_X, _FAINT_INK)
    for time_ms in range(0, end_ms + 1, 1000):
        x = _TRACK_X + _TRACK_WIDTH * time_ms / end_ms
        label = _add(head, "text", x=x, y=_PADDING + _FONT_SIZE, fill=_FAINT_INK)
        label.text = f"{time_ms // 1000} s"
        label.set("text-anchor", "middle")
        _add(head, "path", d=f"M{x:g} {bottom + 2}v6", stroke=_FAINT_INK)
    return bottom + 8


def _about(row: Element, scene: SceneConfig, y: int) -> int:
    width = _LED_X - _SCENE_X - _MARGIN
    y = _text(row, scene.name, _SCENE_X, y, width, _INK, is_bold=True)
    y = _text(row, scene.description, _SCENE_X, y, width, _INK)
    condition = f"when {scene.when_text}" if scene.when else "when started"
    if scene.timeout_ms:
        condition += f", for {scene.timeout_ms / 1000:g} s"
    return _text(row, condition.replace("when always", "always"), _SCENE_X, y, width, _FAINT_INK)


def _strip(row: Element, strip: Strip, y: int, end_ms: int) -> int:
    names = listed(strip.leds, most=3)
    names_bottom = _text(row, names, _LED_X, y + 3, _TRACK_X - _LED_X - _PADDING, _INK)
    height = max(_TRACK_HEIGHT, len(strip.lanes) * _LEAST_LANE_HEIGHT + 2 * _INSET)
    left, width = _TRACK_X - _INSET, _TRACK_WIDTH + 2 * _INSET
    track = _add(row, "rect", x=left, y=y, width=width, height=height, rx=_INSET, fill=_TRACK)
    if not strip.lanes:
        track.attrib |= {"fill": "none", "stroke": _FAINT_INK, "stroke-dasharray": "4 3"}
        _text(row, "as the kernel drives it", _TRACK_X + _PADDING, y + 3, _TRACK_WIDTH, _FAINT_INK)
    for number, lane in enumerate(strip.lanes):  # from the bottom up, as a bar fills
        pitch = (height - 2 * _INSET + 1) / len(strip.lanes)
        floor = y + height - _INSET - number * pitch
        for color, outline in _outlines(lane, floor, pitch - 1, end_ms):
            path = _add(row, "path", d=outline, fill=color)
            path.set("shape-rendering", "crispEdges")  # or neighbouring runs have seams
    caption = strip.caption
    if strip.is_triggered:  # it is hatched, as nobody can say when it is lit
        starts = range(_TRACK_X, _TRACK_X + _TRACK_WIDTH - height, _HATCH_PITCH)
        hatching = "".join(f"M{x} {y + height - 1}l{height - 2} {2 - height}" for x in starts)
        _add(row, "path", d=hatching, stroke=_TRACK).set("stroke-width", "2")
        caption += ", lit as the kernel's trigger decides"
    words_bottom = _text(row, caption, _TRACK_X, y + height + 2, _TRACK_WIDTH, _FAINT_INK)
    return max(names_bottom, words_bottom)


def _outlines(lane: Lane, floor: float, height: float, end_ms: int) -> Iterator[tuple[str, str]]:
    """Yield each colour of the lane, with path data that has a box for each of its runs."""
    boxes: dict[str, list[str]] = {}
    for run in lane:
        left, right = (_TRACK_X + _TRACK_WIDTH * ms / end_ms for ms in (run.start_ms, run.end_ms))
        right = max(right, left + 1)  # or a short flash may fall between two pixels
        top = floor - max(height * run.lamp.share, 1)
        box = f"M{left:.4g} {floor:.1f}V{top:.1f}H{right:.4g}V{floor:.1f}z"
        boxes.setdefault(run.lamp.style, []).append(box)
    return ((color, "".join(each)) for color, each in boxes.items())


def _text(
    parent: Element, text: str, x: int, y: int, width: int, color: str, is_bold: bool = False
) -> int:
    """Write the text from `y` down, within that width, and return the `y` below it."""
    columns = int(width / _CHARACTER_WIDTH)
    for line in textwrap.wrap(printable(" ".join(text.split())), columns, max_lines=_MOST_LINES):
        element = _add(parent, "text", x=x, y=y + _FONT_SIZE, fill=color)
        element.text = line
        if is_bold:
            element.set("font-weight", "bold")
        y += _LINE_HEIGHT
    return y


def _add(parent: Element, tag: str, **attributes: str | float) -> Element:
    texts = {
        key: each if isinstance(each, str) else f"{each:g}" for key, each in attributes.items()
    }
    return SubElement(parent, tag, texts)
