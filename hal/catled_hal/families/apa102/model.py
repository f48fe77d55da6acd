"""This model simulates clocked pixels, each of which takes one word and passes the rest on."""

import re

from ...sim.chip import Clock
from ...sim.strip import SimulatedStrip
from .wiring import Apa102Wiring

_WORD_BITS = 32
_FRAME = re.compile("(?<=0{32})(?:111.{29})+")
_SHOWS_AT_NEXT_START = {"APA102": False, "SK9822": True}  # second hand


class SimulatedApa102(SimulatedStrip):
    """After 32 zeros, each word is three ones, five bits of brightness, and three colours.

    A word reaches each pixel half a clock later than the one before it. What a transfer has not
    clocked all the way is lost here, and not shown late.
    """

    def __init__(self, wiring: Apa102Wiring, clock: Clock, record: bool) -> None:
        super().__init__(wiring, clock, record, wiring.spi, wiring.order or "BGR")

    def clock_in(self, bits: int, count: int, speed_hz: int = 1) -> int:
        wire = f"{bits:0{count}b}"
        for frame in _FRAME.finditer(wire) if self.powered else ():
            word_ends = range(frame.start() + _WORD_BITS, frame.end() + 1, _WORD_BITS)
            next_start = wire.find("0" * _WORD_BITS, frame.end())
            for pixel, end in enumerate(word_ends[: self.wiring.count]):
                shows_at = end
                if _SHOWS_AT_NEXT_START[self.wiring.model]:
                    shows_at = next_start + _WORD_BITS if next_start >= 0 else count + 1
                if shows_at + pixel / 2 <= count:
                    self._show(pixel, wire[end - _WORD_BITS : end])
        self._record()
        return 0

    def _show(self, pixel: int, word: str) -> None:
        header, *colors = int(word, 2).to_bytes(4)
        brightness = header & 0b11111
        self._shown[3 * pixel : 3 * pixel + 3] = [color * brightness // 31 for color in colors]
