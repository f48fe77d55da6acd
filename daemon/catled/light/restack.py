"""This module puts layers on a stack and takes them off, and starts the fades that go with that.

A fade sets out from what showed at its layer's own height, whether or not that is covered. So
nothing that happens beneath an opaque layer can change the light.
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Mapping, Sequence
from operator import attrgetter
from typing import NamedTuple

from .compose import complete, compose
from .composite import Composite
from .layers import Layer, Stack
from .profile import LedProfile
from .transition import Fade, Snapshot, Transition

# Without a bound, a hold that is replaced again and again would pile up layers that fade out.
_MOST_FADING_OUT = 16

_rank = attrgetter("rank")


class Arrival(NamedTuple):
    """An arrival is a layer to be put on a stack, in place of any that has its order."""

    layer: Layer
    fade_ms: int = 0  # with 0, the layer keeps the transition that it has


def restack(
    stack: Stack,
    arrivals: Sequence[Arrival],
    fade_outs_ms: Mapping[int, int],
    profile: LedProfile,
    now_ms: int,
) -> Stack:
    """Return the stack with the arrivals, and with those layers ended whose orders are given.

    All happens in one step, so a layer that replaces another fades in from that one's light.
    """
    stack = stack.unexpired(now_ms)
    ending = [each for each in stack.layers if each.order in fade_outs_ms and not each.fade_out]
    gone = {arrival.layer.order for arrival in arrivals} | {layer.order for layer in ending}
    layers = [layer for layer in stack.layers if layer.order not in gone]

    def seen_at(layer: Layer, also: Sequence[Layer]) -> Composite:
        """Compose the old stack up to that layer's height, with those of `also` above it."""
        beneath = stack.layers[: bisect_right(stack.layers, layer.rank, key=_rank)]
        above = also[bisect_right(also, layer.rank, key=_rank) :]
        return compose(stack, profile, now_ms, [*beneath, *above])

    dimming = [each for each in ending if each.request.only_dims]  # or what they dim would flare up
    fading = [each for each in ending if fade_outs_ms[each.order] and not each.silent_sensor]
    for layer in fading[-_MOST_FADING_OUT:]:
        origin = seen_at(layer, dimming).snapshot(now_ms)
        fade = Fade(now_ms, now_ms + fade_outs_ms[layer.order], origin)
        layers.append(layer._replace(fade_out=fade))
    for layer, fade_ms in arrivals:
        if fade_ms := fade_ms or _fade_out_beneath(layer, stack, fade_outs_ms):
            before = seen_at(layer, ending)
            transition = _fade_in(layer, stack, before, ending, now_ms, now_ms + fade_ms)
            layer = layer._replace(transition=transition)
        layers.append(layer)
    layers.sort(key=_rank)
    dropped = {*[each.order for each in layers if each.fade_out][:-_MOST_FADING_OUT]}
    return stack._replace(layers=tuple(each for each in layers if each.order not in dropped))


def _fade_out_beneath(layer: Layer, stack: Stack, fade_outs_ms: Mapping[int, int]) -> int:
    """A successor of the same priority would hide a fade-out, so it fades in for as long."""
    index = bisect_left(stack.layers, layer.rank, key=_rank)
    if not (index and layer.is_opaque):
        return 0
    last = stack.layers[index - 1]
    is_succeeded = last.priority == layer.priority and not last.fade_out
    return fade_outs_ms.get(last.order, 0) if is_succeeded else 0


def _dims_alike(one: Layer, other: Layer) -> bool:
    """Tell whether the other layer only dims, and by the same words."""
    words = ((each.request.at_most is None, each.request.scale is None) for each in (one, other))
    return other.request.only_dims and len(set(words)) == 1


def _scale_of(layer: Layer, now_ms: int) -> float:
    scale, fade = layer.present_request.scale, layer.transition.scale
    if scale is None or layer.silent_sensor:
        return 1.0
    return fade.towards(scale, now_ms) if fade else scale


def _fade_in(
    layer: Layer, stack: Stack, before: Composite, ending: Sequence[Layer], now_ms: int, end_ms: int
) -> Transition:
    request, seen = layer.present_request, before.snapshot(now_ms)
    if request.only_dims and all(_dims_alike(layer, each) for each in ending):
        # The share itself moves, from the one that makes no difference to what shows.
        at_most = seen.brightness if ending else max(seen.brightness, request.at_most or 0)
        scale = math.prod(_scale_of(each, now_ms) for each in ending)
        return Transition(
            at_most=None if request.at_most is None else Fade(now_ms, end_ms, Snapshot(at_most)),
            scale=None if request.scale is None else Fade(now_ms, end_ms, Snapshot(scale)),
        )
    if request.has_fill and before.only_the_edge_moves:
        state, _ = complete(layer, stack.base, before.profile)
        if before.target._replace(fill=state.fill, limit=state.limit) == state:  # one bar moves
            return Transition(fill=Fade(now_ms, end_ms, Snapshot(before.fill(now_ms))))
    return Transition(crossfade=Fade(now_ms, end_ms, seen))
