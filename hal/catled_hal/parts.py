"""These classes hold the datasheet facts that every part has, whatever its family."""

from dataclasses import dataclass
from itertools import pairwise


@dataclass(frozen=True)
class RsetLaw:
    """The law converts between the resistor on an RSET pin and the full-scale current.

    The current is gain × V_RSET / RSET, where the gain may vary with RSET.
    """

    points: tuple[tuple[float, float], ...]  # (ohms, gain × V_RSET in volts), by rising ohms
    min_ma: float
    max_ma: float

    def milliamps(self, rset_ohms: float) -> float:
        return 1000 * self._gain_volts(rset_ohms) / rset_ohms

    def ohms(self, milliamps: float) -> float:
        # The gain moves by a few percent at most, so this converges within a few rounds.
        rset_ohms = self.points[0][0]
        for _ in range(16):
            rset_ohms = 1000 * self._gain_volts(rset_ohms) / milliamps
        return rset_ohms

    def _gain_volts(self, rset_ohms: float) -> float:
        if rset_ohms <= self.points[0][0]:
            return self.points[0][1]
        for (low_ohms, low_volts), (high_ohms, high_volts) in pairwise(self.points):
            if rset_ohms <= high_ohms:
                share = (rset_ohms - low_ohms) / (high_ohms - low_ohms)
                return low_volts + share * (high_volts - low_volts)
        return self.points[-1][1]


@dataclass(frozen=True)
class Part:
    """A part is one model of chip. A family's subclass adds the facts that its driver needs."""

    model: str
    order_code: str  # a regular expression for how it is sold, in capitals and without spaces
    channels: int
    min_supply_volts: float
    fixed_ma: float = 0.0  # full scale, where the chip alone sets it
    rset: RsetLaw | None = None
    rset_pins: int = 1


def onsemi_code(number: str) -> str:
    """Build the pattern of an onsemi order code: number, package, lead finish and reel."""
    package = "SD|TD|TS|HU2|HV[346]|VP2|VSR?|[VWY]"
    return rf"(?:ONSEMI)?(?:CAT)?-?{number}-?(?:{package})?-?G?(?:T\d[A-Z]?)?"
