"""This driver shifts a frame through a cascade, and latches it.

The first bit that is sent ends at the last output of the farthest chip.
"""

from functools import lru_cache

from ...devices import Line, PwmPort, Segment
from ...driver import Driver
from ...errors import ChipFault
from ...lines import CHIP_SELECT
from . import modulation
from .modulator import Modulator
from .readback import Readback
from .wiring import ShiftWiring

PWM_PERIOD_NS = 100_000  # the CAT4008 datasheet shows dimming on BLANK at 10 kHz

_BLOCK_OUTPUTS = 1024  # of a long chain, only the blocks that changed are packed again

# Tables for bytes.translate, from a level to a binary digit.
_ANY_LEVEL = b"0".ljust(256, b"1")
_FULL_LEVEL = (b"0" * modulation.MAX_LEVEL + b"1").ljust(256, b"0")
_PLANE_DIGITS = [(b"0" * 2**bit + b"1" * 2**bit) * (128 >> bit) for bit in range(modulation.PLANES)]
_MIRRORED = bytes([int(f"{byte:08b}"[::-1], 2) for byte in range(256)])


@lru_cache(maxsize=64)
def _packed(levels: bytes, digits: bytes) -> bytes:
    """Turn levels into bits, last output first.

    Reversing after packing is an eighth of the work.
    """
    bits = int(levels.translate(digits), 2) << -len(levels) % 8
    return bits.to_bytes((len(levels) + 7) // 8, "little").translate(_MIRRORED)


def encode(levels: bytes, digits: bytes = _ANY_LEVEL) -> bytes:
    """Return the frame for `levels`.

    It is padded at the front, where spare bits fall off the end.
    """
    if len(levels) <= _BLOCK_OUTPUTS:
        return _packed(levels, digits)
    starts = reversed(range(0, len(levels), _BLOCK_OUTPUTS))
    return b"".join([_packed(levels[start : start + _BLOCK_OUTPUTS], digits) for start in starts])


def _bit_bang(data: Line, clock: Line, frame: bytes, length: int) -> None:
    clock.write(False)  # a fault may have left it high
    previous = ""
    for digit in f"{int.from_bytes(frame):0{length}b}":
        if digit != previous:
            data.write(digit == "1")
            previous = digit
        clock.write(True)
        clock.write(False)


class ChainDriver(Driver):
    """The driver sends frames over SPI or bit-banged lines.

    It dims the whole chain by a PWM on the blank pin, or single outputs by modulation.
    """

    wiring: ShiftWiring

    def _open(self) -> None:
        wiring = self.wiring
        # Blank comes first: it hides whatever claiming the others does to the chain.
        self._lines = self._claim_lines(blank=True, latch=False, clock=False, data=False)
        self._dark = bytes(wiring.outputs)
        self._lead_in: list[Segment] = []
        self._spi = self._readback = None
        self._pwm: PwmPort | None = None
        self._modulator: Modulator | None = None
        if wiring.spi is not None:
            self._spi = self._own(self._board.spi(wiring.spi, wiring.clock_hz))
            self._bus_lock = self._spi.bus_lock
            if wiring.latch == CHIP_SELECT:
                self._lead_in = modulation.lead_in(wiring.part, wiring.clock_hz)
            if wiring.shows_other_traffic and (neighbours := self._spi.neighbours()):
                self.warnings.append(
                    f"chip select is the latch, and the bus also has {', '.join(neighbours)}: "
                    "any traffic for that shows on the LEDs"
                )
            if wiring.readback:
                self._readback = Readback(self._spi, wiring, self._lead_in)
            if wiring.modulate:
                now_ns = self._board.now_ns
                self._modulator = Modulator(self._spi, wiring, now_ns, lambda: self.on_trouble())
        self._wiring_warnings = self.warnings
        if wiring.blank_pwm is not None:
            if self._levels is None:
                self._load(encode(self._dark), None)  # a PWM may idle low, which is lit
            self._pwm = self._own(self._board.pwm(wiring.blank_pwm, PWM_PERIOD_NS))
        if self._levels is not None and self._needs_loop(self._levels):
            self.forget()  # the loop ended with the process that we inherit from

    def _program(self, before: bytes | None, levels: bytes) -> float:
        if before is None and (latch := self._lines.get("latch")):
            latch.write(False)  # a fault may have left it transparent
        if self._modulator and self._needs_loop(levels):
            self._modulate(self._modulator, before, levels)
            fault = None
        elif self._pwm:
            fault = self._load_and_dim(self._pwm, before, levels)
        else:
            compared = self._readback and before and not self._needs_loop(before)
            fault = self._load(encode(levels), encode(before) if before and compared else None)
        if before is None and (blank := self._lines.get("blank")):
            blank.write(False)
        if fault:
            raise fault
        return 0.0

    def _check(self, levels: bytes) -> None:
        if self._modulator and self._needs_loop(levels):
            self._modulator.follow()
            self.warnings = self._wiring_warnings + self._modulator.warnings()
        # Latching the same frame again is invisible, and heals a reset even with no readback.
        elif fault := self._load(frame := encode(levels), frame):
            raise fault

    def _shut_down(self) -> None:
        if blank := self._lines.get("blank"):
            blank.write(True)
        if self._pwm:
            self._pwm.set_high_share(1.0)
        self._load(encode(self._dark), None)
        self.verified = False

    def _needs_loop(self, levels: bytes) -> bool:
        return self.wiring.modulate and bool(levels.strip(bytes([0, modulation.MAX_LEVEL])))

    def _modulate(self, modulator: Modulator, before: bytes | None, levels: bytes) -> None:
        planes = [encode(levels, digits) for digits in _PLANE_DIGITS]
        last = encode(levels, _FULL_LEVEL)
        if before is not None and self._needs_loop(before):
            modulator.change(planes, last)
            return
        # With the cache unknown, what shows is most likely what an earlier process left.
        modulator.calibrate(last if before is None else encode(before), force=before is not None)
        modulator.start(planes, last)
        self.warnings = self._wiring_warnings + modulator.warnings()

    def _load_and_dim(self, pwm: PwmPort, before: bytes | None, levels: bytes) -> ChipFault | None:
        """Change both the frame and the PWM's duty.

        It dims first or brightens last, so that no output is brighter in between than before or
        after.
        """
        old_level, level = None if before is None else max(before), max(levels)
        frame, previous = encode(levels), None if before is None else encode(before)
        dark_share = 1 - level / self.wiring.max_level
        if old_level is None:
            # Unknown: the old frame must not get the new duty, nor the new frame the old one.
            pwm.set_high_share(1.0)
        elif level < old_level:
            pwm.set_high_share(dark_share)
        fault = self._load(frame, previous) if frame != previous or self._readback else None
        if level > (old_level or 0):
            pwm.set_high_share(dark_share)
        return fault

    def _load(self, frame: bytes, previous: bytes | None) -> ChipFault | None:
        """Shift a frame in and latch it.

        A readback fault is returned, so that the caller can finish.
        """
        if self._spi is None:
            _bit_bang(self._lines["data"], self._lines["clock"], frame, self.wiring.outputs)
            self._latch()
            return None
        fault = None
        with self._bus_lock:
            if self._readback:
                fault = self._readback.exchange(frame, previous)
                self.verified = fault is None
            else:
                self._spi.exchange([*self._lead_in, Segment(frame, self.wiring.clock_hz)])
            self._latch()
        return fault

    def _latch(self) -> None:
        if latch := self._lines.get("latch"):
            latch.write(True)
            latch.write(False)
