"""This family drives pixels that take data and a clock, which are MOSI and SCLK."""

from ...family import Family
from ...strips import STRIP_KEYS
from .driver import Apa102Driver
from .model import SimulatedApa102
from .parts import PARTS
from .wiring import Apa102Wiring

FAMILY = Family(
    parts=PARTS,
    keys=STRIP_KEYS,
    wiring=Apa102Wiring,
    driver=Apa102Driver,
    model=SimulatedApa102,
    lookalikes={"DOTSTARS?": "that is a brand: write APA102 or SK9822, which are driven alike"},
)
