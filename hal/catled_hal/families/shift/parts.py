"""The parts as rows of data. Table numbers are those of each part's datasheet."""

from dataclasses import dataclass

from ...parts import Part, RsetLaw, onsemi_code


@dataclass(frozen=True, kw_only=True)
class ShiftPart(Part):
    latch_setup_ns: int  # from a latch edge to the next clock
    clock_delay_ns: int = 0  # what each chip of a cascade adds to the clock
    sout_delay_ns: int = 0  # from the falling clock to SOUT; 0 where SOUT follows the rising one
    usual_colors: tuple[str, ...] = ()


# "Basic Operation" and "Features".
_CAT4008 = RsetLaw(((3090, 51 * 1.2),), min_ma=2, max_ma=100)
# Table 6. The formula (400 × 1.2 V) reads up to 9% lower, and too low is the unsafe estimate.
_CAT4103_MA_BY_OHMS = {3010: 175, 5230: 100, 8450: 60, 24900: 20}
_CAT4103 = RsetLaw(
    tuple((ohms, ohms * ma / 1000) for ohms, ma in _CAT4103_MA_BY_OHMS.items()),
    min_ma=2,
    max_ma=175,
)

PARTS = {
    part.model: part
    for part in (
        # "Timing Characteristics".
        ShiftPart("CAT4008", onsemi_code("4008"), 8, 3.0, rset=_CAT4008, latch_setup_ns=400),
        # Tables 2 and 4. The first bit lands in S2; that S2 drives LED3 is assumed.
        ShiftPart(
            "CAT4103",
            onsemi_code("4103"),
            3,
            3.0,
            rset=_CAT4103,
            rset_pins=3,
            latch_setup_ns=8,
            clock_delay_ns=10,
            sout_delay_ns=18,
            usual_colors=("red", "green", "blue"),
        ),
    )
}
