"""This filter keeps a passing hand, a flash or one wild reading from moving the light."""

from collections import deque

from .settings import Hysteresis

# A screen that is too dim cannot be read, and a shadow lasts longer than a flash.
BRIGHTEN_S = 3
DARKEN_S = 5

_SAMPLES = 3


class AmbientFilter:
    """The filter passes a change once all samples have been beyond the hysteresis for a while."""

    def __init__(self) -> None:
        self._samples: deque[float] = deque(maxlen=_SAMPLES)  # the last of a run on one side
        self._is_brighter = False
        self._since_s = 0.0

    def settled(self, value: float, accepted: float, hysteresis: Hysteresis, now_s: float) -> float:
        """Take a sample, and return the value to go by: `accepted`, until a change has lasted."""
        if not hysteresis.is_exceeded(accepted, value):
            self.reset()
            return accepted
        if not self._samples or self._is_brighter != (value > accepted):
            self.reset()
            self._is_brighter, self._since_s = value > accepted, now_s
        self._samples.append(value)
        if round(now_s - self._since_s, 3) < (BRIGHTEN_S if self._is_brighter else DARKEN_S):
            return accepted
        nearest_first = sorted(self._samples, reverse=not self._is_brighter)
        self.reset()
        return nearest_first[(len(nearest_first) - 1) // 2]  # the median, or of two the nearer

    def reset(self) -> None:
        self._samples.clear()
