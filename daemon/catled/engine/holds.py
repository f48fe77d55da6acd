"""These are the changes that can be made to holds, in a transaction.

A hold puts a layer on each of its LEDs, for as long as someone, or some time, wants it.
"""

import os
import time
from collections.abc import Mapping
from typing import Any

from ..light.apply import check_fits
from ..light.compose import complete
from ..light.layers import PRIORITIES, Layer
from ..light.parse import check_keys, refuse, whole
from ..light.request import Request, check_for_group, for_members
from ..words.errors import InvalidRequest, LimitExceeded
from ..words.text import offer, quoted
from .bases import untoggled
from .state import Hold
from .transaction import Transaction

MAX_HOLDS_PER_USER = 256
MAX_TEXT_BYTES = 256

_OPTIONS = ("priority", "reason", "timeout", "name", "fade_out", "dimmer")


class UnknownHold(InvalidRequest):
    """The caller named a hold that does not exist."""


class ForeignHold(InvalidRequest):
    """The caller tried to release the hold of another user."""


def add(
    change: Transaction,
    target: str,
    request: Request,
    options: Mapping[str, Any],
    uid: int,
    owner: str,
) -> Hold:
    """Put a caller's hold on an LED or a group. Raises InvalidRequest."""
    leds = change.layout.members(target)
    if request.default:
        raise InvalidRequest("default is for set; a hold leaves the base as it is")
    for sensor in request.sensors:
        if sensor not in change.layout.sensors:
            known = offer(sensor, change.layout.sensors)
            raise InvalidRequest(f"there is no sensor {quoted(sensor)}; {known}")
    request = untoggled(change, request, leds)
    parts = [request]
    if target not in change.layout.leds:
        check_for_group(request)
        parts = [*for_members(request, len(leds))]
    hold = create(change, options, uid, owner)._replace(
        request=request,
        leds=tuple(leds),
        sensors=request.sensors,
        finishes_at_ms=request.effect.end_ms(change.now_ms) if request.effect else None,
    )
    if not isinstance(is_dimmed := options.get("dimmer", True), bool):
        raise refuse("dimmer", "a boolean", is_dimmed)
    for led, part in zip(leds, parts, strict=True):
        layer = _layer(change, hold, led, part)._replace(ignores_dimmer=not is_dimmed)
        change.put_layer(led, layer, part.fade_in_ms)
    return admit(change, hold)


def create(change: Transaction, options: Mapping[str, Any], uid: int, owner: str) -> Hold:
    """Return a hold with these options, without attaching it to any LED."""
    check_keys(options, _OPTIONS)
    name = _text("name", options.get("name", ""))
    if name.startswith(":"):
        raise InvalidRequest('name must not begin with ":", as ids do')
    timeout_ms = whole("timeout", options.get("timeout", 0))
    return Hold(
        id=f":{os.urandom(8).hex()}",  # random, so that no later run of the daemon reuses it
        order=change.next_order(),
        priority=whole("priority", options.get("priority", 0), *PRIORITIES),
        uid=uid,
        pid=change.who.pid if change.who else 0,
        unit=change.who.unit if change.who else "",
        owner="" if name or timeout_ms else owner,
        name=name,
        reason=_text("reason", options.get("reason", "")),
        since_us=time.time_ns() // 1000,
        timeout_at_ms=change.now_ms + timeout_ms if timeout_ms else None,
        fade_out_ms=whole("fade_out", options.get("fade_out", 0)),
    )


def admit(change: Transaction, hold: Hold) -> Hold:
    """Enter a caller's hold, in place of that user's hold of the same name."""
    own = [each for each in change.holds.values() if each.uid == hold.uid and not each.scene]
    replaced = [each for each in own if hold.name and each.name == hold.name]
    if len(own) - len(replaced) >= MAX_HOLDS_PER_USER:
        raise LimitExceeded(f"a user may have {MAX_HOLDS_PER_USER} holds; release some")
    for each in replaced:
        change.end_hold(each, "replaced")
    change.holds[hold.id] = hold
    return hold


def release(change: Transaction, id_or_name: str, uid: int) -> Hold:
    """End the hold with that id, or that user's hold of that name. Raises InvalidRequest."""
    named = (each for each in change.holds.values() if (each.uid, each.name) == (uid, id_or_name))
    hold = (next(named, None) if id_or_name else None) or change.holds.get(id_or_name)
    if hold is None:
        kind = "hold" if id_or_name.startswith(":") else "hold of yours named"
        raise UnknownHold(f"there is no {kind} {quoted(id_or_name)}")
    if hold.scene:
        raise InvalidRequest(f"that is the scene {hold.scene}, which is stopped and not released")
    if uid not in (0, hold.uid):
        raise ForeignHold(f"that hold belongs to user {hold.uid}; only root may release it")
    change.end_hold(hold, "released")
    return hold


def follow_layout(change: Transaction) -> None:
    """Take callers' holds off the LEDs that a new config lacks, and end those that are over."""
    for hold in change.holds.values():
        if hold.scene or hold.keeps or end_if_due(change, hold):
            continue
        if leds := tuple(led for led in hold.leds if led in change.layout.leds):
            change.holds[hold.id] = hold._replace(leds=leds)
        else:
            change.end_hold(hold, "removed")


def natural_end(hold: Hold) -> tuple[int, str] | None:
    """Return when the hold will end by itself, and why."""
    ends = ((hold.finishes_at_ms, "finished"), (hold.timeout_at_ms, "timeout"))
    return min(((at_ms, why) for at_ms, why in ends if at_ms is not None), default=None)


def end_if_due(change: Transaction, hold: Hold) -> bool:
    """End the hold if its time or its effect is over, and tell whether it was."""
    end = natural_end(hold)
    if end is None or change.now_ms < end[0]:
        return False
    change.end_hold(hold, end[1], at_ms=end[0])
    return True


def _layer(change: Transaction, hold: Hold, led: str, request: Request) -> Layer:
    profile = change.layout.leds[led].profile
    check_fits(request, profile)
    lasts_ms = hold.timeout_at_ms - change.now_ms if hold.timeout_at_ms else 0
    layer = Layer.starting(hold.id, hold.priority, hold.order, request, change.now_ms, lasts_ms)
    if profile.palette.colors and (request.color or request.effect):
        layer = layer._replace(color_dims=True)
    if request.level is None and request.milliamps is None:
        return layer
    state, _ = complete(layer, change.stacks[led].base, profile, strict=True)
    return layer._replace(limit=state.limit) if profile.is_known and state.brightness else layer


def _text(key: str, value: object) -> str:
    if not isinstance(value, str):
        raise refuse(key, "a string", value)
    if len(value.encode(errors="replace")) > MAX_TEXT_BYTES:
        raise LimitExceeded(f"{key} may have {MAX_TEXT_BYTES} bytes at most")
    return value
