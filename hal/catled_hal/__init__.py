"""This package drives LED driver chips from Python, on Linux devices or on a simulated board.

A `Wiring` says how a chip is connected, and a board provides the lines and buses. `open_chip`
joins the two and returns a `Driver`, which takes one level for each output.
"""

from .driver import Driver, open_chip
from .errors import ChipFault, HalError, WiringError
from .families import PARTS
from .linux.board import LinuxBoard
from .sim.board import SimulatedBoard
from .wiring import Wiring

__all__ = [
    "PARTS",
    "ChipFault",
    "Driver",
    "HalError",
    "LinuxBoard",
    "SimulatedBoard",
    "Wiring",
    "WiringError",
    "open_chip",
]
