"""This module plays a scene through the daemon's renderer, and records the light of each LED.

A scene plays alone, over the LEDs' defaults, as it does when it is active at a boot. The sensors
that it follows rise from nothing to full meanwhile.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import cycle, groupby
from typing import NamedTuple

from ...light.base import change_base, default_stack
from ...light.layers import Layer, Reading, Stack
from ...light.palette import Palette
from ...light.render import Dimmer, Rendering, render
from ...light.request import Bindable, Request
from ...light.restack import Arrival, restack
from ...light.settings import LedConfig
from ...scenes.settings import SceneConfig
from ...words.colors import NAMES
from ...words.text import listed
from ..lamps import Lamp, lamps_of, resample

_MOST_LANES = 16
_LEAST_MS, _MOST_MS = 4000, 12_000
_STEP_MS = 20
_SENSOR_STEPS = 20


class Run(NamedTuple):
    """A run is a time during which a pixel is lit and does not change."""

    start_ms: int
    end_ms: int
    lamp: Lamp


Lane = tuple[Run, ...]
_Film = dict[int, list[Lamp]]  # an LED's pixels from each time on


class Strip(NamedTuple):
    """A strip has the light of the LEDs that share a line of a scene, and look the same in it."""

    leds: list[str]
    caption: str
    lanes: tuple[Lane, ...]  # one if all pixels are alike, and none if the light is the kernel's
    is_triggered: bool  # one of the kernel's triggers switches that light on and off


def length_ms(scenes: Iterable[SceneConfig]) -> int:
    """Return how long all strips are: whole seconds that take in the longest cycle, if they can."""
    effects = (request.effect for scene in scenes for request in scene.parts.values())
    longest_ms = max((effect.shape.period_ms for effect in effects if effect), default=0)
    return min(max(longest_ms + -longest_ms % 1000, _LEAST_MS), _MOST_MS)


def strips_of(scene: SceneConfig, leds: Mapping[str, LedConfig], end_ms: int) -> list[Strip]:
    """Return the scene's strips. The members of a bar or a chase are the lanes of one."""
    strips: list[Strip] = []
    for (caption, is_joint), names in groupby(scene.parts, lambda name: _line_of(scene, name)):
        members = [_assumed(leds[name], scene) for name in names]
        films = {led.name: _film(scene, led, end_ms) for led in members}
        triggered = {led.name for led in members if _is_triggered(scene, led, end_ms)}
        if is_joint and all(films.values()):
            lanes = _lanes(_joined([*films.values()]), end_ms)
            strips.append(Strip([*films], caption, lanes, bool(triggered)))
            continue
        by_look: dict[tuple[tuple[Lane, ...], bool], list[str]] = {}
        for name, film in films.items():
            by_look.setdefault((_lanes(film, end_ms), name in triggered), []).append(name)
        strips += [Strip(alike, caption, *look) for look, alike in by_look.items()]
    return strips


def _line_of(scene: SceneConfig, led: str) -> tuple[str, bool]:
    """Return the caption of the LED's line, and whether it is one pixel of a group's figure."""
    request = scene.parts[led]
    position = request.bar_position or (request.effect and request.effect.position)
    sensors = [*{sensor: None for field, sensor in request.bindings if field is not Bindable.TEXT}]
    sweep = f", with {listed(sensors)} from 0 to 100%" if sensors else ""
    return scene.words[led] + sweep, bool(position)


def _assumed(led: LedConfig, scene: SceneConfig) -> LedConfig:
    """Only its device knows a kernel LED's colours, so one that is asked for some is given them."""
    request = scene.parts[led.name]
    steps = request.effect.shape.steps if request.effect else ()
    colors = (request.color, led.default and led.default.color, *(step.color for step in steps))
    if led.profile.knows_size or not any(colors):
        return led
    palette = Palette(("red", "green", "blue"))
    return led._replace(profile=replace(led.profile, size=3, palette=palette))


def _is_triggered(scene: SceneConfig, led: LedConfig, end_ms: int) -> bool:
    rendering, _, _ = next(_renderings(scene, led, end_ms))
    return bool(rendering.packed_trigger)


def _film(scene: SceneConfig, led: LedConfig, end_ms: int) -> _Film:
    film: _Film = {}
    for rendering, time_ms, until_ms in _renderings(scene, led, end_ms):
        if rendering.is_kernel_controlled and not film:
            break
        while time_ms < until_ms:
            levels, next_ms = rendering.at(time_ms, _STEP_MS)
            film[time_ms] = _lamps(led, levels)
            time_ms = until_ms if next_ms is None else max(next_ms, time_ms + _STEP_MS // 4)
    return film


def _renderings(
    scene: SceneConfig, led: LedConfig, end_ms: int
) -> Iterator[tuple[Rendering, int, int]]:
    """Yield the light while the scene's line shows and then after it, each with its times."""
    request, profile = scene.parts[led.name], led.profile
    layer = Layer.starting(scene.name, scene.priority, 1, request, 0, scene.timeout_ms)
    over_ms = min(layer.end_ms or end_ms, scene.timeout_ms or end_ms, end_ms)
    beneath, count = _beneath(led, request), _SENSOR_STEPS + 1 if request.bindings else 1
    for step in range(count):
        reading = Reading(100 * step / _SENSOR_STEPS, step / _SENSOR_STEPS)
        layer = layer._replace(readings=(reading,) * len(request.bindings))
        stack = restack(beneath, [Arrival(layer, request.lead_in_ms)], {}, profile, 0)
        from_ms, until_ms = over_ms * step // count, over_ms * (step + 1) // count
        yield render(stack, profile, Dimmer(), from_ms), from_ms, until_ms
    stack = restack(stack, [], {layer.order: scene.fade_out_ms}, profile, over_ms)
    yield render(stack, profile, Dimmer(), over_ms), over_ms, end_ms


def _beneath(led: LedConfig, request: Request) -> Stack:
    """A line that only dims has nothing to show over an LED that is off, so that is lit fully."""
    stack = default_stack(led, 0)
    if request.only_dims and not stack.base.state.is_on:
        return change_base(stack, Request(brightness=1.0), led, 0)
    return stack


def _lamps(led: LedConfig, levels: bytes) -> list[Lamp]:
    profile = led.profile
    weighted = zip(profile.wiring.unpack(levels), cycle(profile.weights))
    frame = bytes(profile.frame_byte(level, weight) for level, weight in weighted)
    # Where the config names no colour, the name of an LED such as "wan_green" does.
    named = [word for word in led.name.lower().replace("-", "_").split("_") if word in NAMES]
    lamps = lamps_of(profile.palette.colors or tuple(named[:1]), frame)
    return [max(lamps)] if profile.segments else lamps  # the caption has a display's text


def _joined(films: list[_Film]) -> _Film:
    """Return one film that has each of these as a pixel."""
    joined: _Film = {}
    lamps = [max(film[0]) for film in films]
    for time_ms in sorted(set[int]().union(*films)):
        lamps = [
            max(film[time_ms]) if time_ms in film else lamp
            for film, lamp in zip(films, lamps, strict=True)
        ]
        joined[time_ms] = lamps
    return joined


def _lanes(film: _Film, end_ms: int) -> tuple[Lane, ...]:
    rows = (resample(lamps, min(len(lamps), _MOST_LANES)) for lamps in film.values())
    lanes = tuple(tuple(_runs([*film, end_ms], lamps)) for lamps in zip(*rows, strict=True))
    return lanes[:1] if len(set(lanes)) == 1 else lanes


def _runs(times_ms: list[int], lamps: Iterable[Lamp]) -> Iterator[Run]:
    first = 0
    for lamp, repeats in groupby(lamps):
        last = first + len([*repeats])
        if lamp.share:
            yield Run(times_ms[first], times_ms[last], lamp)
        first = last
