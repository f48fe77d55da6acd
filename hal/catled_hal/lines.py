"""This module checks the names of GPIO lines and devices, and recognises other tools' spellings."""

import re
from typing import NamedTuple

CHIP_SELECT = "cs"  # in place of a line: the chip select of the SPI device

_MAX_NAME_BYTES = 255
_DEVICE_TREE = r"<?\s*&(\w+)\s+(\d+)(?:\s+(\w+))?[^<>]*>?;?"
_CHIP_AND_OFFSET = r"(?:/dev/)?gpiochip ?(\d+)[ ,./_-]+(?:gpio|line|offset)? ?(\d+)"
_SYSFS = r"/sys/class/gpio/gpio\d+.*"


class LineSpec(NamedTuple):
    """A spec names a GPIO line, and says whether an inverter sits between it and the chip."""

    name: str  # a line name, "LABEL:OFFSET" or "gpiochipN:OFFSET"
    active_low: bool = False


def spelling_advice(name: str) -> str:
    """Suggest our spelling if `name` looks like another tool's, or else return ""."""
    bare = name.lstrip("!~ ")
    line, inverted, caveat = bare, bare != name, ""
    if found := re.fullmatch(_DEVICE_TREE, bare):
        number = re.sub(r"\D", "", found[1]) or "0"
        line = f"gpiochip{number}:{found[2]}"
        inverted |= found[3] in ("GPIO_ACTIVE_LOW", "1")
        caveat = " The kernel may number its gpiochips otherwise than the device tree does"
    elif found := re.fullmatch(_CHIP_AND_OFFSET, bare, re.I):
        line = f"gpiochip{found[1]}:{found[2]}"
    elif re.fullmatch(_SYSFS, bare):
        return 'write the name of the line, or "gpiochipN:OFFSET"'
    elif not inverted:
        return ""
    elif re.fullmatch(r"gpio\d+", bare):
        line = bare.upper()
    spelled = f'{{ line = "{line}", active_low = true }}' if inverted else f'"{line}"'
    return f"did you mean {spelled}?{caveat}"


def spi_bus_of(device: str) -> str:
    """Return an SPI device's name without its chip select."""
    return re.sub(r"[.:]\d+$", "", device)


def is_device_name(name: str) -> bool:
    """Tell whether `name` can stand in a path below /sys/class and lead nowhere else."""
    is_one_part = "/" not in name and name not in ("", ".", "..")
    return is_one_part and name.isprintable() and len(name.encode()) <= _MAX_NAME_BYTES
