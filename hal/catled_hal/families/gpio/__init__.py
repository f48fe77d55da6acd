"""This family switches LEDs that sit on GPIO lines, with no chip between."""

from ...family import ACTIVE_LOW_KEY, Family, Key
from .driver import GpioDriver
from .model import SimulatedGpioLeds
from .parts import PARTS
from .wiring import GpioWiring

FAMILY = Family(
    parts=PARTS,
    keys=(Key("gpio", "lines"), ACTIVE_LOW_KEY),
    wiring=GpioWiring,
    driver=GpioDriver,
    model=SimulatedGpioLeds,
    lookalikes={"GPIO": 'an LED on a line needs no chip: write gpio = "LINE" in its [led.NAME]'},
    in_led_table=True,
)
