"""This driver sets an EZDim chip's level by sending pulses on its EN/DIM pin.

By the datasheets' "LED Current Selection", EN/DIM going high gives full scale, each low pulse takes
off one level, and the 32nd wraps around. The count cannot be read.
"""

from contextlib import suppress

from ...driver import Driver
from ...errors import ChipFault, TimingFault
from .wiring import EzDimWiring

COUNTS = 32
SETUP_NS = 10_000  # CAT4003B Table 5, T_SETUP; assumed for the parts that state none

# Going up passes through full scale. At this many train lengths a step, that adds under 1%.
_TRAINS_PER_RAMP_STEP = 100


class EzDimDriver(Driver):
    """The driver counts on from the cached level, or from a shutdown if that is unknown."""

    wiring: EzDimWiring
    timing_critical = True

    def _open(self) -> None:
        self._line = self._claim_lines(enable=False)["enable"]
        inherited_lit = self._levels is not None and self._levels[0] > 0
        self._low_since_ns = None if inherited_lit else self._board.now_ns()

    def _program(self, before: bytes | None, levels: bytes) -> float:
        (level,) = levels
        if before is not None and before[0] and level:
            self._send((before[0] - level) % COUNTS, settle_ns=0)
            return 0.0
        # Off, or a count that is not known: only a whole shutdown gives a clean start.
        remaining_ns = (
            self._hold_low() + round(self.wiring.dark_delay_s * 1e9) - self._board.now_ns()
        )
        if remaining_ns > 0:
            return remaining_ns / 1e9
        if level:
            self._send(self.wiring.pulse_count(levels), SETUP_NS)
        return 0.0

    def _check(self, levels: bytes) -> None:
        self._line.probe()

    def _shut_down(self) -> None:
        self._hold_low()

    def _hold_low(self) -> int:
        """Drive the line low, and return the time since which it has been low."""
        since_ns, self._low_since_ns = self._low_since_ns, None  # a failed write proves nothing
        self._line.write(False)
        self._low_since_ns = self._board.now_ns() if since_ns is None else since_ns
        return self._low_since_ns

    def _send(self, pulses: int, settle_ns: int) -> None:
        self._low_since_ns = None
        try:
            self._judge(self._line.pulse(pulses, settle_ns))
        except ChipFault:
            with suppress(ChipFault):
                self._hold_low()  # dark is better than a level that nobody asked for
            raise

    def _judge(self, lows_ns: list[int]) -> None:
        """Raise TimingFault if any low may have been too long to count as a pulse."""
        if not lows_ns:
            return
        limit_us = self.wiring.part.max_low_us
        longest_ns, typical_ns = max(lows_ns), sorted(lows_ns)[(len(lows_ns) - 1) // 2]
        if longest_ns <= limit_us * 1000:
            self.min_ramp_step_s = _TRAINS_PER_RAMP_STEP * COUNTS * typical_ns / 1e9
            return
        all_slow = len(lows_ns) > 1 and typical_ns > limit_us * 1000
        cause = (
            "the line is too slow for EZDim, as on a GPIO expander: use a pin of the SoC"
            if all_slow
            else "the process was preempted, or the line is too slow, as on a GPIO expander"
        )
        raise TimingFault(
            f"pulse {lows_ns.index(longest_ns) + 1} of {len(lows_ns)} was low for up to "
            f"{longest_ns / 1000:.0f} µs, past the limit of {limit_us} µs; {cause}",
            low_us=longest_ns / 1000,
            limit_us=float(limit_us),
        )
