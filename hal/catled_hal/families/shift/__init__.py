"""Shift registers with a latch behind them, alone or in a cascade."""

from ...family import RSET_KEY, Family, Key
from ...lines import CHIP_SELECT
from .parts import PARTS

FAMILY = Family(
    __name__,
    PARTS,
    keys=(
        Key("spi", "spi", exclusive="the SPI device", stand_in="?"),
        Key("data", "line"),
        Key("clock", "line"),
        Key("latch", "line", stand_in=CHIP_SELECT),
        Key("blank", "line"),
        Key("blank_pwm", "pwm", exclusive="the PWM", sets_current=True),
        Key("count", "count"),
        Key("speed", "hertz", "speed_hz"),
        Key("readback", "boolean"),
        Key("modulate", "boolean", sets_current=True),
        RSET_KEY,
    ),
    classes={"wiring": "ShiftWiring", "driver": "ChainDriver", "model": "SimulatedChain"},
)
