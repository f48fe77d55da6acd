"""Why the light of an LED is not what it is to show."""

from collections.abc import Iterable, Iterator

from ..words.colors import Color
from .led import Led
from .look import Look
from .palette import Palette

Problems = dict[str, str]  # a sentence for each kind


def problems_of(led: Led, dimmer: float) -> Problems:
    problems, name = {}, led.config.name
    if not led.available:
        chip = led.panel.chip
        why = f": {chip.last_error}" if chip.last_error and chip.state != "suspended" else ""
        problems["unavailable"] = f"the chip {led.config.chip} is not ready but {chip.state}{why}"
    if led.shown.brightness:
        if lack := color_lack(led.config.profile.palette, led.shown):
            problems["color"] = f"{name} {lack}"
        if not dimmer:
            problems["dimmer"] = f"{name} is dark, as the master dimmer is at 0%"
    if overruled := led.panel.outputs.overruled(led.config):
        problems["shared"] = _sharing(led, *overruled)
    return problems


def merged(each_led: Iterable[Problems]) -> Problems:
    """For a group: the first sentence of each kind."""
    sentences: dict[str, dict[str, None]] = {}
    for problems in each_led:
        for kind, sentence in problems.items():
            sentences.setdefault(kind, {})[sentence] = None
    return {
        kind: first + (f" (and {len(others)} more)" if others else "")
        for kind, (first, *others) in sentences.items()
    }


def color_lack(palette: Palette, look: Look) -> str:
    """Of the first colour in `look` that does not come out right."""
    return next(filter(None, map(palette.lack, _colors_in(look))), "") if palette.colors else ""


def _colors_in(look: Look) -> Iterator[Color]:
    steps = look.effect.shape.sequence if look.effect else ()
    lit = [step for step in steps if step.brightness and not step.frame]
    colors = {step.color: None for step in lit} if steps else {None: None}
    for color in colors:
        if color or not look.frame:
            yield color or look.color


def _sharing(led: Led, output: int, cause: int) -> str:
    name = led.config.name
    other = led.panel.user_of(cause).config.name
    if other != name:
        return f"{name} shares one current setting with {other}, which sets it"
    channel, strongest = map(led.config.profile.wiring.output_name, (output, cause))
    return f"channel {channel} of {name} shares one current setting with its channel {strongest}"
