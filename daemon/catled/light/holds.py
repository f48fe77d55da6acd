"""Holds: states that lie over the base for as long as someone, or some time, wants them."""

import os
import time
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import partial
from operator import attrgetter
from typing import Any

from ..loop.pending import Pending
from ..loop.signal import Signal
from ..words.errors import InvalidRequest, LimitExceeded
from ..words.text import quoted
from .change import check_frames, held
from .led import Hold, Led
from .lights import Lights, untoggled
from .look import Fade, Look, Role
from .parse import check_keys, refuse, whole
from .refit import fitted_fade, fitted_request
from .request import Request, check_for_group, for_members

MAX_HOLDS_PER_USER = 256
MAX_TEXT_BYTES = 256
PRIORITIES = (-(2**31), 2**31 - 1)

_OPTIONS = ("priority", "reason", "timeout", "name", "fade_out")


class UnknownHold(InvalidRequest):
    pass


class ForeignHold(InvalidRequest):
    pass


def _text(key: str, value: object) -> str:
    if not isinstance(value, str):
        raise refuse(key, "a string", value)
    if len(value.encode(errors="replace")) > MAX_TEXT_BYTES:
        raise LimitExceeded(f"{key} may have {MAX_TEXT_BYTES} bytes at most")
    return value


def make_hold(
    request: Request, options: Mapping[str, Any], uid: int, owner: str, now_ms: int
) -> Hold:
    """On no LED as yet."""
    check_keys(options, _OPTIONS)
    name = _text("name", options.get("name", ""))
    if name.startswith(":"):
        raise InvalidRequest('name must not begin with ":", as ids do')
    timeout_ms = whole("timeout", options.get("timeout", 0))
    return Hold(
        id=f":{os.urandom(8).hex()}",  # random, so that no later run of the daemon reuses it
        request=request.started(now_ms, timeout_ms),
        parts={},
        uid=uid,
        owner="" if name or timeout_ms else owner,
        since_us=time.time_ns() // 1000,
        priority=whole("priority", options.get("priority", 0), *PRIORITIES),
        name=name,
        reason=_text("reason", options.get("reason", "")),
        timeout_at_ms=now_ms + timeout_ms if timeout_ms else None,
        fade_out_ms=whole("fade_out", options.get("fade_out", 0)),
    )


def _natural_end(hold: Hold) -> tuple[int, str] | None:
    effect = None if hold.scene else hold.request.effect  # a scene sees to its own end
    ends = ((effect.end_ms if effect else None, "finished"), (hold.timeout_at_ms, "timeout"))
    return min(((at_ms, why) for at_ms, why in ends if at_ms is not None), default=None)


def _restack(
    arriving: Mapping[str, list[Hold]],
    leaving: Collection[Hold],
    fresh: Collection[Hold],
    fading: dict[Hold, None],
    now_ms: int,
    led: Led,
) -> Look | None:
    """A fade sets out from what showed at its own height, whether or not that is covered.

    Holds that get a fade are added to `fading`. If the base gets one, that is returned.
    """
    name, before, base = led.config.name, led.holds, None
    staying = [hold for hold in before if hold not in leaving]
    led.holds = tuple(sorted(staying + arriving[name], key=attrgetter("rank")))
    kept = {hold.id for hold in arriving[name]}
    gone = [hold for hold in before if hold in leaving and hold.id not in kept]
    if fade := _departure(led, before, gone, now_ms):
        top = gone[-1]
        beneath = [hold for hold in led.holds if hold.priority <= top.priority]
        if heir := next((h for h in beneath[::-1] if h in fresh or h.rank < top.rank), None):
            heir.fades[name], fading[heir] = fade, None
        else:
            base = led.base.at(now_ms)
            base = base._replace(
                crossfade=fade, after=base.after and base.after._replace(crossfade=fade)
            )
    for hold in arriving[name]:
        if hold in fresh and (fade_ms := hold.parts[name].fade_in_ms):
            below = [each for each in before if each.rank < hold.rank or each in leaving]
            fade, part = led.picture(now_ms, below).fade_from(now_ms, fade_ms), hold.parts[name]
            if part.only_caps and all(each.parts[name].only_caps for each in gone):
                # The cap itself moves, so that what is beneath stays free to go darker.
                origin = fade.brightness if gone else max(fade.brightness, part.at_most or 0)
                fade = Fade(fade.start_ms, fade.end_ms, origin, role=Role.CAP)
            hold.fades[name], fading[hold] = fade, None
    return base


def _departure(led: Led, holds: Sequence[Hold], gone: Sequence[Hold], now_ms: int) -> Fade | None:
    """The fade-out of the highest that showed and has one, or else one that ran over it."""
    name = led.config.name
    for hold in reversed(gone):
        if hold.fade_out_ms:
            seen = led.picture(now_ms, holds[: holds.index(gone[-1]) + 1])
            return seen.fade_from(now_ms, hold.fade_out_ms)._replace(role=Role.DEPARTURE)
        running = hold.fades.get(name)
        if running and running.role is Role.DEPARTURE and now_ms < running.end_ms:
            return running
        if not hold.parts[name].only_caps:
            break
    return None


class Holds:
    def __init__(self, lights: Lights) -> None:
        self.by_id: dict[str, Hold] = {}  # oldest first
        self.on_change: Signal[[Hold]] = Signal()  # it is new, or other than it was
        self.on_ended: Signal[[Hold, str]] = Signal()
        self._lights = lights
        self._ends: dict[Hold, tuple[int, str]] = {}
        self._last_order = 0

    def add(
        self, target: str, request: Request, options: Mapping[str, Any], uid: int, owner: str
    ) -> tuple[Hold, Pending]:
        leds, now_ms = self._lights.members(target), self._lights.now_ms()
        if request.default:
            raise InvalidRequest("default is for set; a hold leaves the base as it is")
        if request.toggle:
            request = untoggled(request, leds)
        if target in self._lights.groups:
            check_for_group(request)
            request = request._replace(via_group=True)
        else:
            check_frames(leds[0].config.profile, request)
            held(leds[0].config, leds[0].base, request, strict=True)
        hold = make_hold(request, options, uid, owner, now_ms)
        self._lay_on(hold, leds)
        return hold, self.admit(hold)

    def admit(self, hold: Hold) -> Pending:
        """A caller's hold, in place of that user's of the same name."""
        own = [each for each in self.by_id.values() if each.uid == hold.uid and not each.scene]
        replaced = {each: "replaced" for each in own if hold.name and each.name == hold.name}
        if len(own) - len(replaced) >= MAX_HOLDS_PER_USER:
            raise LimitExceeded(f"a user may have {MAX_HOLDS_PER_USER} holds; release some")
        self.exchange([hold], replaced)
        return self._lights.flush()

    def release(self, id_or_name: str, uid: int) -> Pending:
        named = (each for each in self.by_id.values() if (each.uid, each.name) == (uid, id_or_name))
        hold = (next(named, None) if id_or_name else None) or self.by_id.get(id_or_name)
        if hold is None:
            kind = "hold" if id_or_name.startswith(":") else "hold of yours named"
            raise UnknownHold(f"there is no {kind} {quoted(id_or_name)}")
        if hold.scene:
            raise InvalidRequest(
                f"that is the scene {hold.scene}, which is stopped and not released"
            )
        if uid not in (0, hold.uid):
            raise ForeignHold(f"that hold belongs to user {hold.uid}; only root may release it")
        self.exchange((), {hold: "released"})
        return self._lights.flush()

    def drop_owner(self, owner: str) -> None:
        if ending := {each: "disconnected" for each in self.by_id.values() if each.owner == owner}:
            self.exchange((), ending)
            self._lights.flush()

    def reattach(self, resumed: Collection[Hold] = ()) -> None:
        """Lay the holds, and those of the last process, over the LEDs of a new config."""
        leds, now_ms = self._lights.leds, self._lights.now_ms()
        holds = sorted([*resumed, *self.by_id.values()], key=attrgetter("order"))
        self.by_id, ending = {}, {}
        for led in leds.values():
            led.holds = ()
        for hold in holds:
            staying = [leds[name] for name in hold.parts if name in leds]
            before = hold.parts
            self._lay_on(hold, staying)
            if hold.parts != before or hold in resumed:
                self._lights.touch(staying)
            self._register(hold)
            if (end := _natural_end(hold)) and end[0] <= now_ms:
                ending[hold] = end[1]
            elif not (staying or hold.scene or hold.keeps):
                ending[hold] = "removed"
        for hold in sorted(holds, key=attrgetter("rank")):
            for name in hold.parts:
                leds[name].holds += (hold,)
        self.exchange((), ending)

    def exchange(self, begun: Sequence[Hold], ended: Mapping[Hold, str]) -> None:
        """All in one step, so that nothing shows in between. The caller flushes.

        A hold that has the id of one that is there takes its place, and does not fade in again.
        """
        leaving = dict.fromkeys(ended)
        arriving: dict[str, list[Hold]] = {}
        fresh = {hold for hold in begun if hold.id not in self.by_id}
        for hold in begun:
            if earlier := self.by_id.get(hold.id):
                hold.order, leaving[earlier] = earlier.order, None
            for name in hold.parts:
                arriving.setdefault(name, []).append(hold)
        for hold in leaving:
            self._ends.pop(hold, None)
            for name in hold.parts:
                arriving.setdefault(name, [])
        for hold in ended:
            del self.by_id[hold.id]
        for hold in begun:
            self._register(hold)
        if arriving:
            fading: dict[Hold, None] = {}
            edit = partial(_restack, arriving, leaving, fresh, fading, self._lights.now_ms())
            leds = [self._lights.leds[name] for name in arriving]
            self._lights.edit(leds, edit, partial(self._tell_of, fading))
        self._lights.wake(self._expire, min(self._ends.values(), default=(None,))[0])
        for hold in begun:
            self.on_change(hold)
        for hold, reason in ended.items():
            self.on_ended(hold, reason)

    def _register(self, hold: Hold) -> None:
        hold.order = hold.order or self._last_order + 1
        self._last_order = max(self._last_order, hold.order)
        self.by_id[hold.id] = hold
        if end := _natural_end(hold):
            self._ends[hold] = end

    def _lay_on(self, hold: Hold, leds: Sequence[Led]) -> None:
        names, request = [led.config.name for led in leds], hold.request
        if hold.scene:
            hold.parts = {
                led.config.name: fitted_request(hold.parts[led.config.name], led.config.profile)
                for led in leds
            }
        elif request.via_group:
            hold.parts = dict(zip(names, for_members(request, len(leds)), strict=True))
        else:
            for led in leds:
                request = fitted_request(request, led.config.profile)
                if request.pin is None and (request.level or request.milliamps):
                    request = request._replace(pin=held(led.config, led.base, request).pin)
            hold.request, hold.parts = request, dict.fromkeys(names, request)
        hold.fades = {
            led.config.name: fitted_fade(hold.fades[led.config.name], led.config.profile)
            for led in leds
            if led.config.name in hold.fades
        }

    def _tell_of(self, holds: Iterable[Hold]) -> None:
        for hold in holds:
            if self.by_id.get(hold.id) is hold:
                self.on_change(hold)

    def _expire(self, now_ms: int) -> None:
        self.exchange((), {h: why for h, (at_ms, why) in self._ends.items() if at_ms <= now_ms})
