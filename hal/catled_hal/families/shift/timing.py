"""This module measures how much padding gives each bit plane its time on the real controller.

A controller pauses between transfers and between messages, rounds its clock down, and may poll,
take interrupts or use DMA by the length of a transfer. So each plane is timed at its own length.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from .modulation import MAX_LEVEL, MIN_SPEED_HZ, PLANES, UNIT_US

# The first plane cannot be shorter than a frame takes. It may last this many units, which costs
# a fifth of a step, before the unit has to grow and the refresh to fall.
OVERRUN = 1.2
LONGEST_UNIT_S = 240e-6  # what always fits spidev's buffer

_ROOM_BYTES = 4096 - 2 * PLANES * 128  # spidev may count each transfer rounded up to 128
_FIRST_SLOW_PLANE = 3  # where a cycle would not fit, this and longer ones get the slowest clock
_COPIES = (6, 4, 2, 1, 1, 1)  # of each plane in a message that times it
_TRUSTED_S = 16e-6  # a correction as small as this is not measured again
_TRIES = 4

Transfer = tuple[int, int]  # bytes, and the speed in Hz
Stopwatch = Callable[[Sequence[Transfer]], float]  # from one such message to the next, in seconds


class Slot(NamedTuple):
    """A slot is the transfer during which one plane shows."""

    length: int
    speed_hz: int
    seconds: float  # from one latching to the next


class Timing(NamedTuple):
    """A timing holds the slots of one cycle, and the controller's measured time for a byte."""

    frame_bytes: int
    byte_s: Mapping[int, float]  # by speed
    slots: tuple[Slot, ...]  # by plane. The last takes in the pause between two messages

    @property
    def period_s(self) -> float:
        return sum(slot.seconds for slot in self.slots)

    def delayed(self, pause_s: float) -> "Timing":
        """Return the timing for a controller whose every pause has grown by `pause_s`."""
        slots = [slot._replace(seconds=slot.seconds + pause_s) for slot in self.slots]
        first = self.fit(slots[0], UNIT_US / 1e6, slots[0].speed_hz)
        rest = (self.fit(slots[plane], *self.aim(first, plane)) for plane in range(1, PLANES))
        return self._replace(slots=(first, *rest))

    def aim(self, first: Slot, plane: int) -> tuple[float, int]:
        """Return how long a plane should last, given the first slot, and at what speed."""
        unit_s = min(max(UNIT_US / 1e6, first.seconds / OVERRUN), LONGEST_UNIT_S)
        fits = MAX_LEVEL * unit_s / self.byte_s[first.speed_hz] <= _ROOM_BYTES
        is_slow = not fits and plane >= _FIRST_SLOW_PLANE
        return unit_s * 2**plane, MIN_SPEED_HZ if is_slow else first.speed_hz

    def fit(self, slot: Slot, seconds: float, speed_hz: int) -> Slot:
        """Return the slot that comes nearest to `seconds`, if it has the same pause as `slot`."""
        pause_s = max(slot.seconds - slot.length * self.byte_s[slot.speed_hz], 0)
        length = max(round((seconds - pause_s) / self.byte_s[speed_hz]), self.frame_bytes)
        return Slot(length, speed_hz, pause_s + length * self.byte_s[speed_hz])


def measure(stopwatch: Stopwatch, frame_bytes: int, speed_hz: int) -> Timing:
    """Time trial messages until every plane has a slot of the right duration."""
    bare, copies = (frame_bytes, speed_hz), _COPIES[0]
    once_s = stopwatch([bare])
    bare_s = (stopwatch([bare] * copies) - once_s) / (copies - 1)
    message_s = once_s - bare_s
    speeds_hz = {speed_hz, MIN_SPEED_HZ}
    timing = Timing(frame_bytes, {hz: _byte_s(stopwatch, frame_bytes, hz) for hz in speeds_hz}, ())

    def settle(plane: int, slot: Slot, seconds: float, speed_hz: int) -> Slot:
        """Find the slot that lasts `seconds`, starting from the pause that `slot` has."""
        tried: list[Slot] = []
        for _ in range(_TRIES):
            guess = timing.fit(slot, seconds, speed_hz)
            trusted_s = _TRUSTED_S if plane else 0  # a byte may tip a short transfer into a sleep
            if tried and abs(guess.length - slot.length) * timing.byte_s[speed_hz] <= trusted_s:
                return guess
            took_s = stopwatch([(guess.length, speed_hz)] * _COPIES[plane])
            took_s -= message_s if plane < PLANES - 1 else 0
            tried.append(slot := guess._replace(seconds=took_s / _COPIES[plane]))
        return min(tried, key=lambda each: abs(each.seconds - seconds))

    slots = [settle(0, Slot(*bare, bare_s), UNIT_US / 1e6, speed_hz)]
    for plane in range(1, PLANES):
        slots.append(settle(plane, slots[-1], *timing.aim(slots[0], plane)))
    return timing._replace(slots=tuple(slots))


def _byte_s(stopwatch: Stopwatch, frame_bytes: int, speed_hz: int) -> float:
    short = max(frame_bytes, speed_hz // 80_000)  # 100 µs, which few controllers poll through
    more = speed_hz // 8000  # 1 ms
    measured_s = (stopwatch([(short + more, speed_hz)]) - stopwatch([(short, speed_hz)])) / more
    return max(measured_s, 8 / speed_hz)  # no clock is faster than was asked
