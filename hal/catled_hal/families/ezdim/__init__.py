"""EZDim chips count pulses on one wire, and dim all their channels together."""

from ...family import RSET_KEY, Family, Key
from .driver import EzDimDriver
from .model import SimulatedEzDim
from .parts import LOOKALIKES, PARTS
from .wiring import EzDimWiring

FAMILY = Family(
    parts=PARTS,
    keys=(Key("enable", "line", placeholder="?"), RSET_KEY),
    wiring=EzDimWiring,
    driver=EzDimDriver,
    model=SimulatedEzDim,
    lookalikes=LOOKALIKES,
)
