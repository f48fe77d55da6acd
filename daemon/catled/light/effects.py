"""Effects: each is a cycle of spans, and a pure function from a time to a place in that cycle."""

import math
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import Any, NamedTuple

from ..words.colors import Color

KINDS = ("blink", "breathe", "heartbeat", "pattern", "code", "sequence")

Pattern = tuple[tuple[float, int], ...]  # a share, and the ms that it takes to reach the next

# As Linux's heartbeat trigger at rest: two short beats, a quarter of a period apart.
_BEAT_SHARE = 0.07
_SECOND_BEAT_AT = 0.25

_LONG_FLASH_MS, _SHORT_FLASH_MS, _AFTER_FLASH_MS, _AFTER_CODE_MS = 800, 200, 300, 2000
_CREST_MS = 10


class Step(NamedTuple):
    """With neither a colour nor a frame, it has the LED's."""

    ms: int
    brightness: float = 1.0
    ramp: bool = False  # from the step before
    color: Color | None = None
    frame: bytes | None = None

    @property
    def state(self) -> dict[str, Any]:
        usual = self._field_defaults
        return {key: value for key, value in self._asdict().items() if value != usual.get(key)}


class Span(NamedTuple):
    """A stretch of one cycle that goes straight from one step towards another, or stays at one."""

    start_ms: int
    end_ms: int
    first: int  # indexes of steps
    last: int
    ramp_ms: int = 0  # how long it would take to get there; 0 if it stays


class _Asked(NamedTuple):
    kind: str
    length_ms: int = 0  # for the kinds that have no times of their own
    duty: float = 0.5
    pattern: Pattern = ()
    code: tuple[int, ...] = ()  # short flashes, or long and short ones
    sequence: tuple[Step, ...] = ()


class Shape(_Asked):
    """One cycle, as it was asked for. All LEDs that one request changes share it."""

    def __hash__(self) -> int:
        return hash((self.kind, self.period_ms))  # not of a thousand steps

    @cached_property
    def state(self) -> dict[str, Any]:
        """The keys that ask for it."""
        state: dict[str, Any] = {"effect": self.kind}
        if self.length_ms:
            state["period"] = self.length_ms
        if self.kind == "blink":
            state["duty"] = self.duty
        if listed := self.pattern or self.code or [step.state for step in self.sequence]:
            state[self.kind] = listed
        return state

    @cached_property
    def steps(self) -> tuple[Step, ...]:
        return self.sequence or tuple(self._as_steps())

    @cached_property
    def period_ms(self) -> int:
        return sum(step.ms for step in self.steps)

    @cached_property
    def spans(self) -> tuple[Span, ...]:
        return tuple(_spans(self.steps))

    @cached_property
    def shown_steps(self) -> tuple[Step, ...]:
        indexes = {index for span in self.spans for index in (span.first, span.last)}
        return tuple(self.steps[index] for index in indexes)

    @cached_property
    def peak(self) -> float:
        return max(step.brightness for step in self.shown_steps)

    @cached_property
    def frame_sizes(self) -> set[int]:
        return {len(step.frame) for step in self.sequence if step.frame is not None}

    @cached_property
    def _ends_ms(self) -> list[int]:
        return [span.end_ms for span in self.spans]

    def span_at(self, phase_ms: int) -> Span:
        return self.spans[bisect_right(self._ends_ms, phase_ms)]

    def progress(self, span: Span, phase_ms: int) -> float:
        """How far it is from the span's first step to its last."""
        if self.kind == "breathe":
            # Half a millisecond on, so that the trough is no instant of shutdown.
            share = math.sin(math.pi * (phase_ms + 0.5) / self.period_ms) ** 2
            return 1 - share if span.start_ms else share
        return (phase_ms - span.start_ms) / span.ramp_ms if span.ramp_ms else 1.0

    def _as_steps(self) -> Iterable[Step]:
        period_ms = self.length_ms
        match self.kind:
            case "blink":
                lit_ms = max(round(period_ms * self.duty), self.duty > 0)
                return _flashes(lit_ms, period_ms - lit_ms)
            case "heartbeat":
                beat_ms, second_ms = (
                    round(period_ms * _BEAT_SHARE),
                    round(period_ms * _SECOND_BEAT_AT),
                )
                return _flashes(
                    beat_ms, second_ms - beat_ms, beat_ms, period_ms - second_ms - beat_ms
                )
            case "breathe":
                return Step(period_ms // 2, 1.0, True), Step(period_ms - period_ms // 2, 0.0, True)
            case "code":
                long, short = (0, *self.code)[-2:]
                times_ms = [_LONG_FLASH_MS, _AFTER_FLASH_MS] * long
                times_ms += [_SHORT_FLASH_MS, _AFTER_FLASH_MS] * short
                return _flashes(*times_ms[:-1], _AFTER_FLASH_MS + _AFTER_CODE_MS)
        targets = self.pattern[1:] + self.pattern[:1]
        return (
            Step(ms, share, True) for (_, ms), (share, _) in zip(self.pattern, targets, strict=True)
        )


def _flashes(*lit_and_dark_ms: int) -> list[Step]:
    return [Step(ms, 1.0 - index % 2) for index, ms in enumerate(lit_and_dark_ms)]


def _spans(steps: tuple[Step, ...]) -> Iterator[Span]:
    def alike(one: int, other: int) -> bool:
        return steps[one]._replace(ms=0, ramp=False) == steps[other]._replace(ms=0, ramp=False)

    spans: list[Span] = []
    start_ms = 0
    for index, step in enumerate(steps):
        before, end_ms = (index - 1) % len(steps), start_ms + step.ms
        if step.ms and step.ramp and not alike(before, index):
            spans.append(Span(start_ms, end_ms, before, index, step.ms))
        elif spans and not spans[-1].ramp_ms and alike(spans[-1].last, index):
            spans[-1] = spans[-1]._replace(end_ms=end_ms)
        elif step.ms:
            spans.append(Span(start_ms, end_ms, index, index))
        start_ms = end_ms
    for span, following in zip(spans, spans[1:] + spans[:1], strict=True):
        if not span.ramp_ms or alike(span.last, following.first):
            yield span
            continue
        # A ramp is drawn in frames, which would miss the end of one that jumps away from there.
        crest_ms = span.end_ms - min(_CREST_MS, (span.ramp_ms + 1) // 2)
        if crest_ms > span.start_ms:
            yield span._replace(end_ms=crest_ms)
        yield Span(crest_ms, span.end_ms, span.last, span.last)


class Effect(NamedTuple):
    shape: Shape
    repeat: int = 0
    sync: bool | None = None  # as it was asked for
    spread: float = 0.0
    # Once it has started:
    start_ms: int = 0
    in_phase: bool = True  # with all others of its period; else its cycle begins at `start_ms`
    delay_ms: int = 0  # of a member of a group

    @property
    def end_ms(self) -> int | None:
        return self.start_ms + self.repeat * self.shape.period_ms if self.repeat else None

    @property
    def origin_ms(self) -> int:
        """A time at which a cycle begins."""
        return self.delay_ms + (0 if self.in_phase else self.start_ms)

    @property
    def lead_in_ms(self) -> int:
        """A finite sequence that begins with a ramp begins it from what showed before."""
        steps = self.shape.sequence
        if (
            steps
            and steps[0].ramp
            and self.repeat
            and not (self.sync or self.spread or self.delay_ms)
        ):
            return steps[0].ms
        return 0

    def started(self, now_ms: int, lasts_ms: int = 0) -> "Effect":
        """`lasts_ms` is for one that will be cut short, and in phase might never be lit."""
        in_phase = self.sync
        if in_phase is None:
            is_brief = self.repeat or 0 < lasts_ms <= self.shape.period_ms
            in_phase = not (is_brief or self.shape.code or self.shape.sequence)
        start_ms = 0 if in_phase and not self.repeat else now_ms
        return self._replace(start_ms=start_ms, in_phase=in_phase)

    def pixel_delay_ms(self, index: int, count: int) -> int:
        return round(self.spread * self.shape.period_ms * index / count)
