"""A light state is a whole description of what an LED shows, with nothing left out."""

from typing import Any, NamedTuple

from ..words.colors import WHITE, Color
from ..words.quantities import Share
from .effects import Effect, Position
from .parse import describe_effect


class CurrentLimit(NamedTuple):
    """A current limit records a brightness that was asked for as a level or in milliamps.

    Its terms do not depend on the config, so an edit of `max_current` or `gamma` cannot raise it.
    """

    by_level: bool
    share: Share  # of the chip's full scale, on the channel with the highest level
    milliamps: float  # on the channel with the most; 0 if that is not known
    level: int = 0  # in place of `share`, if it was asked for while the full scale was not known


class LightState(NamedTuple):
    """A light state is a brightness, a colour or a frame, a fill, and perhaps an effect."""

    brightness: Share = 0.0
    color: Color = WHITE
    frame: bytes | None = None  # it takes the place of the colour
    fill: Share = 1.0
    bar_position: Position | None = None  # the fill is a group's, and the LED is this pixel of it
    fills_frame: bool = False  # the frame came with a fill, so it is the colours of a bar
    text: str | None = None  # on seven-segment digits
    effect: Effect | None = None
    trigger: str = ""  # it switches the light in place of an effect; see kernel.py
    last_on: Share = 1.0  # the last brightness above zero, which `on` brings back
    limit: CurrentLimit | None = None  # of `last_on`
    color_dims: bool = False  # its colour is dark, and was meant to dim an LED that has colours

    @property
    def own_fill(self) -> float:
        """This much of the LED is lit, which in a group's bar is not the fill of the whole."""
        if self.bar_position is None:
            return self.fill
        number, total = self.bar_position
        return min(max(round(self.fill * total - number, 9), 0.0), 1.0)

    @property
    def peak_fill(self) -> float:
        """This is the most of the bar that is lit at any time of its effect."""
        return self.fill * self.effect.shape.peak_fill if self.effect else self.fill

    @property
    def is_on(self) -> bool:
        """`toggle` would switch it off. An empty bar is not on, nor a member beyond a bar's end."""
        return bool(self.trigger or (self.brightness and self.own_fill))

    @property
    def has_blank_text(self) -> bool:
        return self.text is not None and not self.text.strip()

    @property
    def asks_for_light(self) -> bool:
        """Nothing in it asks for darkness throughout, as `off`, `fill=0%` or `duty=0%` do."""
        if not (self.brightness and self.own_fill) or self.has_blank_text:
            return False
        has_own_light = self.frame is None or any(self.frame)
        if self.effect is None:
            return has_own_light
        steps = self.effect.shape.shown_steps
        return any(step.is_lit and (step.color or step.frame or has_own_light) for step in steps)

    @property
    def lit_colors(self) -> list[Color]:
        """These are the colours that it shows, in its sequence or else by itself."""
        steps = self.effect.shape.sequence if self.effect else ()
        own = None if self.frame else self.color
        colors = [step.color or own for step in steps if step.is_lit and not step.frame]
        return [*filter(None, dict.fromkeys(colors if steps else [own]))]


def describe_state(state: LightState) -> dict[str, Any]:
    """Return the D-Bus dictionary that asks for this state."""
    described: dict[str, Any] = {"brightness": state.brightness}
    described |= {"frame": state.frame} if state.frame else {"color": state.color}
    if state.own_fill < 1 or state.fills_frame:
        described["fill"] = state.own_fill
    if state.text is not None:
        described["text"] = state.text
    described |= describe_effect(state.effect)
    if state.trigger:
        described["trigger"] = state.trigger
    return described
