"""The CAT3626 is a charge pump whose six channels are set through I2C registers."""

from ...family import Family, Key
from .driver import Cat3626Driver
from .model import SimulatedCat3626
from .parts import ADDRESS, PARTS
from .wiring import Cat3626Wiring

FAMILY = Family(
    parts=PARTS,
    keys=(
        Key("i2c", "i2c", exclusive=f"address {ADDRESS:#x} on I2C bus", placeholder="?"),
        Key("enable", "line"),
    ),
    wiring=Cat3626Wiring,
    driver=Cat3626Driver,
    model=SimulatedCat3626,
)
