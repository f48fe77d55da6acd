"""An effect repeats a cycle, such as a blink or a sequence of colours.

Every kind of effect is turned into steps, and the steps into spans, so one piece of code plays all.
"""

import math
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Any, NamedTuple

from ..words.colors import Color
from ..words.quantities import Share, SignedShare

KINDS = ("blink", "breathe", "heartbeat", "pattern", "code", "sequence")

Pattern = tuple[tuple[Share, int], ...]  # a share, and the ms that it takes to reach the next

# As Linux's heartbeat trigger at rest: two short beats, a quarter of a period apart.
_BEAT_SHARE = 0.07
_SECOND_BEAT_AT = 0.25

_LONG_FLASH_MS, _SHORT_FLASH_MS, _AFTER_FLASH_MS, _AFTER_CODE_MS = 800, 200, 300, 2000
_CREST_MS = 10

# These stand in for a phase, at the times when a pixel is not simply somewhere in the cycle.
WAITING = -1  # for its turn in a finite chase
LEADING_IN = -2  # the layer's fade does the first ramp, so the effect is at that ramp's end


class Position(NamedTuple):
    """A position says which pixel of a group's bar or chase an LED is, counted from 0."""

    number: int
    total: Annotated[int, 1, 2**63]


class Step(NamedTuple):
    """A step is one entry of a sequence. With neither a colour nor a frame, it has the LED's."""

    ms: int
    brightness: Share = 1.0
    ramp: bool = False  # from the step before
    color: Color | None = None
    frame: bytes | None = None
    fill: Share = 1.0  # of the LED's own fill

    @property
    def is_lit(self) -> bool:
        return self.brightness > 0 and self.fill > 0 and any(self.color or self.frame or (1,))

    @property
    def state(self) -> dict[str, Any]:
        usual = self._field_defaults
        return {key: value for key, value in self._asdict().items() if value != usual.get(key)}


class Span(NamedTuple):
    """A span is a stretch of the cycle that ramps from one step to another, or stays at one."""

    start_ms: int
    end_ms: int
    first: int  # indexes of steps
    last: int
    ramp_ms: int = 0  # how long it would take to get there; 0 if it stays


@dataclass(frozen=True)
class Shape:
    """A shape is one cycle of an effect, as it was asked for."""

    kind: str
    length_ms: int = 0  # for the kinds that have no times of their own
    duty: Share = 0.5
    pattern: Pattern = ()
    code: tuple[int, ...] = ()  # short flashes, or long and short ones
    sequence: tuple[Step, ...] = ()

    def __hash__(self) -> int:
        return hash((self.kind, self.period_ms))  # not of a thousand steps

    @cached_property
    def state(self) -> dict[str, Any]:
        """These are the keys of a D-Bus state that ask for this shape."""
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
        """This is the largest share of the LED's brightness that the cycle shows."""
        return max((step.brightness for step in self.shown_steps if step.is_lit), default=0.0)

    @cached_property
    def sweeps(self) -> bool:
        """Its steps have fills, so the edge of a bar moves."""
        return any(step.fill < 1 for step in self.sequence)

    @cached_property
    def peak_fill(self) -> float:
        return max(step.fill for step in self.shown_steps)

    @cached_property
    def has_ramps(self) -> bool:
        return any(span.ramp_ms for span in self.spans)

    @cached_property
    def frame_sizes(self) -> set[int]:
        return {len(step.frame) for step in self.sequence if step.frame is not None}

    @cached_property
    def _ends_ms(self) -> list[int]:
        return [span.end_ms for span in self.spans]

    def span_at(self, phase_ms: int) -> Span:
        return self.spans[bisect_right(self._ends_ms, phase_ms)]

    def progress(self, span: Span, phase_ms: int) -> float:
        """Return how far the light has come from the span's first step to its last, 0 to 1."""
        if self.kind == "breathe":
            # Half a millisecond on, so that the trough is no instant of shutdown.
            share = math.sin(math.pi * (phase_ms + 0.5) / self.period_ms) ** 2
            return 1 - share if span.start_ms else share
        return (phase_ms - span.start_ms) / span.ramp_ms if span.ramp_ms else 1.0

    def fill_at(self, phase_ms: int) -> float:
        if phase_ms in (WAITING, LEADING_IN):
            return self.steps[0].fill
        span = self.span_at(phase_ms)
        first, last = self.steps[span.first].fill, self.steps[span.last].fill
        return last - (last - first) * (1 - self.progress(span, phase_ms))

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
    """Merge steps that look alike, so that nothing wakes where the light does not change."""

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
    """An effect is a shape and the way in which it is to be played, as both were asked for."""

    shape: Shape
    repeat: int = 0  # 0 is for ever
    sync: bool | None = None
    spread: SignedShare = 0.0  # below zero, the last pixel leads
    phase: Share = 0.0
    position: Position | None = None  # if the chase is that of a group

    @property
    def lead_in_ms(self) -> int:
        """A finite sequence that begins with a ramp begins it from what showed before."""
        steps = self.shape.sequence
        starts_at_once = self.repeat and not (self.sync or self.spread or self.phase)
        leads_in = steps and steps[0].ramp and starts_at_once
        return steps[0].ms if leads_in else 0

    def end_ms(self, start_ms: int) -> int | None:
        """Return when it is over if it began at `start_ms`, or None if it is endless."""
        return start_ms + self.repeat * self.shape.period_ms if self.repeat else None

    def delays_ms(self, pixels: int) -> list[int]:
        """Return how much later than the cycle each pixel runs, or one delay for all alike."""
        positions: Iterable[tuple[int, int]] = [self.position or (0, 1)]
        if self.spread and not self.position:
            positions = ((number, pixels) for number in range(pixels))
        turns = ((n if self.spread >= 0 else total - 1 - n, total) for n, total in positions)
        period_ms = self.shape.period_ms
        span_ms, late_ms = abs(self.spread) * period_ms, self.phase * period_ms
        return [round(late_ms + span_ms * turn / total) for turn, total in turns]


class Playback(NamedTuple):
    """A playback is an effect that has been started, so that a time is a place in its cycle."""

    effect: Effect
    start_ms: int
    from_beginning: bool  # else it is in phase with all effects of its period

    @classmethod
    def of(cls, effect: Effect, start_ms: int, is_brief: bool = False) -> "Playback":
        """`is_brief` is for one that will be cut short, and in phase might never be lit."""
        if effect.sync is not None:
            return cls(effect, start_ms, not effect.sync)
        has_a_beginning = effect.repeat or effect.shape.code or effect.shape.sequence
        return cls(effect, start_ms, bool(is_brief or has_a_beginning))

    @property
    def origin_ms(self) -> int:
        """A cycle of the first pixel begins at this time."""
        return self.start_ms if self.from_beginning else 0

    def phases_ms(self, time_ms: int, delays_ms: Iterable[int]) -> list[int]:
        """Return where in the cycle each pixel is, or else WAITING or LEADING_IN."""
        effect, period_ms = self.effect, self.effect.shape.period_ms
        if (end_ms := effect.end_ms(self.start_ms)) is not None:
            time_ms = min(time_ms, end_ms - 1)  # what fades out of it must not see another cycle
        elapsed_ms = time_ms - self.origin_ms
        if effect.lead_in_ms and elapsed_ms < effect.lead_in_ms:
            return [LEADING_IN]
        waits = effect.repeat and self.from_beginning
        return [
            WAITING if waits and elapsed_ms < delay_ms else (elapsed_ms - delay_ms) % period_ms
            for delay_ms in delays_ms
        ]
