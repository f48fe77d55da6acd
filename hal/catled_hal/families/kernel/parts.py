"""One part stands for all kernel LEDs, as each reports its own capabilities when it is opened."""

from ...parts import Part

PARTS = {"kernel": Part("kernel", order_code="", channels=1, min_supply_volts=0.0)}
