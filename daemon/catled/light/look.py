"""A whole state of an LED, and how a request changes it."""

from __future__ import annotations

from typing import Any, NamedTuple

from ..words.colors import WHITE, Color
from .effects import Effect
from .request import Request, describe_effect


class Look(NamedTuple):
    brightness: float = 0.0
    color: Color = WHITE
    frame: bytes | None = None
    effect: Effect | None = None
    last_on: float = 1.0  # the last brightness above zero
    after: Look | None = None  # what follows a finite effect

    @property
    def lasting(self) -> Look:
        return self.after or self


def changed(look: Look, request: Request) -> Look:
    """`look` with the request's parts. A level or current must be a brightness by now."""
    brightness, color, frame = request.brightness, look.color, look.frame
    if request.frame is not None:
        frame = request.frame
    elif request.color is not None:
        frame = None
        if any(request.color):
            color = request.color
        else:
            brightness = 0.0
    if brightness is None:
        wants_light = request.on or request.color or request.frame or request.effect
        brightness = look.brightness or (look.last_on if wants_light else 0.0)
    effect = request.effect or (None if request.ends_effect else look.effect)
    return Look(
        brightness, color, frame, effect if brightness else None, brightness or look.last_on
    )


def new_base(base: Look, request: Request) -> Look:
    look = changed(base, request)
    if request.effect and look.effect:
        return look._replace(after=base.lasting) if look.effect.repeat else look
    if base.after is None:
        return look
    # What is asked for during a finite effect must still hold when that is over.
    after = changed(base.after, request)
    return look._replace(after=after) if look.effect else after


def describe_look(look: Look, with_frame: bool = True) -> dict[str, Any]:
    """The state that gives this look from any other."""
    paint = {"frame": look.frame} if look.frame and with_frame else {"color": look.color}
    return {"brightness": look.brightness, **paint, **describe_effect(look.effect)}
