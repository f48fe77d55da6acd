"""This family drives pixels that take their bits as pulse widths on one wire, which is MOSI."""

from ...family import Family
from ...strips import STRIP_KEYS
from .driver import Ws2812Driver
from .model import SimulatedWs2812
from .parts import PARTS
from .wiring import Ws2812Wiring

FAMILY = Family(
    parts=PARTS,
    keys=STRIP_KEYS,
    wiring=Ws2812Wiring,
    driver=Ws2812Driver,
    model=SimulatedWs2812,
    lookalikes={"NEOPIXELS?": "that is a brand: write WS2812B, or SK6812 if the pixels have white"},
)
