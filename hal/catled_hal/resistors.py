"""Families whose full-scale current is set by a resistor on an RSET pin share this wiring."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from .parts import RsetLaw
from .wiring import Problems, Wiring

RSET_TOLERANCE = 1.01  # standard resistors land up to 1% off a round current


@dataclass(frozen=True, init=False)
class ResistorWiring(Wiring):
    """This wiring takes `rset_ohms`, as one value for all RSET pins or as one for each."""

    rset_ohms: float | tuple[float, ...] | None = None

    @cached_property
    def resistors_ohms(self) -> tuple[float, ...]:
        given = self.rset_ohms
        return () if given is None else (given,) if isinstance(given, int | float) else (*given,)

    @property
    def current_tolerance(self) -> float:
        return RSET_TOLERANCE if self.resistors_ohms else super().current_tolerance

    @cached_property
    def full_scales_ma(self) -> tuple[float, ...]:
        if self.part.rset and self.resistors_ohms:
            return tuple(map(self.part.rset.milliamps, self.resistors_ohms))
        return (float(self.part.fixed_ma),)

    def notes(self) -> Iterator[str]:
        if not self.full_scale_ma():
            yield f"{self.why_no_currents}, and mA cannot be used"

    @property
    def why_no_currents(self) -> str:
        if self.part.rset:
            return "without rset its currents are not known"
        return super().why_no_currents

    def _problems(self) -> Problems:
        if self.rset_ohms is None:
            return
        if self.part.rset:
            yield from self._rset_problems(self.part.rset)
        elif fixed_ma := self.part.fixed_ma:
            yield (
                "rset_ohms",
                f"the {self.model} has no RSET pin: its full scale is {fixed_ma:g} mA",
            )
        else:
            yield "rset_ohms", f"does not apply: {self.why_no_currents}"

    def _rset_problems(self, law: RsetLaw) -> Problems:
        if len(self.resistors_ohms) not in (1, self.part.rset_pins):
            wanted = "one value, or three for LED1..3" if self.part.rset_pins > 1 else "one value"
            yield "rset_ohms", f"the {self.model} takes {wanted}"
        for ohms in dict.fromkeys(self.resistors_ohms):
            if not 0 < ohms < math.inf:
                yield "rset_ohms", "must be above 0 Ω"
            elif (milliamps := law.milliamps(ohms)) > law.max_ma * RSET_TOLERANCE:
                far = "far " if milliamps > 2 * law.max_ma else ""
                meant_kilo = law.min_ma <= law.milliamps(ohms * 1000) <= law.max_ma * RSET_TOLERANCE
                advice = f"use {law.ohms(law.max_ma):.0f} Ω or more"
                reason = (
                    f"{ohms:g} Ω gives {milliamps:.5g} mA, {far}past the {self.model}'s "
                    f"{law.max_ma:g} mA; "
                    + (f'did you mean "{ohms:g}k"?' if meant_kilo and ohms < 100 else advice)
                )
                yield "rset_ohms", reason
            elif milliamps * RSET_TOLERANCE < law.min_ma:
                reason = (
                    f"{ohms:g} Ω gives {milliamps:.3g} mA, below the {self.model}'s "
                    f"{law.min_ma:g} mA; use {law.ohms(law.min_ma):.0f} Ω or less"
                )
                yield "rset_ohms", reason
