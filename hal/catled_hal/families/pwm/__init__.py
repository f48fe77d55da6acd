"""This family dims LEDs that sit on PWM outputs, with no chip between."""

from ...family import ACTIVE_LOW_KEY, Family, Key
from .driver import PwmDriver
from .model import SimulatedPwmLeds
from .parts import PARTS
from .wiring import PwmWiring

FAMILY = Family(
    parts=PARTS,
    keys=(
        Key("pwm", "pwms", exclusive="the PWM"),
        Key("frequency", "frequency", "frequency_hz"),
        ACTIVE_LOW_KEY,
    ),
    wiring=PwmWiring,
    driver=PwmDriver,
    model=SimulatedPwmLeds,
    lookalikes={"PWM": 'an LED on a PWM needs no chip: write pwm = "pwmchip0:0" in its [led.NAME]'},
    in_led_table=True,
)
