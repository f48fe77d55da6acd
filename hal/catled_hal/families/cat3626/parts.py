"""The part as a row of data, from Table 2 of its datasheet."""

from ...parts import Part, onsemi_code

ADDRESS = 0x66

PARTS = {"CAT3626": Part("CAT3626", onsemi_code("3626"), 6, 3.0, fixed_ma=32)}
