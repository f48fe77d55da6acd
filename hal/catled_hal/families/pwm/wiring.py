"""A PWM LED is wired by naming one PWM for each of its channels."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ...wiring import Problems, Use, Wiring

_LEVELS = 255
_MAX_PWMS = 64
_MAX_FREQUENCY_HZ = 1_000_000  # the kernel takes whole nanoseconds, and a level is then four
_FLICKER_FREE_HZ = 100


@dataclass(frozen=True, init=False)
class PwmWiring(Wiring):
    """Each PWM of `pwm` lights an LED while it is high, or with `inverted` while it is low."""

    pwm: tuple[str, ...] = ()
    frequency_hz: int = 1000
    inverted: bool = False

    @cached_property
    def outputs(self) -> int:
        return len(self.pwm)

    @cached_property
    def max_level(self) -> int:
        return _LEVELS

    @property
    def why_no_currents(self) -> str:
        return "the board's resistor sets the current of an LED on a PWM"

    def warnings(self, use: Use) -> Iterator[str]:
        if self.frequency_hz < _FLICKER_FREE_HZ:
            yield f"at {self.frequency_hz} Hz it flickers when it is dimmed; a bare number is in Hz"

    def _fill(self, **given: Any) -> Problems:
        names = given.pop("pwm", ())
        return super()._fill(pwm=(names,) if isinstance(names, str) else tuple(names), **given)

    def _problems(self) -> Problems:
        if not 1 <= len(self.pwm) <= _MAX_PWMS:
            yield "pwm", f"must have 1 to {_MAX_PWMS} PWMs"
        elif len(set(self.pwm)) < len(self.pwm):
            yield "pwm", "names a PWM twice"
        if not 1 <= self.frequency_hz <= _MAX_FREQUENCY_HZ:
            yield "frequency_hz", "must be 1 Hz to 1 MHz"
