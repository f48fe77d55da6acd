"""This family takes over LEDs and backlights that the kernel already drives."""

from ...family import ACTIVE_LOW_KEY, Family, Key
from .driver import KernelDriver
from .model import SimulatedKernelLeds
from .parts import PARTS
from .wiring import KernelWiring

FAMILY = Family(
    parts=PARTS,
    keys=(Key("kernel", "class_devices"), ACTIVE_LOW_KEY),
    wiring=KernelWiring,
    driver=KernelDriver,
    model=SimulatedKernelLeds,
    lookalikes={"KERNEL": 'a kernel LED needs no chip: write kernel = "NAME" in its [led.NAME]'},
    in_led_table=True,
)
