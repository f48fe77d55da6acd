"""A picture that fades or runs an effect: its levels as time goes on, and when they next change."""

from bisect import bisect_left
from collections.abc import Hashable
from weakref import WeakValueDictionary

from .picture import Picture

_STRETCHES_A_SEARCH = 16  # then it wakes to search on, so that no effect can hold the loop
_STRETCHES_A_FRAME = 1024
_MOST_CYCLES = 32
_CYCLE_BYTES = 128 << 10
_FRAME_OVERHEAD_BYTES = 240


class _Cycle(dict[tuple[int, int, int], tuple[bytes, int]]):
    """The frames of an endless effect that have been worked out, and how long each lasts."""

    room = 0


_cycles: WeakValueDictionary[Hashable, _Cycle] = WeakValueDictionary()
_NO_CYCLE = _Cycle()


def _cycle_of(picture: Picture, dimmer: float) -> _Cycle:
    """Shared by all that show the same, in whatever phase."""
    look, profile = picture.target, picture.profile
    effect = look.effect and (look.effect.shape, look.effect.spread)
    key = profile, look.brightness, look.paint, effect, dimmer
    if (cycle := _cycles.get(key)) is None:
        if len(_cycles) >= _MOST_CYCLES:
            return _NO_CYCLE
        cycle = _cycles[key] = _Cycle()
        cycle.room = _CYCLE_BYTES // (_FRAME_OVERHEAD_BYTES + profile.size_bytes)
    return cycle


class _Pixel:
    """Stands for all pixels that move as it does."""

    __slots__ = ("due_ms", "index", "levels", "next_levels", "origin_ms")

    def __init__(self, index: int, origin_ms: int) -> None:
        self.index = index
        self.origin_ms = origin_ms
        self.levels = b""
        self.due_ms: int | None = 0  # None if it will never change
        self.next_levels = b""  # at that time


class Motion:
    """Jumps fall where they belong. Ramps move at multiples of a step, the same on all LEDs."""

    def __init__(self, picture: Picture, dimmer: float) -> None:
        self.levels = b""
        self.due_ms: int | None = 0
        self._picture = picture
        self._dimmer = dimmer
        self._effect = effect = picture.look.effect
        self._settled_ms = max((fade.end_ms for fade in picture.fades), default=0)
        self._cycle: _Cycle | None = None
        kinds = picture.kinds()
        origin_ms = effect.origin_ms if effect else 0
        by_kind = {kind: _Pixel(kind, origin_ms + picture.delay_ms(kind)) for kind in set(kinds)}
        self._kinds = list(by_kind.values())
        self._pixels = [by_kind[kind] for kind in kinds]

    def advance(self, now_ms: int, step_ms: int) -> None:
        """Brings `levels` and `due_ms` up to date. LEDs that share a motion may each call it."""
        if self.due_ms is None or now_ms < self.due_ms:
            return
        if self.levels:  # nothing changes between the time that was due and the next
            self._move_to(self.due_ms, step_ms)
        if self.due_ms is not None and self.due_ms <= now_ms:
            self._move_to(now_ms, step_ms)

    def _move_to(self, time_ms: int, step_ms: int) -> None:
        effect = self._effect
        if not effect or effect.repeat or time_ms < self._settled_ms:
            self._work_out(time_ms, step_ms)
            return
        if self._cycle is None:
            self._cycle = _cycle_of(self._picture, self._dimmer)
        place = (time_ms - effect.origin_ms) % effect.shape.period_ms, time_ms % step_ms, step_ms
        if known := self._cycle.get(place):
            self.levels, self.due_ms = known[0], time_ms + known[1]
            return
        self._work_out(time_ms, step_ms)
        if self.due_ms is not None and len(self._cycle) < self._cycle.room:
            self._cycle[place] = self.levels, self.due_ms - time_ms

    def _work_out(self, time_ms: int, step_ms: int) -> None:
        for pixel in self._kinds:
            if pixel.due_ms is not None and pixel.due_ms <= time_ms:
                on_time = pixel.due_ms == time_ms and pixel.next_levels
                pixel.levels = pixel.next_levels if on_time else self._levels(pixel, time_ms)
                pixel.due_ms, pixel.next_levels = self._next_change(pixel, time_ms, step_ms)
        profile = self._picture.profile
        levels = b"".join([pixel.levels for pixel in self._pixels])
        self.levels = (levels * (profile.pixels // len(self._pixels)))[: profile.size_bytes]
        due = [pixel.due_ms for pixel in self._kinds if pixel.due_ms is not None]
        self.due_ms = min(due, default=None)

    def _levels(self, pixel: _Pixel, time_ms: int) -> bytes:
        brightness, paint = self._picture.at(pixel.index, time_ms)
        return self._picture.profile.pixel_levels(paint, brightness * self._dimmer)

    def _next_change(self, pixel: _Pixel, now_ms: int, step_ms: int) -> tuple[int | None, bytes]:
        def differs(tick: int) -> bool:
            return self._levels(pixel, tick * step_ms) != pixel.levels

        time_ms, settled_ms = now_ms, max(now_ms, self._settled_ms)
        for _ in range(max(min(_STRETCHES_A_SEARCH, _STRETCHES_A_FRAME // len(self._kinds)), 1)):
            if time_ms >= settled_ms + (self._effect.shape.period_ms if self._effect else 0):
                return None, b""
            corner_ms, ramps = self._stretch(pixel, time_ms, step_ms)
            ticks = range(time_ms // step_ms + 1, (corner_ms - 1) // step_ms + 1)
            if ramps and ticks:
                levels = self._levels(pixel, ticks[0] * step_ms)
                if ramps > 1 or levels != pixel.levels:
                    return ticks[0] * step_ms, levels
                # One ramp goes one way, so the first tick that differs can be searched for.
                if differs(ticks[-1]):
                    return ticks[bisect_left(ticks, True, key=differs)] * step_ms, b""
            if (levels := self._levels(pixel, corner_ms)) != pixel.levels:
                return corner_ms, levels
            time_ms = corner_ms
        return time_ms, pixel.levels

    def _stretch(self, pixel: _Pixel, time_ms: int, step_ms: int) -> tuple[int, int]:
        """When a fade or the effect next turns a corner, and how many ramp until then."""
        corners_ms = [fade.end_ms for fade in self._picture.fades if time_ms < fade.end_ms]
        ramps = len(corners_ms)
        if effect := self._effect:
            phase_ms = (time_ms - pixel.origin_ms) % effect.shape.period_ms
            span = effect.shape.span_at(phase_ms)
            corner_ms = time_ms + span.end_ms - phase_ms
            if span.ramp_ms > 2 * step_ms and effect.spread:
                # Each pixel turns at its own time. Between two ramps it can wait for a step.
                following = effect.shape.span_at(span.end_ms % effect.shape.period_ms)
                corner_ms += -corner_ms % step_ms if following.ramp_ms > 2 * step_ms else 0
            corners_ms.append(corner_ms)
            ramps += span.ramp_ms > 0
        return min(corners_ms), ramps
