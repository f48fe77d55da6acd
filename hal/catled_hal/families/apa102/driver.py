"""This driver sends one format that suits both parts, as SK9822s are often sold as APA102s.

The format is second hand, from measurements that cpldcpu published in 2016.
"""

import math

from ...strips import StripDriver

_START_FRAME = bytes(4)
_PIXEL_BYTES = 4
# Three ones, and a brightness of five bits. Below 31 that makes an APA102 flicker.
_PIXEL_HEADER = b"\xff"
_PIXELS_PER_END_BYTE = 16  # each pixel delays the data by half a clock


class Apa102Driver(StripDriver):
    """The driver may take several messages for a long strip, since a pause does no harm."""

    def _encode(self, lanes: list[bytes]) -> bytes:
        count = self.wiring.count
        pixels = bytearray(_PIXEL_HEADER * _PIXEL_BYTES * count)
        for place, lane in enumerate(lanes, 1):
            pixels[place::_PIXEL_BYTES] = lane
        # An SK9822 shows a frame only when the next one starts.
        end_frame = _START_FRAME + bytes(math.ceil(count / _PIXELS_PER_END_BYTE))
        return _START_FRAME + pixels + end_frame
