"""Chips on the test board, each told twice: to the daemon as a config, and to us as a model."""

from collections.abc import Callable
from typing import NamedTuple

from wires import Line

from chips import Cat3626, Chain, Chip, EzDim

CAT4008_MA = 51 * 1200 / 3090
CAT4103_MA = (20, 60, 100)  # its table 6, for the three resistors below


class Circuit(NamedTuple):
    settings: str
    model: Callable[[], Chip]


CIRCUITS = {
    "cat4002a": Circuit(
        'model = "CAT4002A"\nenable = "DIM0"\nrset = "3.74k"',
        lambda: EzDim.series_a(Line.DIM0, 2, rset_ohms=3740),
    ),
    "cat4004a": Circuit(
        'model = "CAT4004A"\nenable = "soc:1"\nrset = "1.87k"',
        lambda: EzDim.series_a(Line.DIM1, 4, rset_ohms=1870),
    ),
    "cat4003b": Circuit(
        'model = "CAT4003B"\nenable = "gpiochip0:2"',
        lambda: EzDim.series_b(Line.DIM2, 3),
    ),
    "inverted": Circuit(
        'model = "CAT4004B"\nenable = { line = "DIM3", active_low = true }',
        lambda: EzDim.series_b(Line.DIM3, 4, inverted=True),
    ),
    "remote": Circuit(
        'model = "CAT4003B"\nenable = "expander:0"',
        lambda: EzDim.series_b(Line.EXPANDER0, 3),
    ),
    "pump": Circuit(
        'model = "CAT3626"\ni2c = "testboard"\nenable = "PUMP_EN"',
        lambda: Cat3626(Line.PUMP_EN),
    ),
    "bar": Circuit(
        'model = "CAT4008"\nspi = "/dev/spidev0.0"\ncount = 2\nrset = "3.09k"\n'
        'latch = "BAR_LATCH"\nblank = "BAR_BLANK"',
        lambda: Chain((CAT4008_MA,) * 16, spi=0, latch=Line.BAR_LATCH, blank=Line.BAR_BLANK),
    ),
    "banged": Circuit(
        'model = "CAT4008"\ndata = "BANG_DATA"\nclock = "BANG_CLOCK"\ncount = 2\nrset = "3.09k"\n'
        'latch = "BANG_LATCH"\nblank = "BANG_BLANK"',
        lambda: Chain(
            (CAT4008_MA,) * 16,
            data=Line.BANG_DATA,
            clock=Line.BANG_CLOCK,
            latch=Line.BANG_LATCH,
            blank=Line.BANG_BLANK,
        ),
    ),
    "strip": Circuit(
        'model = "CAT4103"\nspi = "testboard-spi.1:0"\ncount = 3\nlatch = "cs"\n'
        'rset = ["24.9k", "8.45k", "5.23k"]',
        lambda: Chain(CAT4103_MA * 3, spi=1, latch="cs"),
    ),
}


def config(*names, **more_settings):
    """The named circuits; a keyword names one too, and adds to its table."""
    return "".join(
        f"[chip.{name}]\n{CIRCUITS[name].settings}\n{more_settings.get(name, '')}\n"
        for name in (*names, *more_settings)
    )


def wire(board, name):
    return board.wire(CIRCUITS[name].model())


def ezdim_ma(chip, level):
    """Level n is n/31 of full scale."""
    return (chip.full_scale_ma * level / 31,) * len(chip.dark)


def led(name, chip, *settings):
    return "\n".join([f"[led.{name}]", f'chip = "{chip}"', *settings, ""])
