"""What an LED is made of, and the arithmetic between its brightness and its hardware levels."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from catled_dbus.errors import InvalidArgs
from catled_hal import Wiring

from ..words.quantities import stepped_share
from .look import Look, changed
from .request import Request, refuse

CHANNEL_COLORS = ("red", "green", "blue", "white")

_ON_FROM_128 = bytes(255 * (byte >= 128) for byte in range(256))


def nearest_level(intensity: float, max_level: int, gamma: float) -> int:
    """Zero is off, and anything above zero is lit."""
    return max(int(max_level * intensity**gamma + 0.5), 1) if intensity > 0 else 0


@lru_cache(maxsize=8)
def _levels_by_byte(scale: float, max_level: int, gamma: float) -> bytes:
    return bytes(nearest_level(scale * byte / 255, max_level, gamma) for byte in range(256))


def strongest_ma_per_level(wiring: Wiring, outputs: Sequence[int]) -> float:
    """0 if that is not known."""
    pins = {output % 3 for output in outputs} if len(wiring.full_scales_ma) > 1 else {0}
    return max(map(wiring.full_scale_ma, pins)) / wiring.max_level


class Fixture(NamedTuple):
    wiring: Wiring
    outputs: Sequence[int]  # of the chip, from 0; a range where they are in a row
    colors: tuple[str, ...]  # repeats along the outputs
    max_level: int
    ma_per_level: float
    gamma: float = 1.0

    @property
    def max_milliamps(self) -> float:
        return self.max_level * self.ma_per_level

    def level(self, intensity: float) -> int:
        return nearest_level(intensity, self.max_level, self.gamma)

    def intensity(self, level: int) -> float:
        return float((level / self.max_level) ** (1 / self.gamma))

    def levels(self, look: Look, scale: float) -> bytes:
        """Each channel's level, where `scale` is brightness × dimmer × effect share."""
        if look.frame:
            return self._frame(look.frame).translate(
                _levels_by_byte(scale, self.max_level, self.gamma)
            )
        cycle = bytes([self.level(scale * component) for component in self._palette(look)])
        return (cycle * (len(self.outputs) // len(cycle) + 1))[: len(self.outputs)]

    def components(self, look: Look) -> list[float]:
        """Each channel's share of the brightness."""
        if look.frame:
            return [byte / 255 for byte in self._frame(look.frame)]
        palette = self._palette(look)
        return [palette[index % len(palette)] for index in range(len(self.outputs))]

    def resolve(self, request: Request, look: Look) -> Request:
        """`request` with its level, current or step as a brightness. Raises InvalidArgs."""
        if request.frame is not None and len(request.frame) != len(self.outputs):
            raise InvalidArgs(
                f"frame must have {len(self.outputs)} bytes, one for each channel, "
                f"not {len(request.frame)}"
            )
        if request.step is request.level is request.milliamps is None:
            return request
        painted = changed(look, request)._replace(brightness=look.brightness)
        if request.step is not None:
            return request._replace(brightness=self._stepped(painted, request.step), step=None)
        level, peak = request.level or 0, self.peak(painted)
        if request.milliamps is not None:
            level, peak = self._level_for(request.milliamps, painted)
        if level > self.max_level:
            raise refuse("level", f"a whole number from 0 to {self.max_level}", level)
        if request.color is not None and not any(request.color):
            level = 0
        if level > self.level(peak):
            raise InvalidArgs(
                f"level is out of reach: this colour goes to level {self.level(peak)}"
            )
        brightness = min(self.intensity(level) / peak, 1.0) if level else 0.0
        return request._replace(brightness=brightness, level=None, milliamps=None)

    def peak(self, look: Look) -> float:
        """The largest of the components."""
        return max(self._frame(look.frame)) / 255 if look.frame else max(self._palette(look))

    def _stepped(self, look: Look, delta: float) -> float:
        """The brightness after a step, which moves by a level at least."""
        brightness = stepped_share(look.brightness, delta)
        peak = self.peak(look)
        level = self.level(look.brightness * peak)
        if not delta or not peak or self.level(brightness * peak) != level:
            return brightness if delta else look.brightness
        level += 1 if delta > 0 else -1
        if not 0 <= level <= self.level(peak):
            return brightness
        return min(self.intensity(level) / peak, 1.0)

    def _level_for(self, milliamps: float, look: Look) -> tuple[int, float]:
        """The level and the component of the channel to which `look` gives the most current."""
        if not self.ma_per_level:
            raise InvalidArgs("milliamps cannot be used: the config gives this chip no rset")
        if milliamps > self.max_milliamps * self.wiring.current_tolerance:
            raise refuse("milliamps", f"from 0 to {self.max_milliamps:.4g}", milliamps)
        component, full_ma = self.peak(look), self.max_milliamps
        if len(self.wiring.full_scales_ma) > 1:
            channels = {
                (each, n % 3) for each, n in zip(self.components(look), self.outputs, strict=True)
            }
            component, pin = max(
                channels, key=lambda c: c[0] ** self.gamma * self.wiring.full_scale_ma(c[1])
            )
            full_ma = self.max_level * self.wiring.full_scale_ma(pin) / self.wiring.max_level
        level = nearest_level(min(milliamps / full_ma, 1.0), self.max_level, 1.0)
        if level > self.level(component) or milliamps > full_ma * self.wiring.current_tolerance:
            most_ma = self.level(component) * full_ma / self.max_level
            raise InvalidArgs(f"milliamps is out of reach: this colour goes to {most_ma:.4g} mA")
        return level, component

    def _frame(self, frame: bytes) -> bytes:
        return frame if self.wiring.dims_single_outputs else frame.translate(_ON_FROM_128)

    def _palette(self, look: Look) -> list[float]:
        if not self.colors:
            return [1.0]
        red, green, blue = look.color
        by_name = {"red": red, "green": green, "blue": blue, "white": min(look.color)}
        palette = [by_name[name] for name in self.colors]
        if self.wiring.dims_single_outputs:
            return palette
        return [float(component >= max(look.color) / 2) for component in palette]
