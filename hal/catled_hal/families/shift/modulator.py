"""This module keeps a modulation cycle on the bus, and its timing right."""

from collections.abc import Callable, Sequence

from ...devices import Segment, SpiPort
from . import modulation, timing
from .modulation import MAX_LEVEL, PLANES
from .wiring import ShiftWiring

STEADY_HZ = 180  # below this, flicker shows to an eye that moves

_TOLERANCE = 1 / 3 / MAX_LEVEL  # of a period, and so a third of a step
_TRIES = 3
_RETRY_TIMEOUT_NS = 400_000_000  # for measuring again at once
_FIRST_BACKOFF_NS = 10**10  # before measuring again later, which holds up a change; it grows


class Modulator:
    """A modulator measures the SPI controller, pads each bit plane to suit, and follows drift."""

    def __init__(
        self,
        port: SpiPort,
        wiring: ShiftWiring,
        now_ns: Callable[[], int],
        on_exit: Callable[[], None],
    ) -> None:
        self._port = port
        self._now_ns = now_ns
        self._on_exit = on_exit
        self._part = wiring.part
        self._speed_hz = min(wiring.clock_hz, modulation.MAX_SPEED_HZ)
        self._lead_in = modulation.lead_in(wiring.part, self._speed_hz)
        self._measured = self._timing = timing.Timing(0, {}, ())
        self._is_confirmed = False  # that `_measured` is what the controller does
        self._not_before_ns, self._backoff_ns = 0, _FIRST_BACKOFF_NS
        self._drift_s = 0.0  # of each pause, since then
        self._planes: Sequence[bytes] = ()
        self._last = b""

    def calibrate(self, showing: bytes, force: bool) -> None:
        """Measure the controller, unless that has been done already.

        With `force`, a measurement that was not confirmed is repeated, at growing intervals. The
        light does not change, as the only frame that is latched is the one that is `showing`.
        """
        is_due = force and not self._is_confirmed and self._now_ns() >= self._not_before_ns
        if self._measured.slots and not is_due:
            return

        def stopwatch(transfers: Sequence[timing.Transfer]) -> float:
            message = self._message(transfers, [showing] * len(transfers))
            return self._port.measure(message, self._on_exit)

        give_up_ns = self._now_ns() + _RETRY_TIMEOUT_NS
        for _ in range(_TRIES):  # the planes must add up, or a burst of load has spoilt one
            found = timing.measure(stopwatch, len(showing), self._speed_hz)
            self._is_confirmed = abs(stopwatch(_cycle(found)) / found.period_s - 1) <= _TOLERANCE
            if self._is_confirmed or self._now_ns() > give_up_ns:
                break
        self._measured, self._timing, self._drift_s = found, found, 0.0
        self._not_before_ns = self._now_ns() + self._backoff_ns
        self._backoff_ns *= 4

    def start(self, planes: Sequence[bytes], last: bytes) -> None:
        """Start to repeat the planes, which come least significant first.

        The frame `last` is latched if this process ends.
        """
        self._planes, self._last = planes, last
        ending = self._message([(len(last), self._speed_hz)], [last])
        self._port.repeat(self._message(_cycle(self._timing), planes), ending, self._on_exit)

    def change(self, planes: Sequence[bytes], last: bytes) -> None:
        """Replace the planes and the last frame while the cycle runs."""
        self._planes, self._last = planes, last
        self._port.reframe(planes, last)

    def follow(self) -> None:
        """Pad the running cycle again if the pauses have changed, as they do with load."""
        period_s, planned_s = self._port.period_s(), self._timing.period_s
        if period_s and abs(period_s / planned_s - 1) > _TOLERANCE:
            self._drift_s += (period_s - planned_s) / PLANES
            self._timing = self._measured.delayed(self._drift_s)
            self._is_confirmed &= abs(self._drift_s) < modulation.UNIT_US / 4e6
            self.start(self._planes, self._last)

    def warnings(self) -> list[str]:
        refresh_hz = 1 / self._timing.period_s
        if refresh_hz >= STEADY_HZ:
            return []
        first = self._timing.slots[0]
        is_uneven = first.seconds > timing.OVERRUN * timing.LONGEST_UNIT_S
        pause_s = first.seconds - first.length * self._timing.byte_s[first.speed_hz]
        return [
            f"modulation refreshes at only about {round(refresh_hz, -1):.0f} Hz and may flicker"
            f"{', and its levels are uneven' if is_uneven else ''}, as the SPI controller pauses "
            f"for about {round(pause_s * 1e6, -1):.0f} µs between frames. "
            f"Try {', '.join(self._remedies(first.length))} or blank_pwm in place of modulate"
        ]

    def _remedies(self, frame_bytes: int) -> list[str]:
        remedies = []
        slowest_hz, fastest_hz = modulation.MIN_SPEED_HZ, modulation.MAX_SPEED_HZ
        if self._lead_in and not modulation.lead_in(self._part, slowest_hz) and frame_bytes <= 4:
            remedies.append('speed = "1MHz", which needs half as many transfers')
        elif self._speed_hz < fastest_hz and modulation.lead_in(self._part, fastest_hz) == (
            self._lead_in
        ):
            remedies.append('speed = "4MHz"')
        if frame_bytes * 8e6 / self._speed_hz > modulation.UNIT_US / 4:
            remedies.append("a shorter chain")
        return [*remedies, "another SPI controller"]

    def _message(
        self, transfers: Sequence[timing.Transfer], frames: Sequence[bytes]
    ) -> list[Segment]:
        segments = []
        for (length, speed_hz), frame in zip(transfers, frames, strict=True):
            segments += [*self._lead_in, Segment(frame.rjust(length, b"\0"), speed_hz, True)]
        return segments


def _cycle(found: timing.Timing) -> list[timing.Transfer]:
    """Order the transfers so that the longest plane shows across the pause between two messages."""
    return [(slot.length, slot.speed_hz) for slot in (found.slots[-1], *found.slots[:-1])]
