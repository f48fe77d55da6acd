"""The JSON that is saved. docs/state.md describes it; every later release must read it."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

from ..light.effects import Effect, Shape
from ..light.holds import make_hold
from ..light.led import Hold
from ..light.look import Fade, Look, Role, Source
from ..light.parse import describe, parse_request, share, whole
from ..light.request import Pin, Request
from ..scenes.state import SceneState
from ..words.colors import Color

VERSION = 1

_MAX_TIME = 2**63
_FADES = ("ramp", "blend", "crossfade")
_FIRST_KINDS = ("blink", "breathe", "heartbeat", "pattern")
_SHORT_PATTERN = 16  # a longer one is written once for all LEDs that have it
_PLAIN_ENDING = Look(source=Source.REQUEST)[Look._fields.index("last_on") + 1 :]

_json = json.JSONEncoder(check_circular=False, default=bytes.hex).encode
_text = json.encoder.encode_basestring_ascii

Fields = dict[str, Any]


@dataclass(repr=False)
class Snapshot:
    """What a file has, or what one change adds to it."""

    dimmer: float = 1.0
    looks: dict[str, Look] = field(default_factory=dict)
    scenes: dict[str, SceneState] = field(default_factory=dict)
    boot_id: str = field(default="", compare=False)
    serial: int = field(default=0, compare=False)  # of the last change in it
    # Only for restarts:
    bus_id: str = ""
    holds: list[Hold] = field(default_factory=list)  # a later one replaces one of its id
    ended: list[str] = field(default_factory=list)  # the ids of holds
    least_dimmers: dict[str, float] = field(default_factory=dict)

    @property
    def led_count(self) -> int:
        return len(self.looks) + (sum(len(hold.parts) for hold in self.holds) if self.holds else 0)

    def add(self, change: "Snapshot") -> None:
        self.dimmer, self.least_dimmers = change.dimmer, change.least_dimmers
        self.serial, self.bus_id = change.serial, change.bus_id
        self.looks |= change.looks
        self.scenes |= change.scenes
        ended = set(change.ended)
        self.holds = _unique(
            [*(hold for hold in self.holds if hold.id not in ended), *change.holds]
        )


def _unique(holds: Iterable[Hold]) -> list[Hold]:
    return list({hold.id: hold for hold in holds}.values())


def encode(snapshot: Snapshot) -> str:
    """A line for each LED, and a call for each, so that a thread lets go of the GIL in between."""
    fields = _fields(snapshot)
    tables = {key: fields.pop(key) for key in ("leds", "more") if key in fields}
    text, encoded = _json(fields)[:-1], dict[int, str]()
    for key, entries in tables.items():
        lines = []
        for name, entry in entries.items():
            if id(entry) not in encoded:
                encoded[id(entry)] = _json(entry)
            lines.append(f"\n  {_json(name)}: {encoded[id(entry)]}")
        text += f', "{key}": {{{",".join(lines)}\n}}'
    return text + "}\n"


def encode_line(change: Snapshot) -> str:
    return _json(_fields(change)) + "\n"


def encode_steady_line(name: str, look: Look, dimmer: float, serial: int, bus_id: str) -> str:
    """The commonest change, spelled out since a caller waits for it. Empty for any other look."""
    if look[3:] != (1.0, False, None, look.last_on, *_PLAIN_ENDING):
        return ""
    start, paint = _line_parts(dimmer, bus_id, look.color)
    frame = "" if look.frame is None else f', "frame": "{look.frame.hex()}"'
    return (
        f'{start}, "serial": {serial}, "leds": {{{_text(name)}: {{"brightness": {look.brightness}, '
        f'{paint}{frame}, "last_on": {look.last_on}}}}}}}\n'
    )


@lru_cache(maxsize=8)
def _line_parts(dimmer: float, bus_id: str, color: Color) -> tuple[str, str]:
    start = f'{{"version": {VERSION}, "dimmer": {dimmer}, "bus_id": {_text(bus_id)}'
    return start, f'"color": {list(color)}, "effect": "none"'


def _fields(snapshot: Snapshot) -> Fields:
    """An LED's entry has only what the first release can read. The rest of it is in `more`."""
    shapes: dict[int, tuple[int, Shape]] = {}
    alike: dict[int, tuple[Fields, Fields]] = {}
    leds, more = {}, {}
    for name, look in snapshot.looks.items():
        if id(look) not in alike:
            alike[id(look)] = _look_fields(look, shapes)
        leds[name], extra = alike[id(look)]
        if extra:
            more[name] = extra
    fields: Fields = {"version": VERSION, "dimmer": snapshot.dimmer, "leds": leds}
    for key in ("boot_id", "serial", "bus_id", "least_dimmers", "ended"):
        if value := getattr(snapshot, key):
            fields[key] = value
    if snapshot.scenes:
        fields["scenes"] = {name: state._asdict() for name, state in snapshot.scenes.items()}
    if snapshot.holds:
        fields["holds"] = [_hold_fields(hold) for hold in _unique(snapshot.holds)]
    if shapes:
        fields["effects"] = [shape.state for _, shape in shapes.values()]
    if more:
        fields["more"] = more
    return fields


def decode(data: bytes) -> Snapshot:
    """Raises ValueError with what is wrong."""
    try:
        fields = _of(dict, json.loads(data))
        version = whole("version", fields["version"], 1)
        if version > VERSION:
            raise ValueError(f"it has format {version}, from a later catled; this reads {VERSION}")

        def optional(key: str, kind: type) -> Any:
            return _of(kind, fields.get(key, kind()))

        effects = [_request(each).effect for each in optional("effects", list)]
        more, holds = optional("more", dict), map(_hold, optional("holds", list))
        return Snapshot(
            share("dimmer", fields["dimmer"]),
            {
                name: _look(_of(dict, entry) | _of(dict, more.get(name, {})), effects)
                for name, entry in _of(dict, fields["leds"]).items()
            },
            {name: _scene(each) for name, each in optional("scenes", dict).items()},
            optional("boot_id", str),
            optional("serial", int),
            optional("bus_id", str),
            _unique(holds),
            [_of(str, each) for each in optional("ended", list)],
            {name: share(name, each) for name, each in optional("least_dimmers", dict).items()},
        )
    except KeyError as error:
        raise ValueError(f"it lacks {error}") from None
    except (RecursionError, IndexError) as error:
        raise ValueError(str(error)) from None


def _of(kind: type, value: Any) -> Any:
    if type(value) is not kind:
        raise ValueError(f"it has a {type(value).__name__} in the wrong place")
    return value


def _time_ms(value: object) -> int:
    return whole("a time", value, 0, _MAX_TIME)


def _timing_fields(effect: Effect | None) -> Fields:
    """Where they differ from those of an effect that started at time 0."""
    if effect is None:
        return {}
    fields: Fields = {"start_ms": effect.start_ms} if effect.start_ms or effect.repeat else {}
    if effect.in_phase != effect.started(0).in_phase:
        fields["in_phase"] = effect.in_phase
    return fields | ({"delay_ms": effect.delay_ms} if effect.delay_ms else {})


def _timed(effect: Effect | None, fields: Mapping[str, Any]) -> Effect | None:
    return effect and effect._replace(
        start_ms=_time_ms(fields.get("start_ms", 0)),
        in_phase=_of(bool, fields.get("in_phase", effect.started(0).in_phase)),
        delay_ms=_time_ms(fields.get("delay_ms", 0)),
    )


def _look_fields(look: Look, shapes: dict[int, tuple[int, Shape]]) -> tuple[Fields, Fields]:
    entry: Fields = {"brightness": look.brightness, "color": look.color, "effect": "none"}
    extra: Fields = {}
    if effect := look.effect:
        shape = effect.shape
        is_plain = shape.kind in _FIRST_KINDS and len(shape.pattern) <= _SHORT_PATTERN
        if is_plain:
            entry |= shape.state
        else:
            extra["effect"], _ = shapes.setdefault(id(shape), (len(shapes), shape))
        timing = _timing_fields(effect) | {"repeat": effect.repeat}
        for key, value in timing.items():
            (entry if is_plain and key in ("start_ms", "repeat") else extra)[key] = value
        extra |= {"sync": effect.sync} if effect.sync is not None else {}
        extra |= {"spread": effect.spread} if effect.spread else {}
    if look.frame is not None:
        entry["frame"] = look.frame.hex()
    entry["last_on"] = look.last_on
    if look.after:
        entry["after"], after_extra = _look_fields(look.after, shapes)
        extra |= {"after_more": after_extra} if after_extra else {}
    if look.fill < 1:
        extra |= {"fill": look.fill, "as_one": look.as_one}
    if look.source is not Source.REQUEST:
        extra["source"] = look.source
    for key in ("pin", *_FADES, "toggled_by"):
        if value := getattr(look, key):
            extra[key] = value
    return entry, extra


def _look(fields: Fields, effects: list[Effect | None], may_be_finite: bool = True) -> Look:
    own = {"after", "after_more", "last_on", "color", "fill", "as_one", "source", "pin", *_FADES}
    state = {key: value for key, value in fields.items() if key not in {*own, "toggled_by"}}
    listed = None
    if type(state.get("effect")) is int:  # any kind of effect takes the keys that remain
        listed, state["effect"] = effects[state["effect"]], "blink"
    request = _request(state)
    effect = request.effect
    if listed and effect:
        effect = _timed(effect._replace(shape=listed.shape), state)
    brightness = share("brightness", fields["brightness"])
    color = parse_request({"color": fields["color"]}).color
    look = Look(
        brightness,
        color if color and any(color) else Look().color,
        request.frame,
        share("fill", fields.get("fill", 1)),
        _of(bool, fields.get("as_one", False)),
        effect if brightness else None,
        share("last_on", fields["last_on"]) or 1.0,
        _pin(fields.get("pin")),
        Source(fields.get("source", Source.REQUEST)),
        toggled_by=_of(str, fields.get("toggled_by", "")),
    )
    ramp, blend, crossfade = (_fade(fields[key]) if key in fields else None for key in _FADES)
    look = look._replace(ramp=ramp, blend=blend, crossfade=crossfade)
    if not (look.effect and look.effect.repeat):
        return look
    if not may_be_finite:
        raise ValueError("it has a finite effect after a finite effect")
    after = _of(dict, fields["after"]) | _of(dict, fields.get("after_more", {}))
    return look._replace(after=_look(after, effects, may_be_finite=False))


def _pin(fields: Any) -> Pin | None:
    if fields is None:
        return None
    by_level, of_full_scale, milliamps, *more = _of(list, fields)
    checked = parse_request({"milliamps": milliamps}).milliamps or 0.0
    level = whole("pin", more[0]) if more else 0
    return Pin(_of(bool, by_level), share("pin", of_full_scale), checked, level)


def _fade(fields: Any) -> Fade:
    start_ms, end_ms, brightness, row, pin, role = _of(list, fields)
    if _time_ms(end_ms) <= _time_ms(start_ms):
        raise ValueError("it has a fade that ends before it starts")
    pixels = [tuple(share("a fade", n) for n in _of(list, each)) for each in _of(list, row)]
    if len({len(pixel) for pixel in pixels}) > 1:
        raise ValueError("it has a fade whose pixels differ in size")
    origin = share("a fade", brightness), tuple(pixels), _pin(pin), Role(role)
    return Fade(int(start_ms), int(end_ms), *origin)


def _with_frame(fields: Any) -> Fields:
    state = dict(_of(dict, fields))
    if "frame" in state:
        state["frame"] = bytes.fromhex(_of(str, state["frame"]))
    return state


def _request(fields: Any) -> Request:
    state = _with_frame(fields)
    if "sequence" in state:
        state["sequence"] = [_with_frame(step) for step in _of(list, state["sequence"])]
    timing: Fields = {
        key: state.pop(key) for key in ("start_ms", "in_phase", "delay_ms") if key in state
    }
    request = parse_request(state)
    return request._replace(effect=_timed(request.effect, timing))


def _hold_fields(hold: Hold) -> Fields:
    """What a scene shows is for the config to say."""
    request = Request() if hold.scene else hold.request
    options = {"priority": hold.priority, "name": hold.name, "reason": hold.reason}
    optional = {
        "group": request.via_group,
        "pin": request.pin,
        "fades": hold.fades,
        "scene": hold.scene,
        "keeps": hold.keeps,
    }
    return {
        "id": hold.id,
        "leds": list(hold.fades if hold.scene else hold.parts),
        "state": describe(request) | _timing_fields(request.effect),
        "options": options | ({"fade_out": hold.fade_out_ms} if hold.fade_out_ms else {}),
        "uid": hold.uid,
        "owner": hold.owner,
        "since": hold.since_us,
        "order": hold.order,
        "timeout_at_ms": hold.timeout_at_ms,
    } | {key: value for key, value in optional.items() if value}


def _hold(fields: Any) -> Hold:
    fields = _of(dict, fields)
    hold = make_hold(Request(), _of(dict, fields["options"]), whole("uid", fields["uid"]), "", 0)
    hold.request = _request(fields["state"])._replace(
        via_group=_of(bool, fields.get("group", False)), pin=_pin(fields.get("pin"))
    )
    hold.parts = {_of(str, name): hold.request for name in _of(list, fields["leds"])}
    hold.id, hold.owner = _of(str, fields["id"]), _of(str, fields["owner"])
    hold.since_us, hold.order = _time_ms(fields["since"]), _time_ms(fields.get("order", 0))
    hold.scene, hold.keeps = _of(str, fields.get("scene", "")), _of(str, fields.get("keeps", ""))
    hold.fades = {name: _fade(each) for name, each in _of(dict, fields.get("fades", {})).items()}
    if fields["timeout_at_ms"] is not None:
        hold.timeout_at_ms = _time_ms(fields["timeout_at_ms"])
    return hold


def _scene(fields: Any) -> SceneState:
    fields = _of(dict, fields)
    started, wanted, spent = (_of(bool, fields[key]) for key in ("started", "wanted", "spent"))
    began_ms = None if fields["began_ms"] is None else _time_ms(fields["began_ms"])
    return SceneState(started, wanted, spent, began_ms, _time_ms(fields["timed_from_ms"]))
