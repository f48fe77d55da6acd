"""A composite is what a stack of layers shows, as a pure function of the pixel and the time.

A pixel's light is worked out in this order: the state's colour or frame, its fades, its effect, its
fill or text, and then each overlay. The dimmer and the hardware's levels come later, in `render`.
"""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import cycle, islice
from typing import NamedTuple

from . import amounts, segments
from .effects import LEADING_IN, WAITING, Playback, Shape
from .fit import fit_fade, is_out_of_reach
from .palette import Row
from .profile import LedProfile
from .state import LightState
from .transition import Fade, Snapshot, Transition, between


class Source(NamedTuple):
    """A source is the one layer that gives light, with nothing left out."""

    state: LightState
    playback: Playback | None
    transition: Transition  # its crossfade is among the overlays
    text_start_ms: int
    is_the_kernels: bool = False  # it is a base that mirrors the kernel's light


class Dimming(NamedTuple):
    """A dimming makes of the brightness beneath it a lower one, as `at_most` and `scale` do."""

    apply: Callable[[float, float], float]  # to that brightness and `share`
    share: float
    arrival: Fade | None = None  # the share itself moves, so what is beneath stays free to change
    fade_out: Fade | None = None


class PixelInputs(NamedTuple):
    """These, with the time, are all that the light of one pixel depends on."""

    twin: int  # the first pixel that has the same colours in the state and in every fade
    lit_share: float  # by the fill or the text
    phase_ms: int


Overlay = Fade | Dimming  # each acts on all that is beneath it; a Fade is a crossfade


class Composite:
    """A composite is one source of light beneath some overlays."""

    def __init__(
        self,
        profile: LedProfile,
        source: Source,
        overlays: Sequence[Overlay],
        now_ms: int,
        silent_sensors: Sequence[str],
    ) -> None:
        """Overlays come lowest first. The layers of `silent_sensors` would show, given values."""
        state, playback, transition, self.text_start_ms, self.shows_the_kernel = source
        self.profile = profile
        self.state = state
        self.playback = (
            playback._replace(effect=state.effect) if playback and state.effect else None
        )
        self.silent_sensors = silent_sensors
        self.lacks_trigger = not self.shows_the_kernel and profile.lacks_trigger(state.trigger)
        stays_dark = self.lacks_trigger or is_out_of_reach(state, profile)
        self._brightness = 0.0 if stays_dark else state.brightness
        self._now_ms = now_ms
        self.fades: list[Fade] = []  # all that are not over yet
        self.corners_ms: list[int] = []  # when each fade starts and ends, even if it is over
        self._dimming = self._admit(transition.brightness)
        self._recoloring = self._admit(transition.color)
        self._filling = self._admit(transition.fill)
        self._overlays = [*filter(None, map(self._admit_overlay, overlays))]
        # A colour that set out along with the brightness takes each channel straight to its target.
        self._is_one_fade = bool(
            self._dimming and self._recoloring and self._dimming[:2] == self._recoloring[:2]
        )
        if self._recoloring and self._is_one_fade:
            self.fades.remove(self._recoloring)
        self._step_rows: dict[int, Row] = {}

    def dimmed(self, brightness: float) -> float:
        """Return what the dimmings that stay make of a brightness, once their fades are over."""
        for overlay in self._overlays:
            if isinstance(overlay, Dimming) and not overlay.fade_out:
                brightness = overlay.apply(brightness, overlay.share)
        return brightness

    @cached_property
    def target(self) -> LightState:
        """This is the state that shows once the fades are over."""
        if (brightness := self.dimmed(self.state.brightness)) == self.state.brightness:
            return self.state
        effect = self.state.effect if brightness else None
        return self.state._replace(brightness=brightness, effect=effect)

    @cached_property
    def text_masks(self) -> Sequence[Sequence[float]]:
        """These say which channels the text lights, at each step of its scrolling."""
        text, profile = self.state.text, self.profile
        return () if text is None else segments.masks(text, profile.segments, profile.pixels)

    @property
    def only_the_edge_moves(self) -> bool:
        """No fade is under way, but perhaps that of a bar's fill."""
        return self.fades in ([], [self._filling])

    @cached_property
    def delays_ms(self) -> list[int]:
        return self.playback.effect.delays_ms(self.profile.pixels) if self.playback else [0]

    def peak(self) -> tuple[float, Row]:
        """Return the brightness and the channels' shares of the target, at its effect's peak."""
        state, row = self.target, self.profile.peak_row(self.target)
        bar = self.profile.bar(state.peak_fill, state.bar_position)
        if self.text_masks:
            bar = [max(channel) for channel in zip(*self.text_masks, strict=True)]
        if state.effect and not state.effect.shape.sequence:
            bar = [share * state.effect.shape.peak for share in bar]
        if any(share != 1 for share in bar):
            pairs = islice(zip(cycle(row), cycle(bar)), max(len(row), len(bar)))
            row = tuple(tuple(each * share for each in pixel) for pixel, share in pairs)
        return self._brightness and state.brightness, row

    def fill(self, time_ms: int) -> float:
        return self._filling.towards(self.state.fill, time_ms) if self._filling else self.state.fill

    def inputs(self, time_ms: int) -> list[tuple[int, float, int]]:
        """Return the PixelInputs of each pixel at that time, or of one for all alike."""
        phases_ms, fill = [0], self.fill(time_ms)
        if playback := self.playback:
            phases_ms = playback.phases_ms(time_ms, self.delays_ms)
            if playback.effect.shape.sweeps:
                fill *= playback.effect.shape.fill_at(phases_ms[0])
        bar = self.profile.bar(fill, self.state.bar_position)
        if masks := self.text_masks:
            bar = masks[
                max(time_ms - self.text_start_ms, 0) // segments.SCROLL_STEP_MS % len(masks)
            ]
        count = max(len(self._twins), len(bar), len(phases_ms))
        return [*islice(zip(cycle(self._twins), cycle(bar), cycle(phases_ms)), count)]

    def light(self, pixel: PixelInputs, time_ms: int) -> tuple[float, Sequence[float]]:
        """Return the brightness, and the share of it that each of the pixel's channels has."""
        brightness = self._on_the_way(self._dimming, self._brightness, time_ms)
        shares: Sequence[float] = _pixel_of(self._row, pixel)
        if (fade := self._recoloring) and fade.origin.row:
            progress = fade.progress(time_ms)
            if self._is_one_fade and brightness:
                progress = min(progress * self._switched(self._brightness) / brightness, 1.0)
            shares = _blend(_pixel_of(fade.origin.row, pixel), shares, progress)
        if self.playback:
            shares = self._in_effect(self.playback, shares, pixel)
        if pixel.lit_share < 1:
            shares = [each * pixel.lit_share for each in shares]
        for overlay in self._overlays:
            if isinstance(overlay, Dimming):
                brightness = self._dimmed_by(overlay, brightness, time_ms)
            elif (progress := overlay.progress(time_ms)) < 1:
                arrived = brightness * progress
                brightness = arrived + self._switched(overlay.origin.brightness) * (1 - progress)
                if overlay.origin.row and brightness:
                    origin = _pixel_of(overlay.origin.row, pixel)
                    shares = _blend(origin, shares, arrived / brightness)
        if self.profile.is_on_off:
            return float(brightness >= 0.5), [float(brightness * each >= 0.5) for each in shares]
        return brightness, shares

    def snapshot(self, time_ms: int) -> Snapshot:
        """Return the light of that moment, for a fade to set out from."""
        inputs = self.inputs(time_ms)
        seen = {each: self.light(PixelInputs(*each), time_ms) for each in set(inputs)}
        brightness = min(seen[inputs[0]][0], 1.0)
        if not brightness:
            return Snapshot(0.0)
        pixels = {key: tuple(min(n, 1.0) for n in shares) for key, (_, shares) in seen.items()}
        row = tuple(map(pixels.__getitem__, inputs))
        snapshot = Snapshot(brightness, row, self.profile.palette.colors)
        if not (self.state.limit and self.profile.is_known):
            return snapshot
        limit = amounts.limit_of(self.profile, LightState(), brightness, self.state.limit.by_level)
        return replace(snapshot, limit=limit)

    def _admit(self, fade: Fade | None) -> Fade | None:
        """Note a fade, and return it fitted to the LED, or None if it is over."""
        if fade is None:
            return None
        self.corners_ms += [fade.start_ms, fade.end_ms]
        if self._now_ms >= fade.end_ms:
            return None
        self.fades.append(fit_fade(fade, self.profile))
        return self.fades[-1]

    def _admit_overlay(self, overlay: Overlay) -> Overlay | None:
        if isinstance(overlay, Fade):
            return self._admit(overlay)
        arrival, fade_out = self._admit(overlay.arrival), self._admit(overlay.fade_out)
        is_over = overlay.fade_out and not fade_out
        return None if is_over else overlay._replace(arrival=arrival, fade_out=fade_out)

    @cached_property
    def _row(self) -> Row:
        return self.profile.row(self.state.color, self.state.frame)

    @cached_property
    def _twins(self) -> list[int]:
        if self.state.effect and self.state.effect.shape.frame_sizes:
            return list(range(self.profile.pixels))
        fades = (each for each in (self._recoloring, *self._overlays) if isinstance(each, Fade))
        rows = [row for row in (self._row, *(fade.origin.row for fade in fades)) if len(row) > 1]
        firsts: dict[Hashable, int] = {}
        return [firsts.setdefault(key, n) for n, key in enumerate(zip(*rows, strict=True))] or [0]

    @cached_property
    def _half_the_peak(self) -> float:
        state, peak_row = self.state, self.profile.peak_row(self.state)
        of_shape = (
            state.effect.shape.peak if state.effect and not state.effect.shape.sequence else 1
        )
        return max(map(max, peak_row)) * of_shape / 2

    def _switched(self, brightness: float) -> float:
        """An output that is only on or off switches half way, however dim either end is."""
        return float(brightness > 0) if self.profile.is_on_off else brightness

    def _on_the_way(self, fade: Fade | None, target: float, time_ms: int) -> float:
        if fade is None:
            return self._switched(target)
        origin = self._switched(fade.origin.brightness)
        return between(origin, self._switched(target), fade.progress(time_ms))

    def _dimmed_by(self, dimming: Dimming, brightness: float, time_ms: int) -> float:
        dimmed = dimming.apply(
            brightness, self._on_the_way(dimming.arrival, dimming.share, time_ms)
        )
        fade_out = dimming.fade_out
        return between(dimmed, brightness, fade_out.progress(time_ms)) if fade_out else dimmed

    def _in_effect(
        self, playback: Playback, shares: Sequence[float], pixel: PixelInputs
    ) -> Sequence[float]:
        shape, profile = playback.effect.shape, self.profile
        if pixel.phase_ms == WAITING:
            return [0.0] * len(shares)
        if pixel.phase_ms == LEADING_IN:
            shares = self._in_step(shape, 0, shares, pixel)
        else:
            span = shape.span_at(pixel.phase_ms)
            first = self._in_step(shape, span.first, shares, pixel)
            last = self._in_step(shape, span.last, shares, pixel) if span.ramp_ms else first
            shares = _blend(first, last, shape.progress(span, pixel.phase_ms))
        # Where one current setting serves all pixels, it cannot dim one pixel of a chase.
        if profile.is_on_off or (playback.effect.spread and not profile.dims_channels):
            return [float(each > 0 and each >= self._half_the_peak) for each in shares]
        return shares

    def _in_step(
        self, shape: Shape, index: int, shares: Sequence[float], pixel: PixelInputs
    ) -> Sequence[float]:
        step = shape.steps[index]
        if step.color or step.frame:
            if index not in self._step_rows:
                self._step_rows[index] = self.profile.row(
                    step.color or self.state.color, step.frame
                )
            shares = _pixel_of(self._step_rows[index], pixel)
        return [each * step.brightness for each in shares]


def _pixel_of(row: Row, pixel: PixelInputs) -> Sequence[float]:
    return row[pixel.twin % len(row)]


def _blend(origin: Sequence[float], target: Sequence[float], progress: float) -> Sequence[float]:
    if progress >= 1:
        return target
    return [a + (b - a) * progress for a, b in zip(origin, target, strict=True)]
