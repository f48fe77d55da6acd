"""These facts are from Table 2 of the CAT3626's datasheet."""

from ...parts import Part, onsemi_code

ADDRESS = 0x66

PARTS = {"CAT3626": Part("CAT3626", onsemi_code("3626"), 6, 3.0, fixed_ma=32)}
