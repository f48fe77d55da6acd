"""This module implements org.catled1.Led, for an LED and for a group."""

import asyncio
from collections.abc import Sequence
from typing import Any

from catled_dbus import names
from catled_dbus.authority import Caller
from catled_dbus.server import takes_caller

from ..engine import bases, holds
from ..engine.engine import Engine
from ..engine.led import Led
from ..light.parse import parse_request, step_size
from ..light.problems import Problems, merged
from ..light.request import Request
from ..light.settings import LedConfig
from ..light.state import LightState, describe_state
from ..loop.pending import Pending
from ..words.colors import Color
from .results import after, refusing
from .who import describe_who, who_is_calling


class _Target:
    """This has what an LED and a group share: all methods, and the brightest base as properties."""

    __slots__ = ("_engine", "name")

    def __init__(self, engine: Engine, name: str) -> None:
        self._engine = engine
        self.name = name

    @refusing
    def set(self, state: dict[str, Any]) -> Pending:
        return self._change(parse_request(state))

    def show(self, words: str) -> Pending:
        return self.set({"words": words})

    @refusing
    def step(self, delta: float) -> float | asyncio.Future[float]:
        return self._with_brightness(Request(step=step_size("delta", delta)))

    @refusing
    def toggle(self) -> float | asyncio.Future[float]:
        return self._with_brightness(Request(toggle=True))

    @takes_caller
    @refusing
    def hold(
        self, caller: Caller, state: dict[str, Any], options: dict[str, Any]
    ) -> str | asyncio.Future[str]:
        request = parse_request(state)
        with self._engine.transaction(who_is_calling()) as change:
            hold = holds.add(change, self.name, request, options, caller.user(), caller.name)
        return after(change.settled, lambda: hold.id)

    def set_brightness(self, brightness: float) -> Pending:
        return self.set({"brightness": brightness})

    def set_color(self, color: Sequence[float]) -> Pending:
        return self.set({"color": color})

    @property
    def brightness(self) -> float:
        return max(state.brightness for state in self._bases())

    @property
    def color(self) -> Color:
        return max(self._bases(), key=lambda state: state.brightness).color

    @property
    def set_by(self) -> dict[str, Any]:
        stacks, leds = self._engine.state.stacks, self._engine.layout.members(self.name)
        known = filter(None, (stacks[led].set_by for led in leds))
        return describe_who(max(known, key=lambda who: who.time_us, default=None))

    def _bases(self) -> list[LightState]:
        stacks = self._engine.state.stacks
        return [stacks[led].front_base.state for led in self._engine.layout.members(self.name)]

    def _holder_of(self, led: Led) -> str:
        layer = self._engine.state.stacks[led.name].top
        return layer.hold_id if layer else ""

    def _change(self, request: Request) -> Pending:
        with self._engine.transaction(who_is_calling()) as change:
            bases.set_base(change, self.name, request)
        return change.settled

    def _with_brightness(self, request: Request) -> float | asyncio.Future[float]:
        pending, brightness = self._change(request), self.brightness
        return after(pending, lambda: brightness)  # whatever follows while the caller waits


class LedObject(_Target):
    """This is one LED on the bus."""

    __slots__ = ("_channels", "_channels_of", "_led")

    members = ()

    def __init__(self, engine: Engine, name: str) -> None:
        super().__init__(engine, name)
        self._led = engine.leds[name]
        self._channels_of: LedConfig | None = None

    @property
    def channels(self) -> tuple[str, ...]:
        """These are kept, as every change reads all properties and an LED may have thousands."""
        if self._channels_of is not self._led.config:
            self._channels_of, self._channels = self._led.config, self._led.config.channels()
        return self._channels

    @property
    def colors(self) -> tuple[str, ...]:
        return self._led.config.channel_colors()

    @property
    def chip(self) -> str:
        return names.chip_path(self._led.config.chip)

    @property
    def available(self) -> bool:
        return self._led.available

    @property
    def level(self) -> int:
        return self._led.peak_level if self._led.available else 0

    @property
    def milliamps(self) -> float:
        return self._led.peak_milliamps if self._led.available else 0.0

    @property
    def shown(self) -> dict[str, Any]:
        return describe_state(self._led.rendering.shown)

    def get_base(self) -> dict[str, Any]:
        return describe_state(self._bases()[0])

    @property
    def problems(self) -> dict[str, str]:
        return _by_name(self._led.problems)

    @property
    def held_by(self) -> str:
        return self._holder_of(self._led)

    @property
    def max_level(self) -> int:
        return self._led.config.profile.known_max_level

    @property
    def max_milliamps(self) -> float:
        return self._led.config.profile.max_milliamps


class GroupObject(_Target):
    """This is a group on the bus. It stores nothing, and reads as its brightest member."""

    __slots__ = ()

    level = max_level = 0
    milliamps = max_milliamps = 0.0
    channels = colors = ()
    chip = "/"

    @property
    def members(self) -> list[str]:
        return [names.led_path(led) for led in self._engine.layout.groups[self.name]]

    @property
    def available(self) -> bool:
        return all(led.available for led in self._leds())

    @property
    def shown(self) -> dict[str, Any]:
        return _describe_group([led.rendering.shown for led in self._leds()])

    def get_base(self) -> dict[str, Any]:
        return _describe_group(self._bases())

    @property
    def problems(self) -> dict[str, str]:
        return _by_name(merged(led.problems for led in self._leds()))

    @property
    def held_by(self) -> str:
        return self._holder_of(max(self._leds(), key=lambda led: led.rendering.shown.brightness))

    def _leds(self) -> list[Led]:
        return [self._engine.leds[name] for name in self._engine.layout.groups[self.name]]


def _by_name(problems: Problems) -> dict[str, str]:
    return {kind.value: sentence for kind, sentence in problems.items()}


def _describe_group(states: Sequence[LightState]) -> dict[str, Any]:
    """Describe the brightest member, with the bar or the chase that all make together."""
    state = max(states, key=lambda state: state.brightness)
    state = state._replace(frame=None, fill=bases.group_fill(states), bar_position=None)
    if not state.brightness or any(each.trigger != state.trigger for each in states):
        state = state._replace(trigger="")
    state = state._replace(fills_frame=False, text=None)
    count, last = len(states), states[-1].effect
    if state.effect and last and last.position and count > 1:
        delay = last.spread * last.position.number / last.position.total
        spread = min(max(round(delay * count / (count - 1), 4), -1.0), 1.0)
        state = state._replace(effect=state.effect._replace(spread=spread, position=None))
    return describe_state(state)
