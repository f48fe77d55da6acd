"""org.catled1.Led, for an LED and for a group."""

import asyncio
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from functools import partial
from operator import attrgetter
from typing import Any

from catled_dbus import names
from catled_dbus.authority import Caller
from catled_dbus.server import takes_caller

from ..core import Core
from ..light.led import Led
from ..light.lights import base_for
from ..light.look import Look, describe_look
from ..light.parse import parse_request, step_size
from ..light.problems import Problems
from ..light.request import Request
from ..light.settings import LedConfig
from ..loop.pending import Pending
from ..words.colors import Color
from ..words.errors import InvalidRequest
from .results import after, as_error, refusing


class _Target(ABC):
    __slots__ = ("_core", "name")

    def __init__(self, core: Core, name: str) -> None:
        self._core = core
        self.name = name

    @refusing
    def set(self, state: dict[str, Any]) -> Pending:
        return self._change(parse_request(state), [])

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
        hold, pending = self._core.holds.add(
            self.name, parse_request(state), options, caller.user(), caller.name
        )
        return after(pending, lambda: hold.id)

    def set_brightness(self, brightness: float) -> Pending:
        return self.set({"brightness": brightness})

    def set_color(self, color: Sequence[float]) -> Pending:
        return self.set({"color": color})

    @property
    @abstractmethod
    def brightness(self) -> float: ...

    def _change(self, request: Request, brightnesses: list[float]) -> Pending:
        """`brightnesses` gets those that it leaves, whatever follows while the caller waits."""
        lights = self._core.lights
        if (led := lights.leds.get(self.name)) and lights.is_idle():
            now_ms = lights.now_ms()
            base = base_for(led, request, now_ms)
            brightnesses.append(base.brightness)
            return lights.flush_one(led, base, now_ms)
        return lights.flush(lights.members(self.name), partial(self._plan, request, brightnesses))

    def _plan(
        self, request: Request, brightnesses: list[float], now_ms: int
    ) -> Iterator[tuple[Led, Look]]:
        try:
            for led, base in self._core.lights.plan(self.name, request, now_ms):
                brightnesses.append(base.brightness)
                yield led, base
        except InvalidRequest as refusal:
            raise as_error(refusal) from None

    def _with_brightness(self, request: Request) -> float | asyncio.Future[float]:
        brightnesses: list[float] = []
        return after(self._change(request, brightnesses), lambda: max(brightnesses))


class LedObject(_Target):
    __slots__ = ("_channels", "_colors", "_config", "_led", "_path_of_chip")

    members = ()

    def __init__(self, core: Core, led: Led) -> None:
        super().__init__(core, led.config.name)
        self._led = led
        self._config: LedConfig | None = None

    def _follow_config(self) -> None:
        """A reload brings another, and so may a device that tells of itself."""
        if self._config != (config := self._led.config):
            self._channels = config.channels()
            self._colors = config.channel_colors()
            self._path_of_chip = names.chip_path(config.chip)
        self._config = config

    @property
    def channels(self) -> tuple[str, ...]:
        if self._config is not self._led.config:
            self._follow_config()
        return self._channels

    @property
    def colors(self) -> tuple[str, ...]:
        if self._config is not self._led.config:
            self._follow_config()
        return self._colors

    @property
    def chip(self) -> str:
        if self._config is not self._led.config:
            self._follow_config()
        return self._path_of_chip

    @property
    def brightness(self) -> float:
        return self._led.base.brightness

    @property
    def color(self) -> Color:
        return self._led.base.color

    @property
    def available(self) -> bool:
        return self._led.available

    @property
    def level(self) -> int:
        led = self._led
        return led.panel.outputs.peak_level(led.config) if led.available else 0

    @property
    def milliamps(self) -> float:
        led = self._led
        return led.panel.outputs.peak_milliamps(led.config) if led.available else 0.0

    @property
    def shown(self) -> dict[str, Any]:
        led, state = self._led, describe_look(self._led.shown)
        return state | {"trigger": led.trigger} if led.is_left and led.trigger else state

    def get_base(self) -> dict[str, Any]:
        return describe_look(self._led.base)

    @property
    def problems(self) -> Problems:
        return self._core.lights.problems(self._led)

    @property
    def held_by(self) -> str:
        hold = self._led.held_by
        return hold.id if hold else ""

    @property
    def max_level(self) -> int:
        return self._led.config.profile.known_max_level

    @property
    def max_milliamps(self) -> float:
        return self._led.config.profile.max_milliamps


class GroupObject(_Target):
    """It stores nothing, and reads as its brightest member."""

    __slots__ = ("_leds", "_one_of_each_chip", "members")

    level = max_level = 0
    milliamps = max_milliamps = 0.0
    channels = colors = ()
    chip = "/"

    def __init__(self, core: Core, name: str) -> None:
        super().__init__(core, name)
        self._leds: list[Led] = []
        self.follow_config()

    def follow_config(self) -> None:
        earlier, self._leds = self._leds, self._core.lights.groups[self.name]
        self._one_of_each_chip = {led.panel: led for led in self._leds}.values()
        if self._leds != earlier:
            self.members = tuple(names.led_path(led.config.name) for led in self._leds)

    @property
    def brightness(self) -> float:
        return self._brightest_base().base.brightness

    @property
    def color(self) -> Color:
        return self._brightest_base().base.color

    @property
    def available(self) -> bool:
        return all(led.available for led in self._one_of_each_chip)

    @property
    def shown(self) -> dict[str, Any]:
        return _describe_group([led.shown for led in self._leds])

    def get_base(self) -> dict[str, Any]:
        return _describe_group([led.base for led in self._leds])

    @property
    def problems(self) -> Problems:
        return self._core.lights.group_problems(self._leds)

    @property
    def held_by(self) -> str:
        hold = self._brightest_shown().held_by
        return hold.id if hold else ""

    def _brightest_base(self) -> Led:
        return max(self._leds, key=attrgetter("base.brightness"))

    def _brightest_shown(self) -> Led:
        return max(self._leds, key=attrgetter("shown.brightness"))


def _describe_group(looks: Sequence[Look]) -> dict[str, Any]:
    """As the brightest, with the bar or the chase that the members make together."""
    count, last = len(looks), looks[-1].effect
    fill = sum([look.fill if look.as_one else 1.0 for look in looks]) / count
    look = max(looks, key=attrgetter("brightness"))._replace(frame=None, fill=fill)
    if look.effect and last and last.delay_ms and count > 1:
        spread = last.delay_ms * count / (count - 1) / last.shape.period_ms
        look = look._replace(effect=look.effect._replace(spread=min(round(spread, 4), 1.0)))
    return describe_look(look)
