"""This driver draws a one-wire pixel's pulses on MOSI, with four clocks for each bit.

Every byte then ends low, so a controller that pauses briefly between bytes only stretches a low.
A longer pause would end the frame, which is why that must be a single transfer.
"""

from ...errors import IoFault
from ...strips import StripDriver
from .wiring import BYTES_PER_LEVEL, Ws2812Wiring

_PULSES = (0b1000, 0b1100)  # for a 0 and a 1
_TWO_BITS = [first << 4 | second for first in _PULSES for second in _PULSES]
# Tables for bytes.translate, from a level to each of the bytes that it is sent as.
_BYTES_OF_LEVEL = [
    bytes(_TWO_BITS[level >> shift & 0b11] for level in range(256)) for shift in (6, 4, 2, 0)
]


class Ws2812Driver(StripDriver):
    """The driver refuses a strip whose frame does not fit into one transfer."""

    wiring: Ws2812Wiring

    def _open(self) -> None:
        super()._open()
        buffer_bytes = self._spi.buffer_bytes
        if overflow := self.wiring.overflow(buffer_bytes):
            raise IoFault(overflow, bytes=self.wiring.frame_bytes, bufsiz=buffer_bytes)

    def _encode(self, lanes: list[bytes]) -> bytes:
        pulses = bytearray(self.wiring.outputs * BYTES_PER_LEVEL)
        columns = [lane.translate(table) for lane in lanes for table in _BYTES_OF_LEVEL]
        for place, column in enumerate(columns):
            pulses[place :: len(columns)] = column
        # The reset in front ends whatever came before, such as a MOSI that idles high.
        reset = bytes(self.wiring.reset_bytes)
        return reset + pulses + reset
