"""Chips that count pulses on one wire, and dim all their channels as one."""

from ...family import RSET_KEY, Family, Key
from .parts import LOOKALIKES, PARTS

FAMILY = Family(
    __name__,
    PARTS,
    keys=(Key("enable", "line", stand_in="?"), RSET_KEY),
    classes={"wiring": "EzDimWiring", "driver": "EzDimDriver", "model": "SimulatedEzDim"},
    lookalikes=LOOKALIKES,
)
