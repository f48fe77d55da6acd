"""A profile says what an LED is made of, and turns shares of light into its hardware's levels."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache

from catled_hal import Wiring
from catled_hal.triggers import Trigger

from ..words.colors import Color
from .effects import Position, Shape
from .palette import Palette, Pixel, Row, pixel
from .state import LightState

NamedTriggers = tuple[tuple[str, Trigger], ...]

_ON_FROM_128 = bytes(255 * (byte >= 128) for byte in range(256))


def full_scales_ma(wiring: Wiring, outputs: Sequence[int]) -> tuple[float, ...]:
    """Return the full current of each of these outputs, or one value if all are alike."""
    cycle = wiring.full_scales_ma
    return cycle if len(cycle) == 1 else tuple(cycle[output % len(cycle)] for output in outputs)


@dataclass(frozen=True)
class LedProfile:
    """A profile has all that rendering needs to know of an LED.

    It does not say which outputs the LED is on, so LEDs that are built alike have equal profiles.
    """

    wiring: Wiring
    size: int  # in channels
    max_level: int
    full_scales_ma: tuple[float, ...]  # these and the colours repeat along the channels
    palette: Palette = field(default_factory=Palette)
    gamma: float = 1.0
    balance: tuple[float, ...] = ()  # for each colour, a share of the current
    min_brightness: float = 0.0  # a step down stops here
    segments: str = ""  # the segment on each channel of one digit, if it is a display
    triggers: NamedTriggers = ()  # those of the config, if it is a kernel LED

    def __hash__(self) -> int:
        return hash((self.size, self.max_level, self.palette))

    @cached_property
    def is_known(self) -> bool:
        """This is false for a device that has yet to tell its levels and colours."""
        return not self.wiring.is_assumed

    @cached_property
    def knows_size(self) -> bool:
        return self.wiring.knows_outputs

    @cached_property
    def width(self) -> int:
        """A pixel has this many channels."""
        return len(self.palette.colors) or 1

    @cached_property
    def pixels(self) -> int:
        return -(-self.size // self.width)

    @cached_property
    def known_max_level(self) -> int:
        return self.max_level if self.is_known else 0

    @cached_property
    def ma_per_level(self) -> float:
        """This is for the strongest channel, and 0 if the currents are not known."""
        return max(self.full_scales_ma) / self.wiring.max_level

    @cached_property
    def max_milliamps(self) -> float:
        return self.max_level * self.ma_per_level

    @cached_property
    def is_on_off(self) -> bool:
        return self.max_level == 1

    @cached_property
    def dims_channels(self) -> bool:
        """Each channel can have a level of its own."""
        return self.wiring.dims_single_outputs and self.wiring.max_level > 1

    @cached_property
    def weights(self) -> Pixel:
        """The balance, as factors of a brightness, which gamma turns into factors of a current."""
        balance = self.balance if self.dims_channels else ()
        return tuple(share ** (1 / self.gamma) for share in balance) or (1.0,) * self.width

    def trigger(self, name: str) -> Trigger:
        """Return the config's trigger of that name, or else the kernel's."""
        return dict(self.triggers).get(name) or Trigger(name)

    def lacks_trigger(self, name: str) -> bool:
        return bool(name) and not self.wiring.has_trigger(self.trigger(name).name)

    def level(self, intensity: float) -> int:
        """Return the nearest level, but never 0 for an intensity above zero."""
        return max(int(self.max_level * intensity**self.gamma + 0.5), 1) if intensity > 0 else 0

    def intensity(self, level: int) -> float:
        return float((level / self.max_level) ** (1 / self.gamma))

    def frame_byte(self, level: int, weight: float) -> int:
        """Return how bright a level looks, by undoing gamma and the channel's balance."""
        return level and min(max(round(self.intensity(level) / (weight or 1) * 255), 1), 255)

    def pixel_levels(self, shares: Sequence[float], brightness: float) -> list[int]:
        """Return the level of each channel of one pixel.

        The strongest channel stays lit however dim it is. Where that lifts it to its lowest
        level, the others are lifted by the same factor, which keeps as much of the hue as it can.
        """
        strongest = max(shares)
        if not (strongest and brightness):
            return [0] * len(shares)
        weighted = [share * weight for share, weight in zip(shares, self.weights, strict=True)]
        brightness = max(brightness * max(weighted), self._lowest_intensity) / (max(weighted) or 1)
        return [
            int(self.max_level * (brightness * each) ** self.gamma + 0.5) or int(share == strongest)
            for share, each in zip(shares, weighted, strict=True)
        ]

    def packed_pixel(self, shares: Sequence[float], brightness: float) -> bytes:
        return self.wiring.pack(self.pixel_levels(shares, brightness))

    def joined(self, pixels: Sequence[bytes]) -> bytes:
        """Return the LED's levels from those of its packed pixels, or of one for all alike."""
        levels = b"".join(pixels) * (self.pixels // len(pixels))
        levels = levels[: self.size * self.wiring.level_bytes]
        if self.dims_channels or self.is_on_off:
            return levels
        # All lit outputs run at one current, so one that is to have under half of it stays dark.
        most = max(levels)
        least = most * 0.5**self.gamma
        return levels.translate(bytes(most * (n > 0 and n >= least) for n in range(256)))

    def row(self, color: Color, frame: bytes | None) -> Row:
        """Return each channel's share of the brightness, for a frame or else for a colour."""
        if not frame:
            return (pixel(self.palette, color, self.dims_channels),)
        if len(frame) != self.size:  # while the size is not known, a frame's peak stands for it
            frame = self.sized(frame) if self.knows_size else bytes([max(frame)])
        if not self.wiring.dims_single_outputs:
            frame = frame.translate(_ON_FROM_128)
        shares = [byte / 255 for byte in frame.ljust(self.pixels * self.width, b"\0")]
        return tuple(zip(*[iter(shares)] * self.width, strict=True))

    def peak_row(self, state: LightState) -> Row:
        """Return the most that each channel gets of the state's colour, frame or sequence."""
        if state.effect and state.effect.shape.sequence:
            return _peak_row(self, state.effect.shape, state.color, state.frame)
        return self.row(state.color, state.frame)

    def bar(self, fill: float, position: Position | None) -> Sequence[float]:
        """Return how much of each pixel a fill lights, or one share for all alike."""
        if fill == 1:
            return (1.0,)
        numbers, total = ([position.number], position.total) if position else self._all_pixels
        lit: float = round(fill * total, 9)
        if not self.dims_channels:  # a bar is empty only at 0, and full only at 100%
            lit = max(min(int(lit + 0.5), total - 1), fill > 0)
        return [min(max(round(lit - number, 9), 0.0), 1.0) for number in numbers]

    def sized(self, frame: bytes) -> bytes:
        """Return the frame cut, or padded with zeros, to a byte for each channel."""
        return frame[: self.size].ljust(self.size, b"\0")

    @property
    def _all_pixels(self) -> tuple[Sequence[int], int]:
        return range(self.pixels), self.pixels

    @cached_property
    def _lowest_intensity(self) -> float:
        return self.intensity(1)


@lru_cache(maxsize=256)
def shared(profile: LedProfile) -> LedProfile:
    """Return one object for all profiles that are equal, as a board may have thousands."""
    return profile


@lru_cache(maxsize=8)
def _peak_row(profile: LedProfile, shape: Shape, color: Color, frame: bytes | None) -> Row:
    shares: dict[tuple[Color, bytes | None], float] = {}
    for step in shape.shown_steps:
        key = (step.color, None) if step.color else (color, step.frame or frame)
        shares[key] = max(shares.get(key, 0.0), step.brightness)
    dark: Row = ((0.0,) * profile.width,)
    peaks = {True: dark, False: dark}  # of colours apart from frames, as those are many and short
    for key, share in shares.items():
        row = profile.row(*key)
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
