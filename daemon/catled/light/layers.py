"""An LED shows a stack of layers: its base, then the holds and scenes over it, by priority.

A stack is an immutable value that has all there is to know of an LED's light. Each layer keeps
what was asked of it, when that began, and its own transition, and nothing of any other layer.
"""

import sys
from enum import StrEnum
from itertools import zip_longest
from typing import Annotated, Any, NamedTuple

from ..words.quantities import Share
from .effects import Playback
from .request import Bindable, Request
from .state import CurrentLimit, LightState
from .transition import Fade, Transition
from .who import Who

PRIORITIES = (-(2**31), 2**31 - 1)

Priority = Annotated[int, PRIORITIES[0], PRIORITIES[1]]


class Reading(NamedTuple):
    """A reading is what a sensor gives the layers that are bound to it."""

    value: Annotated[float, -sys.float_info.max, sys.float_info.max]
    share: Share  # what its curve makes of the value
    decimals: Annotated[int, 0, 20] = 0
    has_source: bool = False  # it came from a device or another sensor, and not from an app

    @property
    def text(self) -> str:
        return f"{self.value:z.{self.decimals}f}"


class Origin(StrEnum):
    """The origin of a base says who chose it, which decides what the next boot starts with."""

    DEFAULT = "default"  # nobody has set it, so it is the config's default
    KERNEL = "kernel"  # nobody has set it, and it mirrors what the kernel shows
    SET = "set"
    TRANSIENT = "transient"  # it was written through sysfs, or lifted to restore_min


class Base(NamedTuple):
    """A base is the bottom layer. Requests accumulate in it, so it has a whole state."""

    state: LightState = LightState()
    origin: Origin = Origin.DEFAULT
    start_ms: int = 0  # of its effect
    text_start_ms: int = 0  # a long text scrolls from then
    transition: Transition = Transition()
    remembered: LightState | None = None  # what was last set, while the origin is TRANSIENT
    toggled_by: str = ""  # the group whose `toggle` switched it off, and will bring it back
    was_kernel_controlled: bool = False  # before that toggle
    toggled_trigger: str = ""  # the one that it was set to before that toggle

    @property
    def setting(self) -> LightState | None:
        """This is what a user has set, which the next boot is to start with."""
        return self.state if self.origin is Origin.SET else self.remembered

    @property
    def playback(self) -> Playback | None:
        return self.state.effect and Playback.of(self.state.effect, self.start_ms)

    @property
    def end_ms(self) -> int | None:
        return self.state.effect.end_ms(self.start_ms) if self.state.effect else None


class Layer(NamedTuple):
    """A layer is what one hold or scene asks of one LED. What it leaves out comes from the base."""

    hold_id: str
    priority: Priority
    order: int  # it is unique to the hold; among equal priorities the highest shows
    request: Request
    start_ms: int = 0
    is_brief: bool = False  # it times out within one cycle of its effect
    transition: Transition = Transition()
    fade_out: Fade | None = None  # it has ended, and keeps its place only until this is over
    readings: tuple[Reading | None, ...] = ()  # one for each binding of the request
    # These record in what terms it was asked for, as the fields of a LightState do.
    limit: CurrentLimit | None = None
    color_dims: bool = False
    ignores_dimmer: bool = False  # while it is the top layer

    @classmethod
    def starting(
        cls, hold_id: str, priority: int, order: int, request: Request, at_ms: int, timeout_ms: int
    ) -> "Layer":
        """Return a layer that starts then, for a hold with that timeout, or with 0 for none."""
        is_brief = request.effect is not None and 0 < timeout_ms <= request.effect.shape.period_ms
        return cls(hold_id, priority, order, request, at_ms, is_brief)

    @property
    def rank(self) -> tuple[int, int]:
        return self.priority, self.order

    @property
    def is_opaque(self) -> bool:
        """It has a light of its own, and hides the layers beneath it."""
        return not (self.fade_out or self.request.only_dims or self.silent_sensor)

    @property
    def silent_sensor(self) -> str:
        """This is a sensor of its that has no value, so that the layer shows nothing; or ""."""
        if self.fade_out or not self.request.bindings:
            return ""
        pairs = zip_longest(self.request.sensors, self.readings)
        return next((sensor for sensor, reading in pairs if sensor and reading is None), "")

    @property
    def present_request(self) -> Request:
        """This is the request with the present reading in each field that is bound to a sensor."""
        fields: dict[str, Any] = {
            field: reading.text if field is Bindable.TEXT else reading.share
            for (field, _), reading in zip(self.request.bindings, self.readings, strict=False)
            if reading
        }
        return self.request._replace(**fields) if fields else self.request

    @property
    def playback(self) -> Playback | None:
        effect = self.request.effect
        return effect and Playback.of(effect, self.start_ms, self.is_brief)

    @property
    def end_ms(self) -> int | None:
        return self.request.effect.end_ms(self.start_ms) if self.request.effect else None


class Stack(NamedTuple):
    """A stack has all the layers of one LED."""

    base: Base = Base()
    alert: Base | None = None  # a finite effect that was set; it hides the base until it is over
    layers: tuple[Layer, ...] = ()  # lowest first
    restore: bool = True  # as the config last said, which may no longer have this LED
    is_booting: bool = False  # `restore` and `restore_min` have yet to be applied
    has_floor: bool = False  # the dimmer that was restored may not take it below `restore_min`
    set_by: Who | None = None  # who last set the base

    @property
    def front_base(self) -> Base:
        """This is the base as callers read it, which is the alert while there is one."""
        return self.alert or self.base

    @property
    def top(self) -> Layer | None:
        """This is the highest hold or scene that has not ended, and has something to show."""
        live = (each for each in reversed(self.layers) if not (each.fade_out or each.silent_sensor))
        return next(live, None)

    def unexpired(self, now_ms: int) -> "Stack":
        """Return the stack without an alert that is over, or layers that have faded out."""
        stack = self
        if self.alert and now_ms >= (self.alert.end_ms or 0):
            stack = stack._replace(alert=None)
        layers = [
            each for each in self.layers if not each.fade_out or now_ms < each.fade_out.end_ms
        ]
        return stack if len(layers) == len(self.layers) else stack._replace(layers=tuple(layers))
