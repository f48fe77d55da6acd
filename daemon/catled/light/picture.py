"""What an LED shows, as a pure function of the time, before the dimmer."""

from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import NamedTuple

from .amounts import pin_of
from .effects import Effect
from .look import Fade, Look, Pixel, Row
from .profile import LedProfile


class Cap(NamedTuple):
    limit: float
    ramp: Fade | None = None


Overlay = Fade | Cap  # each acts on all that is beneath it


def _between(one: Sequence[float], other: Sequence[float], progress: float) -> list[float]:
    if progress >= 1:
        return list(other)  # exactly: a trace above zero is lit, and one below the rest is dark
    return [a + (b - a) * progress for a, b in zip(one, other, strict=True)]


class Picture:
    def __init__(
        self, profile: LedProfile, look: Look, now_ms: int, overlays: Sequence[Overlay] = ()
    ) -> None:
        """For times from `now_ms` on. Overlays come lowest first."""
        self.profile = profile
        self.look = look = look.at(now_ms)
        self._blend = look.blend and self._fitting(look.blend)
        if look.crossfade:
            overlays = [look.crossfade, *overlays]
        self._overlays = [
            self._fitting(each) if isinstance(each, Fade) else each
            for each in overlays
            if not isinstance(each, Fade) or now_ms < each.end_ms
        ]
        self._on_off = profile.max_level == 1
        self._step_rows: dict[int, Row] = {}
        # A blend that began with the ramp is one fade with it, along which no channel turns back.
        self._joint = bool(look.ramp and look.blend and look.ramp[:2] == look.blend[:2])
        fades = [look.ramp, None if self._joint else look.blend]
        fades += [each.ramp if isinstance(each, Cap) else each for each in self._overlays]
        self.fades = [each for each in fades if each and now_ms < each.end_ms]

    @property
    def target(self) -> Look:
        """What it comes to when its fades are over."""
        caps = [each.limit for each in self._overlays if isinstance(each, Cap)]
        if not caps or min(caps) >= self.look.brightness:
            return self.look
        effect = self.look.effect if min(caps) else None
        return self.look._replace(brightness=min(caps), effect=effect)

    def peak_levels(self, dimmer: float) -> bytes:
        """Where its fades lead, at the peak of its effect."""
        look, profile = self.target, self.profile
        scale = look.brightness * dimmer
        if look.effect and look.effect.shape.sequence:
            return profile.row_levels(profile.filled(profile.peak_row(look), look), scale)
        return profile.levels(look, scale * look.effect.shape.peak if look.effect else scale)

    def delay_ms(self, pixel: int) -> int:
        effect = self.look.effect
        return effect.pixel_delay_ms(pixel, self.profile.pixels) if effect and effect.spread else 0

    def kinds(self) -> list[int]:
        """For each pixel, the first that moves just as it does. Just one if all do."""
        effect, count = self.look.effect, self.profile.pixels
        if effect and effect.shape.frame_sizes:
            return list(range(count))
        fades = (each for each in (self._blend, *self._overlays) if isinstance(each, Fade))
        columns: list[Sequence[Hashable]] = [self._row, self._fills, *(each.row for each in fades)]
        if effect and effect.spread:
            columns.append([self.delay_ms(pixel) for pixel in range(count)])
        firsts: dict[Hashable, int] = {}
        keys = zip(*(column for column in columns if len(column) > 1), strict=True)
        return [firsts.setdefault(key, pixel) for pixel, key in enumerate(keys)] or [0]

    def at(self, pixel: int, time_ms: int) -> tuple[float, Sequence[float]]:
        """The brightness, and the share of it that each of the pixel's channels has."""
        look = self.look
        target = self._amount(look.brightness)
        brightness = self._on_the_way(look.ramp, target, time_ms)
        paint: Sequence[float] = self._row[pixel % len(self._row)]
        if look.fill < 1:
            paint = [each * self._fills[pixel % len(self._fills)] for each in paint]
        if (blend := self._blend) and blend.row and time_ms < blend.end_ms:
            progress = blend.progress(time_ms)
            if self._joint and brightness:
                progress = min(progress * target / brightness, 1.0)
            paint = _between(blend.row[pixel % len(blend.row)], paint, progress)
        if look.effect:
            paint = self._in_effect(look.effect, paint, pixel, time_ms)
        for overlay in self._overlays:
            if isinstance(overlay, Cap):
                limit = self._on_the_way(overlay.ramp, self._amount(overlay.limit), time_ms)
                brightness = min(brightness, limit)
            elif (progress := overlay.progress(time_ms)) < 1:
                arrived = brightness * progress
                brightness = arrived + self._amount(overlay.brightness) * (1 - progress)
                if (row := overlay.row) and brightness:
                    paint = _between(row[pixel % len(row)], paint, arrived / brightness)
        if self._on_off:
            lit = [float(brightness * each >= 0.5) for each in paint]
            return float(brightness >= 0.5), lit
        return brightness, paint

    def fade_from(self, now_ms: int, fade_ms: int) -> Fade:
        """A fade that sets out from what shows at that time."""
        kinds = self.kinds()
        seen = {pixel: self.at(pixel, now_ms) for pixel in set(kinds)}
        pixels: dict[int, Pixel] = {pixel: tuple(paint) for pixel, (_, paint) in seen.items()}
        brightness = seen[0][0]
        row = tuple(map(pixels.__getitem__, kinds)) if brightness else ()
        pin = self.look.pin and pin_of(self.profile, Look(), brightness, self.look.pin.by_level)
        return Fade(now_ms, now_ms + fade_ms, brightness, row, pin)

    @cached_property
    def _row(self) -> Row:
        return self.profile.row(self.look.color, self.look.frame)

    @cached_property
    def _fills(self) -> Sequence[float]:
        return self.profile.fills(self.look)

    def _fitting(self, fade: Fade) -> Fade:
        """Of a fade that set out on other channels, only the brightness is of use."""
        row, profile = fade.row, self.profile
        fits = not row or (len(row) in (1, profile.pixels) and len(row[0]) == profile.width)
        return fade if fits else fade._replace(row=())

    def _amount(self, brightness: float) -> float:
        """An output that is only on or off switches half way, however dim either end is."""
        return float(brightness > 0) if self._on_off else brightness

    def _on_the_way(self, ramp: Fade | None, target: float, time_ms: int) -> float:
        if ramp is None or time_ms >= ramp.end_ms:
            return target
        origin = self._amount(ramp.brightness)
        return origin + (target - origin) * ramp.progress(time_ms)

    def _in_effect(
        self, effect: Effect, paint: Sequence[float], pixel: int, time_ms: int
    ) -> Sequence[float]:
        shape = effect.shape
        if end_ms := effect.end_ms:
            time_ms = min(time_ms, end_ms - 1)  # what fades out of it must not see another cycle
        phase_ms = (time_ms - effect.origin_ms - self.delay_ms(pixel)) % shape.period_ms
        span = shape.span_at(phase_ms)
        progress = shape.progress(span, phase_ms)
        if shape.sequence:
            if time_ms < effect.start_ms + effect.lead_in_ms:
                progress = 1.0  # a crossfade does this ramp
            first, last = (self._of_step(effect, n, paint, pixel) for n in (span.first, span.last))
            paint = _between(first, last, progress)
        else:
            start, end = shape.steps[span.first].brightness, shape.steps[span.last].brightness
            share = start + (end - start) * progress
            paint = [each * share for each in paint]
        if self._on_off or (effect.spread and not self.profile.dims_channels):
            return [float(each > 0 and each >= shape.peak / 2) for each in paint]
        return paint

    def _of_step(
        self, effect: Effect, index: int, paint: Sequence[float], pixel: int
    ) -> Sequence[float]:
        step = effect.shape.sequence[index]
        share = step.brightness
        if step.color or step.frame:
            if index not in self._step_rows:
                self._step_rows[index] = self.profile.row(step.color or self.look.color, step.frame)
            row = self._step_rows[index]
            paint, share = row[pixel % len(row)], share * self._fills[pixel % len(self._fills)]
        return [each * share for each in paint]
