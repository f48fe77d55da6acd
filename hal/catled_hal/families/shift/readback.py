"""Readback checks a cascade by what its last SOUT sends back on MISO.

A cascade of n bits first gives back what it held, and then what is being sent, n clocks late. A
marker that is sent ahead of the frame therefore shows its length.
"""

from ...devices import Segment, SpiPort
from ...errors import ChainFault, ResetFault
from .wiring import MAX_OUTPUTS, ShiftWiring

MARKER = bytes.fromhex("b5e30c9d")  # matches no shifted copy of itself, nor a stuck line


def _bits(data: bytes) -> str:
    return f"{int.from_bytes(data):0{8 * len(data)}b}"


_MARKER_BITS = _bits(MARKER)


class Readback:
    """This sends each frame behind a marker, and so finds a reset or a broken cascade."""

    def __init__(self, port: SpiPort, wiring: ShiftWiring, lead_in: list[Segment]) -> None:
        self._port = port
        self._wiring = wiring
        self._lead_in = lead_in
        self._marker_at = 8 * sum(len(segment.data) for segment in lead_in)  # bits go before it
        self._foreign_messages = 0

    def exchange(self, frame: bytes, previous: bytes | None) -> ChainFault | ResetFault | None:
        """Shift `frame` in, and return the fault that doing so showed, if any."""
        length = self._wiring.outputs
        foreign_then, self._foreign_messages = self._foreign_messages, self._port.foreign_messages()
        held = self._shift(frame)
        if not held.startswith(_MARKER_BITS, self._marker_at + length):
            return self._measure(frame)
        if previous is None or held[:length] == _bits(previous)[-length:]:
            return None
        if self._port.foreign_messages() != foreign_then:
            return None  # the register has no chip select, so a neighbour's traffic shifts it too
        return ResetFault("the shift register lost its frame, as after a brownout")

    def _shift(self, data: bytes) -> str:
        """Send the marker and `data`, and return the bits that came back."""
        segments = [*self._lead_in, Segment(MARKER + data, self._wiring.clock_hz)]
        return _bits(self._port.exchange(segments, read=True))

    def _measure(self, frame: bytes) -> ChainFault:
        """Measure the cascade's real length, and return the fault that describes it."""
        count, channels = self._wiring.count, self._wiring.part.channels
        # Far enough to find a chain that is much too long, yet not seconds at a slow clock.
        reach_bytes = min(MAX_OUTPUTS // 8, len(frame) + self._wiring.clock_hz // 200)
        held = self._shift(bytes(reach_bytes) + frame)
        reach_end = self._marker_at + 8 * (reach_bytes + len(MARKER))
        length = held.rfind(_MARKER_BITS, self._marker_at, reach_end) - self._marker_at
        if length < 0:
            message = "nothing comes back on MISO: the cascade is broken, unpowered or not wired"
        elif length == self._wiring.outputs:
            message = "the cascade garbled a frame: noise, a brownout or too fast a clock"
        else:
            message = (
                f"the cascade measures {length} outputs ({length / channels:g} chips), "
                f"but count is {count}"
            )
        length = max(length, 0)
        return ChainFault(message, outputs=length, count=length // channels, expected_count=count)
