"""This module reads format 1, which releases 0.1 and 0.2 wrote, into today's state.

In that format an LED's entry is a D-Bus state. Release 0.2 added what that has no key for under
`more`, long effects under `effects`, the scenes, and a log whose lines have the same form.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from ..engine.state import BoardState, Globals, Hold, SceneState
from ..light.effects import Effect, Position
from ..light.layers import PRIORITIES, Base, Layer, Origin, Stack
from ..light.palette import Row
from ..light.parse import parse_request, share, whole
from ..light.request import Request, for_members
from ..light.state import CurrentLimit, LightState
from ..light.transition import Fade, Snapshot, Transition
from ..words.colors import WHITE
from . import codec
from .codec import Json, of_type

Fields = dict[str, Json]

_ORIGINS = {"default": Origin.DEFAULT, "request": Origin.SET, "passing": Origin.TRANSIENT}
_STATE_KEYS = ("brightness", "frame", "effect", "period", "duty", "repeat", "pattern")
_TIMING_KEYS = ("start_ms", "in_phase", "delay_ms")


def from_format_1(documents: Sequence[Fields]) -> BoardState:
    """Return the state that a file and the lines of its log give. Raises ValueError."""
    try:
        return _read(documents)
    except KeyError as error:
        raise ValueError(f"it lacks {error}") from None
    except IndexError as error:
        raise ValueError(str(error)) from None


def _read(documents: Sequence[Fields]) -> BoardState:
    state = BoardState()
    holds: dict[str, Fields] = {}
    for fields in documents:
        effects = [_request(each).effect for each in _optional(fields, "effects", list)]
        more = _optional(fields, "more", dict)
        for name, entry in of_type(dict, fields["leds"]).items():
            state.stacks[name] = _stack(of_type(dict, entry) | _optional(more, name, dict), effects)
        for name, entry in _optional(fields, "scenes", dict).items():
            state.scenes[name] = _scene(of_type(dict, entry))
        for hold_id in _optional(fields, "ended", list):
            holds.pop(of_type(str, hold_id), None)
        for entry in _optional(fields, "holds", list):
            holds[of_type(str, of_type(dict, entry)["id"])] = entry
    last = documents[-1]
    floors = _optional(last, "least_dimmers", dict).keys() & state.stacks.keys()
    for name in floors:
        state.stacks[name] = state.stacks[name]._replace(has_floor=True)
    order = 0
    for order, entry in enumerate(sorted(holds.values(), key=lambda e: _number(e, "order")), 1):
        _add_hold(state, entry, order)
    for name, scene in state.scenes.items():
        if not scene.order and (scene.active or scene.started):
            order += 1
            state.scenes[name] = scene._replace(order=order, start_order=order)
    dimmer, bus_id = share("dimmer", last["dimmer"]), _optional(last, "bus_id", str)
    state.globals = Globals(dimmer, bool(floors), bus_id, order)
    return state


def _optional(fields: Mapping[str, Json], key: str, kind: type) -> Any:
    return of_type(kind, fields.get(key, kind()))


def _number(fields: Fields, key: str) -> int:
    return codec.decode(int, fields.get(key, 0), {})


def _stack(fields: Fields, effects: list[Effect | None]) -> Stack:
    base = _base(fields, effects)
    if base.end_ms is None:
        return Stack(base)
    after = _base(of_type(dict, fields["after"]) | _optional(fields, "after_more", dict), effects)
    if after.end_ms is not None:
        raise ValueError("it has a finite effect after a finite effect")
    return Stack(after, alert=base)


def _base(fields: Fields, effects: list[Effect | None]) -> Base:
    asked = {key: fields[key] for key in (*_STATE_KEYS, "sync", "spread") if key in fields}
    listed = None
    if type(asked.get("effect")) is int:  # any kind of effect takes the keys that remain
        listed, asked["effect"] = effects[asked["effect"]], "blink"
    request, brightness = _request(asked), share("brightness", fields["brightness"])
    effect = request.effect if brightness else None
    if effect and listed:
        effect = effect._replace(shape=listed.shape)
    if effect and (delay_ms := _number(fields, "delay_ms")):  # all that is known of a group's chase
        effect = effect._replace(spread=1.0, position=Position(delay_ms, effect.shape.period_ms))
    color = parse_request({"color": fields["color"]}).color
    state = LightState(
        brightness,
        color if color and any(color) else WHITE,
        request.frame,
        share("fill", fields.get("fill", 1)),
        effect=effect,
        last_on=share("last_on", fields["last_on"]) or 1.0,
        limit=_limit(fields.get("pin")),
    )
    if _optional(fields, "as_one", bool):  # only its own share is known: some pixel in the middle
        state = state._replace(fill=(1 + state.fill) / 3, bar_position=Position(1, 3))
    ramp, blend, crossfade = (
        _fade(fields[key]) if key in fields else None for key in ("ramp", "blend", "crossfade")
    )
    return Base(
        state,
        _ORIGINS[of_type(str, fields.get("source", "request"))],
        _number(fields, "start_ms"),
        transition=Transition(brightness=ramp, color=blend, crossfade=crossfade),
        toggled_by=_optional(fields, "toggled_by", str),
    )


def _limit(fields: Json) -> CurrentLimit | None:
    if fields is None:
        return None
    named = dict(zip(CurrentLimit._fields, of_type(list, fields), strict=False))
    return codec.decode(CurrentLimit, named, {})


def _fade(fields: Json) -> Fade:
    start_ms, end_ms, brightness, row, pin, _ = of_type(list, fields)
    pixels: Row = tuple(
        tuple(share("a fade", each) for each in of_type(list, pixel))
        for pixel in of_type(list, row)
    )
    origin = Snapshot(share("a fade", brightness), pixels, limit=_limit(pin))
    return Fade(codec.decode(int, start_ms, {}), codec.decode(int, end_ms, {}), origin)


def _request(fields: Json) -> Request:
    def with_frame(entry: Json) -> Fields:
        state = {
            key: value for key, value in of_type(dict, entry).items() if key not in _TIMING_KEYS
        }
        if "frame" in state:
            state["frame"] = codec.decode(bytes, state["frame"], {})
        return state

    state = with_frame(fields)
    if "sequence" in state:
        state["sequence"] = [with_frame(step) for step in of_type(list, state["sequence"])]
    return parse_request(state)


def _add_hold(state: BoardState, fields: Fields, order: int) -> None:
    """A scene's lines were not saved. Until a config runs, its layers only carry their fades."""
    options, timing = of_type(dict, fields["options"]), of_type(dict, fields["state"])
    request, start_ms = _request(timing), _number(timing, "start_ms")
    hold = Hold(
        fields["id"],
        order,
        request,
        tuple(of_type(str, name) for name in of_type(list, fields["leds"])),
        whole("priority", options.get("priority", 0), *PRIORITIES),
        whole("uid", fields["uid"]),
        of_type(str, fields["owner"]),
        _optional(options, "name", str),
        _optional(options, "reason", str),
        _number(fields, "since"),
        None if fields["timeout_at_ms"] is None else _number(fields, "timeout_at_ms"),
        request.effect.end_ms(start_ms) if request.effect else None,
        whole("fade_out", options.get("fade_out", 0)),
        _optional(fields, "scene", str),
        _optional(fields, "keeps", str),
    )
    state.holds[hold.id] = hold
    if scene := state.scenes.get(hold.scene):
        state.scenes[hold.scene] = scene._replace(order=order, start_order=order)
    parts: Iterable[Request] = [request] * len(hold.leds)
    if _optional(fields, "group", bool):
        parts = for_members(request, len(hold.leds))
    fades, is_brief = _optional(fields, "fades", dict), timing.get("in_phase") is False
    for led, part in zip(hold.leds, parts, strict=True):
        layer = Layer(hold.id, hold.priority, order, part, start_ms, is_brief)
        if led in fades:
            fade, is_cap = _fade(fades[led]), fades[led][-1] == "cap"
            transition = Transition(at_most=fade) if is_cap else Transition(crossfade=fade)
            layer = layer._replace(transition=transition)
        stack = state.stacks.get(led, Stack())
        layer = layer._replace(limit=_limit(fields.get("pin")))
        state.stacks[led] = stack._replace(layers=(*stack.layers, layer))


def _scene(fields: Fields) -> SceneState:
    keys = ("started", "wanted", "spent", "began_ms", "timed_from_ms")
    return codec.decode(SceneState, {key: fields[key] for key in keys}, {})
