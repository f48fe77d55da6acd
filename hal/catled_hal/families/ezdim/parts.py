"""This table lists the EZDim parts. Table numbers are those of each part's datasheet."""

from dataclasses import dataclass

from ...parts import Part, RsetLaw, onsemi_code


@dataclass(frozen=True, kw_only=True)
class EzDimPart(Part):
    """An EZDim part adds the times that tell a pulse from a shutdown, and its count of levels."""

    max_low_us: int  # the longest low that is sure to count as a pulse
    shutdown_us: int = 5000  # the shortest low that is sure to shut it down
    lit_levels: int = 31  # of its 32 counts


# "LED Current Setting" gives the formula, Table 3 the range. Below 15 mA the formula reads up to 7%
# under Table 5, and too low is the unsafe estimate.
_A_PARTS = RsetLaw(
    ((4990, 125 * 0.6), (7680, 7.68 * 10), (15400, 15.4 * 5), (40200, 40.2 * 2)),
    min_ma=0,
    max_ma=40,
)
# The gain is from page 10; the limit is assumed to be the CAT3644's.
_CAT3648 = RsetLaw(((3000, 125 * 0.6),), min_ma=0, max_ma=25)

PARTS = {
    part.model: part
    for part in (
        # Tables 3 and 4.
        EzDimPart("CAT4002A", onsemi_code("4002A"), 2, 2.4, rset=_A_PARTS, max_low_us=100),
        EzDimPart("CAT4004A", onsemi_code("4004A"), 4, 2.4, rset=_A_PARTS, max_low_us=100),
        # Tables 3 to 5.
        EzDimPart("CAT4003B", onsemi_code("4003B"), 3, 2.4, fixed_ma=25, max_low_us=500),
        EzDimPart("CAT4004B", onsemi_code("4004B"), 4, 2.4, fixed_ma=25, max_low_us=500),
        # Catalyst MD-5031 rev. A, page 10. The supply is assumed to be the CAT3644's.
        EzDimPart(
            "CAT3648", onsemi_code("3648"), 4, 2.4, rset=_CAT3648, max_low_us=100, shutdown_us=1500
        ),
        # Second hand, from Linux's ktd253-backlight.c. The supply and order code are assumed.
        EzDimPart(
            "KTD253",
            r"(?:KINETIC)?KTD-?253[A-Z]*(?:-TR)?",
            1,
            2.7,
            max_low_us=100,
            shutdown_us=3000,
            lit_levels=32,
        ),
    )
}

LOOKALIKES = {
    onsemi_code("4004"): (
        "the plain CAT4004 is a different part, with six halving steps, and is not supported; "
        "is yours a CAT4004A (with RSET) or a CAT4004B (fixed 25 mA)?"
    )
}
