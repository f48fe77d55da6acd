"""This module keeps a layer on each LED that an active scene has a line for.

Each line has a start time of its own, so an edit of one leaves the others undisturbed. A line whose
finite effect is over gives its LED back, and is noted so that a reload does not play it again.
"""

import time

from ..engine.state import Hold, SceneState
from ..engine.transaction import Transaction
from ..light.layers import Layer
from ..light.request import Request
from .settings import SceneConfig

HOLD_PREFIX = "scene:"


def put_on_leds(
    change: Transaction, scene: SceneConfig, state: SceneState, fades_in: bool, replays: bool
) -> SceneState:
    """Bring the scene's layers and hold up to date with its lines, and return its new state.

    Lines that start now take the scene's fade if `fades_in`. With `replays`, finite effects start
    again, whether they are over or not.
    """
    hold_id, now_ms = HOLD_PREFIX + scene.name, change.now_ms
    start_ms = now_ms if state.has_layers or state.began_ms is None else state.began_ms
    finished = {
        led: request
        for led, request in (() if replays else state.finished)
        if led in scene.parts and _is_same_line(request, scene.parts[led])
    }
    layers: dict[str, Layer] = {}
    for led, request in scene.parts.items():
        if led in finished:
            continue
        old = change.layer(led, state.order)
        layer = Layer.starting(
            hold_id, scene.priority, state.order, request, start_ms, scene.timeout_ms
        )
        fade_ms = (request.fade_in_ms if fades_in else request.lead_in_ms) * (start_ms == now_ms)
        if old:
            layer = layer._replace(transition=old.transition)
            if old.request.bindings == request.bindings:
                layer = layer._replace(readings=old.readings)
            if _is_same_line(old.request, request) and not (replays and old.end_ms is not None):
                layer, fade_ms = layer._replace(start_ms=old.start_ms), 0
        if layer.end_ms is not None and layer.end_ms <= now_ms:
            finished[led] = request
            continue
        layers[led] = layer
        if layer != old:
            change.put_layer(led, layer, fade_ms)
    _update_hold(change, scene, state, layers)
    ends_ms = (layer.end_ms for layer in layers.values() if layer.end_ms is not None)
    return state._replace(
        has_layers=True, finished=tuple(finished.items()), next_end_ms=min(ends_ms, default=None)
    )


def end_hold(change: Transaction, name: str, reason: str, at_ms: int | None = None) -> None:
    """End the hold of the scene of that name, if it has one."""
    if hold := change.holds.get(HOLD_PREFIX + name):
        change.end_hold(hold, reason, at_ms)


def _update_hold(
    change: Transaction, scene: SceneConfig, state: SceneState, layers: dict[str, Layer]
) -> None:
    if not layers:
        end_hold(change, scene.name, "finished")
        return
    hold_id = HOLD_PREFIX + scene.name
    old = change.holds.get(hold_id) or Hold(hold_id, state.order, since_us=time.time_ns() // 1000)
    for led in old.leds:
        if led not in layers:
            change.end_layer(led, old)
    change.holds[hold_id] = old._replace(
        request=next(iter(layers.values())).request,
        leds=tuple(layers),
        priority=scene.priority,
        reason=scene.description,
        fade_out_ms=scene.fade_out_ms,
        scene=scene.name,
        sensors=tuple(sorted({name for each in layers.values() for name in each.request.sensors})),
    )


def _is_same_line(one: Request, other: Request) -> bool:
    """An edit of the scene's `fade` is no edit of its lines."""
    return one._replace(fade_ms=other.fade_ms) == other
