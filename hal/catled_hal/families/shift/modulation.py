"""Modulation dims single outputs by showing six bit planes for 1, 2, 4 ... 32 units of time.

Chip select is the latch, so a plane shows for as long as the transfer of the next one takes.
Padding each transfer lets the SPI clock do the timing, which no scheduler can disturb.
"""

from ...devices import Segment
from .parts import ShiftPart

PLANES = 6
MAX_LEVEL = 2**PLANES - 1
MIN_SPEED_HZ = 1_000_000  # slower, and padding in whole bytes is too coarse
MAX_SPEED_HZ = 4_000_000  # faster, and a padded cycle outgrows spidev's 4096 bytes
UNIT_US = 75  # the shortest; 63 of them fit the 5 ms of 200 Hz

_CS_RELEASE_US = 10  # the SPI core's pause for cs_change
_LEAD_IN_HZ = 1_000_000  # or slower, where the latch needs it


def lead_in(part: ShiftPart, speed_hz: int) -> list[Segment]:
    """Return a slow spare byte to send first, if the latch needs over half a clock to close."""
    half_clock_ns = 1e9 / speed_hz / 2
    if half_clock_ns >= part.latch_setup_ns:
        return []
    return [Segment(b"\0", min(_LEAD_IN_HZ, 10**9 // (2 * part.latch_setup_ns)))]


def max_chips(part: ShiftPart, speed_hz: int) -> int:
    """Return the longest chain whose frame an ideal controller can shift within one unit."""
    speed_hz = min(speed_hz, MAX_SPEED_HZ)
    spare_us = _CS_RELEASE_US + sum(8e6 / each.speed_hz for each in lead_in(part, speed_hz))
    return int((UNIT_US - spare_us) * speed_hz / 8e6) * 8 // part.channels
