"""This module picks from a stack of layers what shows, and makes a Composite of it.

Only the highest opaque layer gives light. It is completed from the base, and all beneath it is
ignored. What lies over it lets it through: the dimming of `at_most` and `scale`, and the crossfades
of layers that are arriving or fading out.
"""

from collections.abc import Iterator, Sequence
from operator import mul

from . import amounts
from .apply import apply
from .composite import Composite, Dimming, Overlay, Source
from .fit import fit_state
from .layers import Base, Layer, Origin, Stack
from .profile import LedProfile
from .state import LightState
from .transition import Snapshot, Transition


def compose(
    stack: Stack, profile: LedProfile, now_ms: int, layers: Sequence[Layer] | None = None
) -> Composite:
    """Return what the stack shows from `now_ms` on, or would with only these of its layers."""
    overlays: list[Overlay] = []  # from the top
    silent_sensors: list[str] = []
    for layer in reversed(stack.layers if layers is None else layers):
        if sensor := layer.silent_sensor:
            silent_sensors.append(sensor)
            continue
        overlays += _overlays(layer)
        if layer.is_opaque:
            state, transition = complete(layer, stack.base, profile)
            text_start_ms = (
                stack.base.text_start_ms if layer.request.text is None else layer.start_ms
            )
            source = Source(state, layer.playback, transition, text_start_ms)
            break
    else:
        base = stack.unexpired(now_ms).front_base
        overlays += filter(None, [base.transition.crossfade])
        is_the_kernels = base.origin is Origin.KERNEL
        source = Source(
            base.state, base.playback, base.transition, base.text_start_ms, is_the_kernels
        )
    return Composite(profile, source, overlays[::-1], now_ms, silent_sensors)


def compose_base(base: Base, profile: LedProfile, now_ms: int) -> Composite:
    """Return what a base shows by itself."""
    return compose(Stack(base), profile, now_ms)


def complete(
    layer: Layer, base: Base, profile: LedProfile, strict: bool = False
) -> tuple[LightState, Transition]:
    """Return the whole state of a layer, and the fades of its single properties.

    A layer takes from the base the brightness or colour that it leaves out, and follows the
    base's fade of it. It never takes the base's effect or trigger.
    """
    request, fades = layer.present_request, base.transition
    lent = base.state._replace(effect=None, trigger="")
    if request.step is None and not request.fill_step:  # a bar must not cut an alarm short
        lent, fades = lent._replace(fill=1.0, bar_position=None), fades._replace(fill=None)
    if lent.has_blank_text or not any(lent.frame or b"\1"):  # nor may these keep it dark
        lent = lent._replace(text=None, frame=None, fills_frame=False)
    state = apply(lent, request, profile, strict)
    moving = fades.brightness or fades.crossfade
    fades = fades._replace(brightness=moving, crossfade=None).surviving(lent, state, request)
    if request.step and moving:
        origin = amounts.stepped(profile, state, moving.origin.brightness, request.step)
        fades = fades._replace(brightness=moving._replace(origin=Snapshot(origin)))
    own = layer.transition
    fades = Transition(own.brightness or fades.brightness, fades.color, own.fill or fades.fill)
    if layer.limit or layer.color_dims:
        state = state._replace(limit=layer.limit or state.limit, color_dims=layer.color_dims)
    return fit_state(state, profile), fades


def _overlays(layer: Layer) -> Iterator[Overlay]:
    """Yield what the layer lays over its own light or over that beneath it, from the top."""
    request, transition = layer.present_request, layer.transition
    if layer.fade_out and not request.only_dims:
        yield layer.fade_out
        return
    if transition.crossfade:
        yield transition.crossfade
    if request.at_most is not None:
        yield Dimming(min, request.at_most, transition.at_most, layer.fade_out)
    if request.scale is not None:
        yield Dimming(mul, request.scale, transition.scale, layer.fade_out)
