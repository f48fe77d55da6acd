"""An animation gives the levels of a moving light at any time, and the time of their next change.

The light changes at two kinds of moment. A corner is where a fade or a span of an effect begins
or ends, and it falls on its exact millisecond. Between corners, ramps move at ticks, which are the
multiples of a chip's step and so the same for all LEDs. The levels at any time are those of the
last such moment, so they do not depend on when or how often anybody asked. To find the next
change, it searches ahead, and the daemon sleeps through every tick that would change no level.
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import NamedTuple

from .composite import Composite, PixelInputs
from .effects import Shape
from .segments import SCROLL_STEP_MS

_STRETCHES_A_SEARCH = 16  # then it wakes to search on, so that no effect can hold the loop
_MOST_CYCLE_ENTRIES = 8192


class Moment(NamedTuple):
    """A moment has the packed levels of an LED at one time, and says when to ask again."""

    levels: bytes
    next_ms: int | None = None  # None if they will never change


class Animation:
    """An animation plays one composite. LEDs that show the same share one."""

    def __init__(self, composite: Composite, dim: Callable[[float], float]) -> None:
        self._composite = composite
        self._dim = dim
        self._settled_ms = max((fade.end_ms for fade in composite.fades), default=0)
        self._scrolls = len(composite.text_masks) > 1
        self._delays_ms: list[int] = []
        if playback := composite.playback:
            period_ms = playback.effect.shape.period_ms
            delays_ms = {(playback.origin_ms + each) % period_ms for each in composite.delays_ms}
            self._delays_ms = sorted(delays_ms)
        # Once the fades are over, a pixel's levels depend on its inputs alone. So the pixels of a
        # chase, and all later cycles, look up what the first worked out.
        self._cycle: dict[tuple[int, float, int], bytes] = {}
        self._latest: tuple[int, int, Moment] | None = None

    def at(self, now_ms: int, step_ms: int) -> Moment:
        if self._latest is None or self._latest[:2] != (now_ms, step_ms):
            levels = self._levels(self._last_moment_ms(now_ms, step_ms))
            self._latest = now_ms, step_ms, Moment(levels, self._next_ms(levels, now_ms, step_ms))
        return self._latest[2]

    def _levels(self, time_ms: int) -> bytes:
        composite, inputs = self._composite, self._composite.inputs(time_ms)
        if len(self._cycle) > _MOST_CYCLE_ENTRIES:
            self._cycle.clear()
        known = self._cycle if time_ms >= self._settled_ms else {}
        for pixel in set(inputs).difference(known):
            brightness, shares = composite.light(PixelInputs(*pixel), time_ms)
            known[pixel] = composite.profile.packed_pixel(shares, self._dim(brightness))
        return composite.profile.joined([known[pixel] for pixel in inputs])

    def _last_moment_ms(self, now_ms: int, step_ms: int) -> int:
        moments_ms = [now_ms - now_ms % step_ms]
        moments_ms += [each for each in self._composite.corners_ms if each <= now_ms]
        if self._scrolls:
            moments_ms.append(now_ms - self._since_scroll_ms(now_ms))
        if playback := self._composite.playback:
            moments_ms.append(min(playback.start_ms, now_ms))
            exact, _ = _corners(playback.effect.shape, step_ms, bool(playback.effect.spread))
            since_ms, _ = self._distances_ms(exact, now_ms)
            moments_ms.append(int(max(now_ms - since_ms, 0)))
        return max(moments_ms)

    def _next_ms(self, levels: bytes, now_ms: int, step_ms: int) -> int | None:
        def differs(tick: int) -> bool:
            return self._levels(tick * step_ms) != levels

        time_ms, horizon_ms = now_ms, max(now_ms, self._settled_ms)
        if playback := self._composite.playback:  # a finite chase differs in its first cycle
            horizon_ms += playback.effect.shape.period_ms * (2 if playback.effect.repeat else 1)
        for _ in range(_STRETCHES_A_SEARCH):
            if time_ms >= horizon_ms and not self._scrolls:
                return None
            corner_ms, ramps = self._stretch(time_ms, step_ms)
            ticks = range(time_ms // step_ms + 1, (corner_ms - 1) // step_ms + 1)
            if ramps and ticks:
                if ramps > 1 or differs(ticks[0]):
                    return ticks[0] * step_ms
                # One ramp goes one way, so the first tick that differs can be searched for.
                if differs(ticks[-1]):
                    return ticks[bisect_left(ticks, True, key=differs)] * step_ms
            if self._levels(corner_ms) != levels:
                return corner_ms
            time_ms = corner_ms
        return time_ms

    def _stretch(self, time_ms: int, step_ms: int) -> tuple[int, int]:
        """Return the next corner, and how many things may be ramping until then."""
        ends_ms: list[float] = [f.end_ms for f in self._composite.fades if time_ms < f.end_ms]
        ramps = len(ends_ms)
        if self._scrolls:
            ends_ms.append(time_ms + SCROLL_STEP_MS - self._since_scroll_ms(time_ms))
        if playback := self._composite.playback:
            effect = playback.effect
            exact, smooth = _corners(effect.shape, step_ms, bool(effect.spread))
            ends_ms.append(time_ms + self._distances_ms(exact, time_ms)[1])
            if smooth:
                turn_ms = time_ms + self._distances_ms(smooth, time_ms)[1]
                ends_ms.append(turn_ms + -turn_ms % step_ms)
            ramps += effect.shape.has_ramps
        return int(min(ends_ms)), ramps

    def _since_scroll_ms(self, time_ms: int) -> int:
        return (time_ms - self._composite.text_start_ms) % SCROLL_STEP_MS

    def _distances_ms(self, corners_ms: Sequence[int], time_ms: int) -> tuple[float, float]:
        """Return how long ago some pixel last met one of these corners, and how soon one will."""
        assert self._composite.playback
        period_ms = self._composite.playback.effect.shape.period_ms
        few, many = sorted((corners_ms, self._delays_ms), key=len)
        since_ms = until_ms = math.inf
        for offset_ms in few:
            phase_ms = (time_ms - offset_ms) % period_ms
            index = bisect_right(many, phase_ms)
            since_ms = min(since_ms, (phase_ms - many[index - 1]) % period_ms)
            until_ms = min(until_ms, (many[index % len(many)] - phase_ms - 1) % period_ms + 1)
        return since_ms, until_ms


@lru_cache(maxsize=64)
def _corners(shape: Shape, step_ms: int, is_chase: bool) -> tuple[list[int], list[int]]:
    """Return the phases of the corners that must be met exactly, and of those that can wait.

    In a chase each pixel turns at a time of its own. Between two long ramps that can wait for the
    next tick, or a long strip would be drawn hundreds of times a second.
    """
    exact: list[int] = []
    smooth: list[int] = []
    for before, span in zip(shape.spans[-1:] + shape.spans[:-1], shape.spans, strict=True):
        can_wait = is_chase and min(before.ramp_ms, span.ramp_ms) > 2 * step_ms
        (smooth if can_wait else exact).append(span.start_ms)
    return exact, smooth
