"""This family drives shift registers that have an output latch, alone or in a cascade."""

from ...family import RSET_KEY, Family, Key
from ...lines import CHIP_SELECT
from .driver import ChainDriver
from .model import SimulatedChain
from .parts import PARTS
from .wiring import ShiftWiring

FAMILY = Family(
    parts=PARTS,
    keys=(
        Key("spi", "spi", exclusive="the SPI device", placeholder="?"),
        Key("data", "line"),
        Key("clock", "line"),
        Key("latch", "line", placeholder=CHIP_SELECT),
        Key("blank", "line"),
        Key("blank_pwm", "pwm", exclusive="the PWM", sets_current=True),
        Key("count", "count"),
        Key("speed", "hertz", "speed_hz"),
        Key("readback", "boolean"),
        Key("modulate", "boolean", sets_current=True),
        RSET_KEY,
    ),
    wiring=ShiftWiring,
    driver=ChainDriver,
    model=SimulatedChain,
)
