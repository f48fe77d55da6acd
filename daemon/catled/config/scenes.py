"""This module reads the [scene.*] tables."""

from collections.abc import Collection, Mapping
from functools import partial
from typing import NamedTuple

from catled_dbus.names import scene_path

from ..light.apply import apply, check_fits
from ..light.layers import PRIORITIES
from ..light.problems import color_lack
from ..light.request import Request, check_for_group, for_members
from ..light.settings import LedConfig
from ..light.state import LightState
from ..scenes.settings import SceneConfig
from ..sensors.settings import SensorConfig
from ..words.colors import WHITE
from ..words.conditions import Condition, parse_condition
from ..words.settings import milliseconds
from ..words.text import offer
from . import values
from .groups import matching
from .leds import read_words, words_of
from .order import Circle, in_order
from .table import Claims, Table

MAX_SCENES = 1000
MAX_PARTS = 200_000  # LEDs in all scenes together

_KEYS = (
    "description",
    "when",
    "priority",
    "show",
    "timeout",
    "fade",
    "fade_out",
    "slot",
    "restore",
)


class SceneTargets(NamedTuple):
    """These are the LEDs, groups, chips and sensors that scenes may name."""

    leds: Mapping[str, LedConfig | None]
    groups: Mapping[str, tuple[str, ...]]
    chips: Collection[str]
    sensors: Mapping[str, SensorConfig]
    sure: bool  # false when a chip with errors may have LEDs whose names are not known


def read_scenes(
    tables: Mapping[str, Table], targets: SceneTargets, claims: Claims
) -> dict[str, SceneConfig]:
    scenes: dict[str, SceneConfig] = {}
    if len(tables) > MAX_SCENES:
        last = [*tables.values()][-1]
        last.complain("", f"makes {len(tables)} scenes; the limit is {MAX_SCENES}")
        return scenes
    parts = 0
    for name, table in tables.items():
        claims.claim(f"the path {scene_path(name)}", table, "")
        scenes[name] = _read_scene(table, targets, tables)
        if (parts := parts + len(scenes[name].parts)) > MAX_PARTS:
            table.complain("", f"takes the scenes past {MAX_PARTS} LEDs in all, which is the limit")
            return {}
    return _in_order(scenes, tables)


def _read_scene(table: Table, targets: SceneTargets, scenes: Collection[str]) -> SceneConfig:
    table.allow_only(_KEYS)
    timeout_ms, fade_ms, fade_out_ms = (
        table.get(key, partial(_time_ms, table, key), 0) for key in ("timeout", "fade", "fade_out")
    )
    parts, words = _read_show(table, targets, fade_ms)
    when = table.get("when", partial(_condition, scenes, targets), None)
    for fact in when.facts if when else ():
        try:
            if fact.kind == "sensor":
                targets.sensors[fact.name].check_unit(fact.unit)
        except ValueError as error:
            table.warn("when", str(error))
    if when and "slot" in table:
        table.warn(
            "slot",
            "counts only when the scene is started: while its condition holds, it is active "
            "beside the others of its slot",
        )
    return SceneConfig(
        table.name,
        parts,
        words,
        table.get("description", lambda value: value and values.text(value), "") or "",
        table.get("priority", _priority, 0),
        when,
        table.get("when", lambda value: " ".join(value.split()), "") if when else "",
        timeout_ms,
        fade_out_ms,
        table.get("slot", values.text, ""),
        table.get("restore", values.boolean, False),
        _ends_with_its_effects(parts.values(), timeout_ms),
    )


def _ends_with_its_effects(parts: Collection[Request], timeout_ms: int) -> bool:
    """A steady line lasts until the timeout, or with none as long as the finite ones beside it."""
    effects = [part.effect for part in parts if part.effect]
    all_end = bool(effects) and all(effect.repeat for effect in effects)
    return all_end and (not timeout_ms or len(effects) == len(parts))


def _time_ms(table: Table, key: str, value: object) -> int:
    text = values.text(value, 'a time such as "500ms" or "2s"')
    return milliseconds(text, partial(table.warn, key))


def _priority(value: object) -> int:
    if not PRIORITIES[0] <= (priority := values.count(value)) <= PRIORITIES[1]:
        raise ValueError(f"must be {PRIORITIES[0]} to {PRIORITIES[1]}")
    return priority


def _condition(scenes: Collection[str], targets: SceneTargets, value: object) -> Condition:
    if not isinstance(value, str):
        raise ValueError('expected a condition such as "link eth0 and not booting"')
    condition = parse_condition(value)
    for fact in condition.facts:
        if fact.kind == "scene":
            _require("scene", fact.name, scenes)
        elif fact.kind == "sensor":
            _require("sensor", fact.name, targets.sensors)
        elif fact.kind == "fault" and fact.name:
            _require("chip", fact.name, targets.chips)
    return condition


def _require(what: str, name: str, known: Collection[str]) -> None:
    if name not in known:
        raise ValueError(f"there is no {what} {name}; {offer(name, known)}")


def _read_show(
    table: Table, targets: SceneTargets, fade_ms: int
) -> tuple[dict[str, Request], dict[str, str]]:
    """Return each LED's request and words. Its own entry wins, and else the last that names it."""
    parts: dict[str, Request] = {}
    words: dict[str, str] = {}
    keys: dict[str, str] = {}
    entries = table.within("show", 'words for each LED, as in show.status = "red blink"')
    for target in sorted(entries, key=partial(_names_one_led, targets)):
        key = entries[target]
        own, line = table.get(key, partial(_entry, table, key, target, targets, fade_ms), ({}, ""))
        parts |= own
        words |= dict.fromkeys(own, line)
        keys |= dict.fromkeys(own, key)
    judged = set()
    for name, request in parts.items():
        led = targets.leds.get(name)
        if led and keys[name] not in table.failed:
            if (likeness := (led.profile, request)) not in judged:
                _judge(table, keys[name], led, request)
            judged.add(likeness)
    return parts, words


def _names_one_led(targets: SceneTargets, target: str) -> bool:
    try:
        return "*" not in target and _resolved(targets, target) in targets.leds
    except ValueError:
        return True  # its entry says what is wrong


def _resolved(targets: SceneTargets, target: str) -> str:
    if target in targets.leds or target in targets.groups:
        return target
    return values.reference("LED or group", [*targets.leds, *targets.groups])(target)


def _entry(
    table: Table, key: str, target: str, targets: SceneTargets, fade_ms: int, value: object
) -> tuple[dict[str, Request], str]:
    request, line = read_words(table, key, value), " ".join(words_of(value).split())
    if request.toggle or request.default:
        raise ValueError("toggle and default are for set; a scene leaves the base as it is")
    for sensor in request.sensors:
        _require("sensor", sensor, targets.sensors)
    request = request._replace(fade_ms=request.fade_ms or fade_ms)
    if not targets.sure:
        return {}, line
    if "*" not in target:
        target = _resolved(targets, target)
    if target in targets.leds:
        return {target: request}, line
    if target in targets.groups:
        check_for_group(request)
    names = targets.groups[target] if target in targets.groups else matching(target, targets.leds)
    return dict(zip(names, for_members(request, len(names)), strict=True)), line


def _judge(table: Table, key: str, led: LedConfig, request: Request) -> None:
    """Refuse a line that the LED cannot show, and warn of one that will disappoint."""
    try:
        check_fits(request, led.profile)
        state, palette = apply(LightState(), request, led.profile), led.profile.palette
    except ValueError as error:
        table.complain(key, f"{led.name}: {error}")
        return
    if state.brightness and (lack := color_lack(state, led.profile)):
        table.complain(key, f"{led.name} {lack}")
    elif request.trigger and not led.profile.wiring.can_be_left:
        table.warn(key, f"{led.name} is dark, as only an LED of the kernel can show a trigger")
    elif request.color == WHITE and not palette.has_white:
        table.warn(key, f"{led.name} has no white, and shows what it can of it")
    elif (
        led.profile.is_on_off
        and 0 < (request.at_most or request.scale or request.brightness or 0) < 0.5
    ):
        table.warn(key, f"{led.name} cannot be dimmed, and is fully lit; write off to darken it")


def _in_order(
    scenes: dict[str, SceneConfig], tables: Mapping[str, Table]
) -> dict[str, SceneConfig]:
    """Return the scenes in the config's order, but each after those that its condition names."""
    needs = {
        name: [fact.name for fact in scene.when.facts if fact.kind == "scene"] if scene.when else []
        for name, scene in scenes.items()
    }
    try:
        return {name: scenes[name] for name in in_order(needs)}
    except Circle as circle:
        tables[circle.first].complain("when", str(circle))
        return {}
