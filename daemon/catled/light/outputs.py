"""The levels of all outputs of one chip, gathered from its LEDs."""

from collections.abc import Iterable, Sequence
from itertools import compress

from catled_hal import Wiring

from .fixture import Fixture


def _put(target: bytearray, outputs: Sequence[int], levels: bytes) -> None:
    if isinstance(outputs, range):
        target[outputs.start : outputs.stop] = levels
    else:
        for output, level in zip(outputs, levels, strict=True):
            target[output] = level


class Outputs:
    """A peak is the level that an output is heading for, or reaches at most in its effect."""

    def __init__(self, wiring: Wiring, fixtures: Iterable[Fixture]) -> None:
        self._wiring = wiring
        self._levels = bytearray(wiring.outputs)
        self._peaks = bytearray(wiring.outputs)
        self._limits = bytearray(wiring.outputs)
        self._peak_settings: list[int] = []
        self._real_peaks: bytes | bytearray = self._peaks
        for fixture in fixtures:
            _put(self._limits, fixture.outputs, bytes([fixture.max_level]) * len(fixture.outputs))

    def put(self, fixture: Fixture, levels: bytes, peaks: bytes | None = None) -> None:
        _put(self._levels, fixture.outputs, levels)
        if peaks is not None:
            _put(self._peaks, fixture.outputs, peaks)

    def levels(self) -> bytes:
        """What the chip is to show."""
        if not self._wiring.shared_settings:
            return bytes(self._levels)
        return self._shared(self._levels, self._settings(self._levels))

    def settle_peaks(self) -> bool:
        """Call after `put`. True if a shared setting moved, and with it other LEDs' peaks."""
        if not self._wiring.shared_settings:
            return False
        before, self._peak_settings = self._peak_settings, self._settings(self._peaks)
        self._real_peaks = self._shared(self._peaks, self._peak_settings)
        return before != self._peak_settings

    def peak_level(self, fixture: Fixture) -> int:
        return max(map(self._real_peaks.__getitem__, fixture.outputs))

    def peak_milliamps(self, fixture: Fixture) -> float:
        wiring = self._wiring
        if len(wiring.full_scales_ma) <= 1:
            return self.peak_level(fixture) * fixture.ma_per_level
        full_scales_ma = [wiring.full_scale_ma(pin) for pin in range(3)]
        peaks = self._real_peaks
        return max(peaks[n] * full_scales_ma[n % 3] for n in fixture.outputs) / wiring.max_level

    def _settings(self, levels: bytearray) -> list[int]:
        """Outputs with one setting run at the brightest lit one, within every lit one's limit."""
        return [
            min(max(levels[run]), min(compress(self._limits[run], levels[run]), default=0))
            for run in self._wiring.shared_settings
        ]

    def _shared(self, levels: bytearray, settings: list[int]) -> bytes:
        runs = zip(self._wiring.shared_settings, settings, strict=True)
        return b"".join(levels[run].translate(b"\0" + bytes([level]) * 255) for run, level in runs)
