"""One part stands for every LED on a PWM, as only the board's resistor sets its current."""

from ...parts import Part

PARTS = {"pwm": Part("pwm", order_code="", channels=1, min_supply_volts=0.0)}
