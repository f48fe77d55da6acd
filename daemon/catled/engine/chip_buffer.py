"""A chip buffer gathers the levels of all outputs of one chip from its LEDs.

Two rules span the LEDs of a chip, so they apply here: outputs that share a current setting run at
one level, and all outputs together keep within the chip's current budget.
"""

from bisect import bisect_right
from collections.abc import Sequence
from functools import cache, cached_property
from itertools import compress

from catled_hal import Wiring
from catled_hal.wiring import Budget

from ..light import kernel
from ..light.settings import LedConfig
from .layout import Chip


class ChipBuffer:
    """A chip buffer has each output's level now, and its peak.

    The peak is the level that an output is heading for, or reaches at most in its effect.
    """

    def __init__(self, chip: Chip, leds: Sequence[LedConfig]) -> None:
        self.chip = chip
        self.leds = leds
        self._wiring = wiring = leds[0].profile.wiring
        self.has_shared_settings = bool(wiring.shared_settings)
        limits = bytearray(wiring.outputs)
        for led in leds if self.has_shared_settings else ():
            _put(limits, led.outputs, bytes([led.profile.max_level]) * led.profile.size)
        self._now = _Levels(wiring, limits)
        self._peaks = _Levels(wiring, limits)
        self._trigger = b""
        self._is_released = False
        self._has_been_dimmed = False  # by the budget, since an LED's state last changed
        self.exceeded_budget: Budget | None = None

    def put(self, led: LedConfig, levels: bytes, trigger: bytes, is_released: bool) -> None:
        """Take an LED's levels and trigger. If it `is_released`, it is left to the kernel."""
        self._trigger = trigger
        self._now.put(led.outputs, levels)
        self._is_released = is_released

    def put_peaks(self, led: LedConfig, levels: bytes) -> None:
        self._peaks.put(led.outputs, levels)
        self._has_been_dimmed = False

    def show(self, is_frame: bool) -> bool:
        """Give the chip its levels. Return whether any of its LEDs may now read otherwise."""
        # The peaks alone would blame a chase whose pixels are never lit together, and the present
        # levels alone would have the problem come and go with each blink.
        self._has_been_dimmed |= self._now.is_over_budget
        is_exceeded = self._has_been_dimmed and self._peaks.is_over_budget
        was_exceeded = self.exceeded_budget is not None
        self.exceeded_budget = self._wiring.budget if is_exceeded else None
        levels = self._now.real() + self._trigger
        self.chip.show(kernel.HANDS_OFF if self._is_released else levels, is_frame)
        leds_interact = self.has_shared_settings or is_exceeded
        return is_exceeded != was_exceeded or (leds_interact and not is_frame)

    def levels(self) -> Sequence[int]:
        """Return the level at which each output runs just now."""
        return self._wiring.unpack(self._now.real())

    def peak_levels(self, led: LedConfig) -> Sequence[int]:
        peaks = self._peaks.real() if self.exceeded_budget else self._peaks.wanted()
        levels, outputs = self._wiring.unpack(peaks), led.outputs
        if isinstance(outputs, range):
            return levels[outputs.start : outputs.stop]
        return [levels[output] for output in outputs]

    def overruled(self, led: LedConfig) -> tuple[int, int] | None:
        """Return one of the LED's outputs whose current another output sets, and that other."""
        if not self.has_shared_settings:
            return None
        return self._peaks.overruled(led.outputs) or self._now.overruled(led.outputs)

    @cached_property
    def users(self) -> dict[int, str]:
        """This has the name of the LED on each output."""
        return {output: led.name for led in self.leds for output in led.outputs}


class _Levels:
    """Outputs with one current setting run at the brightest lit one, within all their limits.

    That gives the wanted levels. The real ones are those, dimmed to the chip's budget.
    """

    def __init__(self, wiring: Wiring, limits: bytearray) -> None:
        self._asked = bytearray(wiring.outputs * wiring.level_bytes)
        self._wanted: bytes | None = None
        self._real: bytes | None = None
        self._budget = wiring.budget
        self._width = wiring.level_bytes
        self._runs = wiring.shared_settings
        self._limits = limits

    def put(self, outputs: Sequence[int], levels: bytes) -> None:
        if (width := self._width) > 1:
            outputs = [output * width + byte for output in outputs for byte in range(width)]
        _put(self._asked, outputs, levels)
        self._wanted = self._real = None

    def wanted(self) -> bytes:
        if self._wanted is None:
            self._wanted = b"".join(map(self._shared, self._runs)) or bytes(self._asked)
        return self._wanted

    def real(self) -> bytes:
        if self._real is None:
            self._real = _within(self._budget, self.wanted())
        return self._real

    @property
    def is_over_budget(self) -> bool:
        return self._budget is not None and self.real() != self.wanted()

    def overruled(self, outputs: Sequence[int]) -> tuple[int, int] | None:
        asked, real = self._asked, self.real()
        for output in outputs:
            if (level := real[output]) != asked[output]:
                run = next(run for run in self._runs if run.start <= output < run.stop)
                if level in asked[run] and level > asked[output]:
                    return output, asked.index(level, run.start)
                others = range(run.start, run.stop)
                if level > asked[output]:  # a brighter one, held back by a limit
                    return output, max(others, key=asked.__getitem__)
                return output, next(n for n in others if asked[n] and self._limits[n] == level)
        return None

    def _shared(self, run: slice) -> bytearray:
        asked = self._asked[run]
        setting = min(max(asked), min(compress(self._limits[run], asked), default=0))
        return asked.translate(b"\0" + bytes([setting]) * 255)


def _within(budget: Budget | None, levels: bytes) -> bytes:
    """Scale all levels by one factor, which keeps their hues: the largest that fits the budget."""
    if budget is None or sum(levels) <= budget.level_sum:
        return levels
    first_too_bright = bisect_right(
        range(255), budget.level_sum, key=lambda full: sum(levels.translate(_scaling(full)))
    )
    return levels.translate(_scaling(first_too_bright - 1))


@cache
def _scaling(full: int) -> bytes:
    """Return the table for bytes.translate that takes 255 to `full`, and the rest in proportion."""
    return bytes(round(level * full / 255) for level in range(256))


def _put(target: bytearray, outputs: Sequence[int], levels: bytes) -> None:
    if isinstance(outputs, range):
        target[outputs.start : outputs.stop] = levels
    else:
        for output, level in zip(outputs, levels, strict=True):
            target[output] = level
