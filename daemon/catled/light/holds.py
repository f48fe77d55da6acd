"""Holds: states that lie over the base for as long as someone, or some time, wants them."""

import os
import time
from collections.abc import Iterable, Mapping
from typing import Any

from catled_dbus.errors import AccessDenied, InvalidArgs, LimitsExceeded, NoSuchHold, quoted
from catled_dbus.names import MAX_TEXT_BYTES

from ..loop.alarms import Alarms
from ..loop.hook import Hook
from ..loop.pending import Pending
from .led import Hold, Led
from .lights import Lights
from .request import Request, check_keys, refuse, whole

MAX_HOLDS_PER_USER = 256

_OPTIONS = ("priority", "reason", "timeout", "name")


def _text(key: str, value: object) -> str:
    if not isinstance(value, str):
        raise refuse(key, "a string", value)
    if len(value.encode(errors="replace")) > MAX_TEXT_BYTES:
        raise LimitsExceeded(f"{key} may have {MAX_TEXT_BYTES} bytes at most")
    return value


def make_hold(
    led_names: list[str],
    request: Request,
    options: Mapping[str, Any],
    uid: int,
    owner: str,
    now_ms: int,
) -> Hold:
    check_keys(options, _OPTIONS)
    name = _text("name", options.get("name", ""))
    if name.startswith(":"):
        raise InvalidArgs('name must not begin with ":", as ids do')
    timeout_ms = whole("timeout", options.get("timeout", 0))
    return Hold(
        id=f":{os.urandom(8).hex()}",  # random, so that no later run of the daemon reuses it
        led_names=led_names,
        request=request,
        uid=uid,
        owner="" if name or timeout_ms else owner,
        since_us=time.time_ns() // 1000,
        priority=whole("priority", options.get("priority", 0), -(2**31), 2**31 - 1),
        name=name,
        reason=_text("reason", options.get("reason", "")),
        timeout_at_ms=now_ms + timeout_ms if timeout_ms else None,
    )


def _natural_end(hold: Hold) -> tuple[int, str] | None:
    effect_end_ms = hold.request.effect.end_ms if hold.request.effect else None
    ends = ((effect_end_ms, "finished"), (hold.timeout_at_ms, "timeout"))
    return min(((at_ms, why) for at_ms, why in ends if at_ms is not None), default=None)


class Holds:
    def __init__(self, lights: Lights) -> None:
        self.by_id: dict[str, Hold] = {}  # oldest first
        self.on_ended: Hook[[Hold, str]] = Hook()
        self.on_change: Hook[[]] = Hook()
        self._lights = lights
        self._alarms: Alarms[Hold] = Alarms(self._expire)

    def add(
        self, target: str, request: Request, options: Mapping[str, Any], uid: int, owner: str
    ) -> tuple[Hold, Pending]:
        leds = list(self._lights.resolve(target, request))
        led_names = [led.config.name for led in leds]
        hold = make_hold(led_names, request, options, uid, owner, self._lights.now_ms())
        own = [each for each in self.by_id.values() if each.uid == uid]
        replaced = {each: "replaced" for each in own if hold.name and each.name == hold.name}
        if len(own) - len(replaced) >= MAX_HOLDS_PER_USER:
            raise LimitsExceeded(f"a user may have {MAX_HOLDS_PER_USER} holds; release some")
        self._attach(hold)
        return hold, self._end(replaced, new_hold=hold)

    def release(self, id_or_name: str, uid: int) -> Pending:
        named = (each for each in self.by_id.values() if (each.uid, each.name) == (uid, id_or_name))
        hold = self.by_id.get(id_or_name) or (next(named, None) if id_or_name else None)
        if hold is None:
            kind = "hold" if id_or_name.startswith(":") else "hold of yours named"
            raise NoSuchHold(f"there is no {kind} {quoted(id_or_name)}")
        if uid not in (0, hold.uid):
            raise AccessDenied(f"that hold belongs to user {hold.uid}; only root may release it")
        return self._end({hold: "released"})

    def drop_owner(self, owner: str) -> None:
        if ending := {each: "disconnected" for each in self.by_id.values() if each.owner == owner}:
            self._end(ending)

    def reattach(self, holds: Iterable[Hold]) -> None:
        """Lay holds over the LEDs of a new config. The caller refreshes those."""
        holds, now_ms = list(holds), self._lights.now_ms()
        self.by_id.clear()
        self._alarms.cancel_all()
        for led in self._lights.leds.values():
            led.holds = ()
        for hold in holds:
            hold.led_names = [name for name in hold.led_names if self._fits(hold, name)]
            end = _natural_end(hold)
            if end and end[0] <= now_ms:
                self.on_ended(hold, end[1])
            elif hold.led_names:
                self._attach(hold)
            else:
                self.on_ended(hold, "removed")
        if holds:
            self.on_change()

    def halt(self) -> None:
        self._alarms.cancel_all()

    def _fits(self, hold: Hold, name: str) -> bool:
        led, frame = self._lights.leds.get(name), hold.request.frame
        return led is not None and (frame is None or len(frame) == len(led.config.fixture.outputs))

    def _leds(self, hold: Hold) -> list[Led]:
        return [self._lights.leds[name] for name in hold.led_names]

    def _attach(self, hold: Hold) -> None:
        self.by_id[hold.id] = hold
        for led in self._leds(hold):
            led.holds += (hold,)
        if end := _natural_end(hold):
            self._alarms.set(hold, end[0])

    def _expire(self, holds: Iterable[Hold], now_ms: int) -> None:
        self._end({hold: end[1] for hold in holds if (end := _natural_end(hold))})

    def _end(self, reasons: Mapping[Hold, str], new_hold: Hold | None = None) -> Pending:
        """In one go with the start of `new_hold`, so that nothing shows in between."""
        touched = dict.fromkeys(self._leds(new_hold) if new_hold else ())
        for hold in reasons:
            del self.by_id[hold.id]
            self._alarms.set(hold, None)
            touched |= dict.fromkeys(self._leds(hold))
        if reasons:
            for led in touched:
                led.holds = tuple(hold for hold in led.holds if hold not in reasons)
        pending = self._lights.refresh(touched, new_hold)
        for hold, reason in reasons.items():
            self.on_ended(hold, reason)
        self.on_change()
        return pending
