"""The CAT3626, a charge pump behind I2C registers."""

from ...family import Family, Key
from .parts import ADDRESS, PARTS

FAMILY = Family(
    __name__,
    PARTS,
    keys=(
        Key("i2c", "i2c", exclusive=f"address {ADDRESS:#x} on I2C bus", stand_in="?"),
        Key("enable", "line"),
    ),
    classes={"wiring": "Cat3626Wiring", "driver": "Cat3626Driver", "model": "SimulatedCat3626"},
)
