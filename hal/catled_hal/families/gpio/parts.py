"""One part stands for every LED on a line, as only the board's resistor sets its current."""

from ...parts import Part

PARTS = {"gpio": Part("gpio", order_code="", channels=1, min_supply_volts=0.0)}
