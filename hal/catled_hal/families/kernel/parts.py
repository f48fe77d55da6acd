"""One row stands for every device, which tells of itself once it is open."""

from ...parts import Part

PARTS = {"kernel": Part("kernel", order_code="", channels=1, min_supply_volts=0.0)}
