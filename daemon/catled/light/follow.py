"""This module gives a layer the present readings of the sensors that it is bound to."""

from collections.abc import Callable

from .layers import Layer, Reading
from .transition import Fade, Snapshot


def follow_readings(layer: Layer, read: Callable[[str], Reading | None], now_ms: int) -> Layer:
    """Return the layer with new readings, each on its way there with the layer's fade.

    A first reading counts at once, as there is nothing that it could set out from.
    """
    bindings = layer.request.bindings
    readings = tuple(read(binding.sensor) for binding in bindings)
    if readings == layer.readings or layer.fade_out:
        return layer
    transition, fade_ms = layer.transition, layer.request.fade_ms
    for binding, old, new in zip(bindings, layer.readings, readings, strict=False):
        if binding.field == "text" or (old and new and old.share == new.share):
            continue
        fade = None
        if old and new and fade_ms:
            running: Fade | None = getattr(transition, binding.field)
            origin = running.towards(old.share, now_ms) if running else old.share
            fade = Fade(now_ms, now_ms + fade_ms, Snapshot(origin))
        transition = transition._replace(**{binding.field: fade})
    return layer._replace(readings=readings, transition=transition)
