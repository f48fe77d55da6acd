"""This table lists the one-wire pixels. All figures are second hand: we had none of the sheets.

A bit is four clocks of SPI: a 0 is 1000, and a 1 is 1100. So the times that a sheet allows come
down to a range of clocks.
"""

from dataclasses import dataclass

from ...strips import StripPart


@dataclass(frozen=True, kw_only=True)
class Ws2812Part(StripPart):
    """A one-wire pixel adds the SPI clocks at which our bits meet its timing."""

    min_speed_hz: int
    max_speed_hz: int


PARTS = {
    part.model: part
    for part in (
        # The sheets from V5 on: the low of a 0 is 1000 ns at most, and a bit 1250 ns at least.
        Ws2812Part(
            "WS2812B",
            r"WS-?2812(?:B[A-Z0-9/-]*)?",
            channels=3,
            min_supply_volts=3.7,
            order="GRB",
            min_speed_hz=3_000_000,
            max_speed_hz=3_200_000,
        ),
        # The low of a 0 is 750 to 1050 ns.
        Ws2812Part(
            "SK6812",
            r"SK-?6812(?:-?RGBW[A-Z-]*)?",
            channels=4,
            min_supply_volts=3.7,
            order="GRBW",
            min_speed_hz=2_860_000,
            max_speed_hz=4_000_000,
        ),
    )
}
