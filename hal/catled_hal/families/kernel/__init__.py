"""LEDs and backlights that the kernel already drives."""

from ...family import Family, Key
from .parts import PARTS

FAMILY = Family(
    __name__,
    PARTS,
    keys=(Key("kernel", "class_devices"),),
    classes={"wiring": "KernelWiring", "driver": "KernelDriver", "model": "SimulatedKernelLeds"},
    lookalikes={"KERNEL": 'a kernel LED needs no chip: write kernel = "NAME" in its [led.NAME]'},
    in_led_table=True,
)
