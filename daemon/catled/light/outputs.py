"""The levels of all outputs of one chip, gathered from its LEDs."""

from collections.abc import Iterable, Sequence
from itertools import compress

from catled_hal import Wiring

from .settings import LedConfig


def _put(target: bytearray, outputs: Sequence[int], levels: bytes) -> None:
    if isinstance(outputs, range):
        target[outputs.start : outputs.stop] = levels
    else:
        for output, level in zip(outputs, levels, strict=True):
            target[output] = level


class _Levels:
    """Outputs with one current setting run at the brightest lit one, within all their limits."""

    def __init__(self, wiring: Wiring, limits: bytearray) -> None:
        self.asked = bytearray(wiring.outputs * wiring.level_bytes)
        self.real: bytes | bytearray = self.asked
        self.settings: list[int] = []
        self._runs = wiring.shared_settings
        self._limits = limits

    def settle(self) -> bool:
        """True if a setting has moved."""
        asked, before = self.asked, self.settings
        self.settings = [
            min(max(asked[run]), min(compress(self._limits[run], asked[run]), default=0))
            for run in self._runs
        ]
        runs = zip(self._runs, self.settings, strict=True)
        self.real = b"".join(asked[run].translate(b"\0" + bytes([n]) * 255) for run, n in runs)
        return before != self.settings

    def overruled(self, outputs: Sequence[int]) -> tuple[int, int] | None:
        """One of `outputs` that does not run as asked, and the output that is the cause."""
        for output in outputs:
            if (level := self.real[output]) != self.asked[output]:
                run = next(run for run in self._runs if run.start <= output < run.stop)
                if level in self.asked[run] and level > self.asked[output]:
                    return output, self.asked.index(level, run.start)
                others = range(run.start, run.stop)
                if level > self.asked[output]:  # a brighter one, held back by a limit
                    return output, max(others, key=self.asked.__getitem__)
                return output, next(n for n in others if self.asked[n] and self._limits[n] == level)
        return None


class Outputs:
    """A peak is the level that an output is heading for, or reaches at most in its effect."""

    def __init__(self, wiring: Wiring, leds: Iterable[LedConfig]) -> None:
        limits = bytearray(wiring.outputs)
        for led in leds if wiring.shared_settings else ():
            _put(limits, led.outputs, bytes([led.profile.max_level]) * led.profile.size)
        self._wiring = wiring
        self._shares = bool(wiring.shared_settings)
        self._now = _Levels(wiring, limits)
        self._peaks = _Levels(wiring, limits)

    def put(self, outputs: Sequence[int], levels: bytes, peaks: bytes | None = None) -> None:
        if (width := self._wiring.level_bytes) > 1:
            outputs = [output * width + byte for output in outputs for byte in range(width)]
        _put(self._now.asked, outputs, levels)
        if peaks is not None:
            _put(self._peaks.asked, outputs, peaks)

    def levels(self) -> bytes:
        """What the chip is to show."""
        if self._shares:
            self._now.settle()
        return bytes(self._now.real)

    def settle_peaks(self) -> bool:
        """Call after `put`. True if a shared setting moved, and with it other LEDs' peaks."""
        return self._shares and self._peaks.settle()

    def peak_level(self, led: LedConfig) -> int:
        outputs = led.outputs
        if led.profile.size_bytes == 1:
            return self._peaks.real[outputs[0]]
        levels = self._wiring.unpack(self._peaks.real)
        if not isinstance(outputs, range):
            return max([levels[output] for output in outputs])
        levels, most = levels[outputs.start : outputs.stop], self._wiring.max_level
        return most if most in levels else max(levels)  # searching bytes is a hundred times quicker

    def peak_milliamps(self, led: LedConfig) -> float:
        profile = led.profile
        if len(profile.full_scales_ma) == 1:
            return self.peak_level(led) * profile.ma_per_level
        channels = zip(led.outputs, profile.full_scales_ma, strict=True)
        return max(self._peaks.real[n] * ma for n, ma in channels) / profile.wiring.max_level

    def overruled(self, led: LedConfig) -> tuple[int, int] | None:
        """One of its outputs whose current another output sets, and that other."""
        if not self._shares:
            return None
        return self._peaks.overruled(led.outputs) or self._now.overruled(led.outputs)
