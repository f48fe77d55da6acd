"""This table lists the shift registers. Table numbers are those of each part's datasheet."""

from dataclasses import dataclass

from ...parts import Part, RsetLaw, onsemi_code


@dataclass(frozen=True, kw_only=True)
class ShiftPart(Part):
    """A shift register adds its timing, and the behaviour of its latch and blank inputs."""

    latch_setup_ns: int  # from a latch edge to the next clock
    clock_delay_ns: int = 0  # what each chip of a cascade adds to the clock
    sout_delay_ns: int = 0  # from the falling clock to SOUT; 0 where SOUT follows the rising one
    usual_colors: tuple[str, ...] = ()
    transparent_latch: bool = True  # while it is high; else it takes the frame as it rises
    starts_dark: bool = True  # else the latch holds anything at power-on
    low_supply_hz: int | None = None  # its fastest clock, where a low supply slows it
    blank_switches_mode: bool = False  # a short low on blank, then a high latch, under the clock


# "Basic Operation" and "Features".
_CAT4008 = RsetLaw(((3090, 51 * 1.2),), min_ma=2, max_ma=100)
# Table 6. The formula (400 × 1.2 V) reads up to 9% lower, and too low is the unsafe estimate.
_CAT4103_MA_BY_OHMS = {3010: 175, 5230: 100, 8450: 60, 24900: 20}
_CAT4103 = RsetLaw(
    tuple((ohms, ohms * ma / 1000) for ohms, ma in _CAT4103_MA_BY_OHMS.items()),
    min_ma=2,
    max_ma=175,
)
# 3 kΩ gives 20 mA, by its first page. That the gain is constant is assumed.
_CAT4016 = RsetLaw(((3000, 60),), min_ma=2, max_ma=100)
# TI SLVS695D: the gain at power-on, which catled never changes.
_TLC591X = RsetLaw(((1000, 15 * 1.25),), min_ma=3, max_ma=120)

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
        # Catalyst MD-5028, first page. The bit order and the latch are assumed to be the
        # CAT4008's, with twice its setup time for twice the outputs.
        ShiftPart("CAT4016", onsemi_code("4016"), 16, 3.0, rset=_CAT4016, latch_setup_ns=800),
        # Nexperia 74HC595, Tables 3 and 7. The power-on state and the clock are second hand.
        ShiftPart(
            "74HC595",
            r"(?:SN|MC|CD|MM?|SL|TC)?(?:74)?HCT?595(?:[A-Z][A-Z0-9,/-]*)?",
            8,
            2.0,
            latch_setup_ns=0,
            transparent_latch=False,
            starts_dark=False,
            low_supply_hz=5_000_000,
        ),
        # TI SLVS695. The bit order, latch and mode switch are second hand, from public drivers.
        # The setup time and the power-on state are assumed.
        *(
            ShiftPart(
                f"TLC{number}",
                rf"(?:TI)?(?:TLC)?-?{number}(?:[IQ][A-Z0-9-]*)?",
                8,
                3.0,
                rset=_TLC591X,
                latch_setup_ns=20,
                starts_dark=False,
                blank_switches_mode=True,
            )
            for number in (5916, 5917)
        ),
    )
}
