"""This module checks that SPI can make a one-wire pixel's timing, and sizes a strip's frame."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from ...devices import DEFAULT_SPI_BUFFER_BYTES
from ...strips import StripWiring
from ...wiring import Problems, Use
from .parts import PARTS, Ws2812Part

BYTES_PER_LEVEL = 4

_RESET_S = 350e-6  # a WS2812B wants over 280 µs, and some of its relatives this much


@dataclass(frozen=True, init=False)
class Ws2812Wiring(StripWiring):
    """The strip's data input is on MOSI, and no other wire of the bus is used."""

    # This suits both parts, and the high times of the WS2812B's sheet of 2013 as well. It stays
    # above 3 MHz when a Raspberry Pi rounds it down from a core clock of 250, 400 or 500 MHz.
    default_speed_hz = 3_050_000

    @cached_property
    def part(self) -> Ws2812Part:
        return PARTS[self.model]

    @cached_property
    def reset_bytes(self) -> int:
        """This many zeros keep the wire low for long enough to end a frame."""
        return math.ceil(_RESET_S * self.clock_hz / 8)

    @cached_property
    def frame_bytes(self) -> int:
        return self.outputs * BYTES_PER_LEVEL + 2 * self.reset_bytes

    def overflow(self, buffer_bytes: int) -> str:
        """Say how to make the frame fit a spidev buffer of this size, or return "" if it does."""
        if self.frame_bytes <= buffer_bytes:
            return ""
        pixel_bytes = len(self.usual_colors) * BYTES_PER_LEVEL
        fitting = max(buffer_bytes - 2 * self.reset_bytes, 0) // pixel_bytes
        enough_bytes = 1 << (self.frame_bytes - 1).bit_length()
        return (
            f"{self.count} pixels must go in one transfer of {self.frame_bytes} bytes, and a "
            f"spidev buffer of {buffer_bytes} has room for {fitting} pixels: "
            f"put spidev.bufsiz={enough_bytes} on the kernel's command line"
        )

    def warnings(self, use: Use) -> Iterator[str]:
        yield from super().warnings(use)
        if overflow := self.overflow(DEFAULT_SPI_BUFFER_BYTES):
            yield f"{overflow}, unless it is there already"

    def _problems(self) -> Problems:
        yield from super()._problems()
        least_hz, most_hz = self.part.min_speed_hz, self.part.max_speed_hz
        if self.speed_hz is not None and not least_hz <= self.speed_hz <= most_hz:
            reason = (
                f"cannot make a {self.model}'s pulses: give {least_hz / 1e6:g} to "
                f"{most_hz / 1e6:g} MHz, or leave it out"
            )
            yield "speed_hz", reason
