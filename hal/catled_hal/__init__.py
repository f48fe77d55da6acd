"""Drive LED driver chips from Python, on Linux devices or on a simulated board."""

from importlib import import_module
from typing import TYPE_CHECKING

from .driver import Driver, open_chip
from .errors import ChipFault, HalError, WiringError
from .families import PARTS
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

if TYPE_CHECKING:
    from .linux.board import LinuxBoard
    from .sim.board import SimulatedBoard
else:
    _BOARDS = {"LinuxBoard": ".linux.board", "SimulatedBoard": ".sim.board"}

    def __getattr__(name: str) -> type:
        """A program needs one board at most, so each is imported when it is first named."""
        if name not in _BOARDS:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(_BOARDS[name], __name__), name)
