"""What an LED is made of, and the arithmetic from its brightness and paint to hardware levels."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache

from catled_hal import Wiring

from ..words.colors import Color
from .effects import Shape
from .look import Look, Pixel, Row
from .palette import Palette, pixel
from .request import pixel_share

_ON_FROM_128 = bytes(255 * (byte >= 128) for byte in range(256))


def full_scales_ma(wiring: Wiring, outputs: Sequence[int]) -> tuple[float, ...]:
    """For a LedProfile on these outputs."""
    cycle = wiring.full_scales_ma
    return cycle if len(cycle) == 1 else tuple(cycle[output % len(cycle)] for output in outputs)


@dataclass(frozen=True)
class LedProfile:
    """LEDs that differ only in their outputs share one, so that their light is worked out once."""

    wiring: Wiring
    size: int  # in channels
    max_level: int
    full_scales_ma: tuple[float, ...]  # these and the colours repeat along the channels
    palette: Palette = field(default_factory=Palette)
    gamma: float = 1.0
    balance: tuple[float, ...] = ()  # for each colour, a share of the current

    def __hash__(self) -> int:
        return hash((self.size, self.max_level, self.palette))

    @cached_property
    def width(self) -> int:
        """Of a pixel, in channels."""
        return len(self.palette.colors) or 1

    @cached_property
    def size_bytes(self) -> int:
        """Of its levels, which are packed as its wiring says."""
        return self.size * self.wiring.level_bytes

    @cached_property
    def known_max_level(self) -> int:
        return 0 if self.wiring.is_assumed else self.max_level

    @cached_property
    def pixels(self) -> int:
        return -(-self.size // self.width)

    @cached_property
    def ma_per_level(self) -> float:
        """On the strongest channel; 0 if that is not known."""
        return max(self.full_scales_ma) / self.wiring.max_level

    @cached_property
    def max_milliamps(self) -> float:
        return self.max_level * self.ma_per_level

    @cached_property
    def dims_channels(self) -> bool:
        return self.wiring.dims_single_outputs and self.wiring.max_level > 1

    @cached_property
    def weights(self) -> Pixel:
        """The balance as factors of a brightness, which gamma turns into factors of the current."""
        balance = self.balance if self.dims_channels else ()
        return tuple(share ** (1 / self.gamma) for share in balance) or (1.0,) * self.width

    def level(self, intensity: float) -> int:
        """Zero is off, and anything above zero is lit."""
        return max(int(self.max_level * intensity**self.gamma + 0.5), 1) if intensity > 0 else 0

    def intensity(self, level: int) -> float:
        return float((level / self.max_level) ** (1 / self.gamma))

    def pixel_levels(self, components: Sequence[float], scale: float) -> bytes:
        """Only the strongest channel must stay lit: lifting the others would change the hue."""
        most, gamma, strongest = self.max_level, self.gamma, max(components)
        if not strongest or not scale:
            return bytes(len(components) * self.wiring.level_bytes)
        return self._pack(
            [
                int(most * (scale * each * weight) ** gamma + 0.5) or (each == strongest)
                for each, weight in zip(components, self.weights, strict=True)
            ]
        )

    def row_levels(self, row: Row, scale: float) -> bytes:
        if len(row) == 1:
            return self._even_levels(row[0], scale)
        levels = {each: self.pixel_levels(each, scale) for each in set(row)}
        return b"".join(map(levels.__getitem__, row))[: self.size_bytes]

    def levels(self, look: Look, scale: float) -> bytes:
        """Of a look that stands still, where `scale` is its brightness times the dimmer."""
        if look.frame and self._pack is bytes and (self.width == 1 or not self.dims_channels):
            # No channel depends on another, so a long frame takes one call.
            return self._fitting(look.frame).translate(_levels_by_byte(self, scale))
        if look.fill == 1 and not look.frame:
            if self.size == 1 and not self.palette.colors:  # as most are
                return self._pack([self.level(scale * any(look.color))])
            return self._even_levels(pixel(self.palette, look.color, self.dims_channels), scale)
        return self.row_levels(self.filled(self.row(look.color, look.frame), look), scale)

    def row(self, color: Color, frame: bytes | None) -> Row:
        if not frame:
            return (pixel(self.palette, color, self.dims_channels),)
        frame = self.snapped(self._fitting(frame))
        shares = [byte / 255 for byte in frame.ljust(self.pixels * self.width, b"\0")]
        return tuple(zip(*[iter(shares)] * self.width, strict=True))

    def fills(self, look: Look) -> Sequence[float]:
        """How much of each pixel is lit, or of all alike."""
        count = 1 if look.as_one or look.fill == 1 else self.pixels
        lit = min(int(look.fill * count), count - 1)
        partly = pixel_share(look.fill, lit, count)
        if not self.dims_channels:
            partly = float(partly >= 0.5)
        return [1.0] * lit + [partly] + [0.0] * (count - lit - 1)

    def filled(self, row: Row, look: Look) -> Row:
        if look.fill == 1:
            return row
        fills = self.fills(look)
        return tuple(
            tuple(fills[index % len(fills)] * each for each in row[index % len(row)])
            for index in range(max(len(row), len(fills)))
        )

    def peak_row(self, look: Look) -> Row:
        """The most that each channel gets of its paint or in its sequence, whatever the fill."""
        if look.effect and look.effect.shape.sequence:
            return _peak_row(self, look.effect.shape, look.color, look.frame)
        return self.row(look.color, look.frame)

    def sized(self, frame: bytes) -> bytes:
        return frame[: self.size].ljust(self.size, b"\0")

    @cached_property
    def _pack(self) -> Callable[[Sequence[int]], bytes]:
        return bytes if self.wiring.level_bytes == 1 else self.wiring.pack

    def _even_levels(self, each: Pixel, scale: float) -> bytes:
        return (self.pixel_levels(each, scale) * self.pixels)[: self.size_bytes]

    def _fitting(self, frame: bytes) -> bytes:
        """While the size is not known, a frame's peak stands for it."""
        if len(frame) == self.size:
            return frame
        return self.sized(frame) if self.wiring.knows_outputs else bytes([max(frame)])

    def snapped(self, frame: bytes) -> bytes:
        return frame if self.wiring.dims_single_outputs else frame.translate(_ON_FROM_128)


@lru_cache(maxsize=256)
def shared(profile: LedProfile) -> LedProfile:
    """The one object for all that are equal."""
    return profile


@lru_cache(maxsize=8)
def _levels_by_byte(profile: LedProfile, scale: float) -> bytes:
    every_byte = profile.snapped(bytes(range(256)))
    return bytes(profile.level(scale * profile.weights[0] * byte / 255) for byte in every_byte)


@lru_cache(maxsize=8)
def _peak_row(profile: LedProfile, shape: Shape, color: Color, frame: bytes | None) -> Row:
    shares: dict[tuple[Color, bytes | None], float] = {}
    for step in shape.shown_steps:
        paint = (step.color, None) if step.color else (color, step.frame or frame)
        shares[paint] = max(shares.get(paint, 0.0), step.brightness)
    dark: Row = ((0.0,) * profile.width,)
    peaks = {True: dark, False: dark}  # of colours apart from frames, as those are many and short
    for paint, share in shares.items():
        row = profile.row(*paint)
        peaks[len(row) == 1] = _brighter(peaks[len(row) == 1], row, share)
    return _brighter(peaks[True], peaks[False], 1.0)


def _brighter(one: Row, other: Row, other_share: float) -> Row:
    return tuple(
        tuple(
            max(a, other_share * b)
            for a, b in zip(one[index % len(one)], other[index % len(other)], strict=True)
        )
        for index in range(max(len(one), len(other)))
    )
