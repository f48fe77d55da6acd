"""This module scans the gpiochips for a line, without requesting any (linux/gpio.h).

The ioctls are our own because periphery cannot list lines, or say who holds one.
"""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from ..errors import AbsentFault, ChipFault, IoFault
from ..lines import spelling_advice
from . import ioctl, udev
from .faults import faults_of
from .gpio_abi import Ioctl

GET_CHIP_INFO = Ioctl.of(0x01, "32s 32s I", ioctl.READ)  # name, label, lines
V1_GET_LINE_INFO = Ioctl.of(0x02, "I I 32s 32s")  # offset, flags, name, consumer
V2_GET_LINE_INFO = Ioctl.of(0x05, "32s 32s I 4x Q 176x")  # name, consumer, offset, flags
_FLAG_USED = 1


class LineInfo(NamedTuple):
    """The kernel reports this about a line, whether or not it is in use."""

    node: str
    offset: int
    name: str
    holder: str | None  # None while the line is free


def _text(field: bytes) -> str:
    return field.partition(b"\0")[0].decode(errors="replace")


class GpioChip:
    """An open gpiochip tells its name and label, and describes its lines."""

    def __init__(self, node: str, fd: int) -> None:
        self.node = node
        self._fd = fd
        name, label, self.line_count = GET_CHIP_INFO(fd, b"", b"", 0)
        self.name, self.label = _text(name), _text(label)

    def line(self, offset: int) -> LineInfo:
        try:
            name, consumer, _, flags = V2_GET_LINE_INFO(self._fd, b"", b"", offset, 0)
        except OSError as error:
            if error.errno not in ioctl.UNSUPPORTED:
                raise
            _, flags, name, consumer = V1_GET_LINE_INFO(self._fd, offset, 0, b"", b"")
        holder = (_text(consumer) or "the kernel") if flags & _FLAG_USED else None
        return LineInfo(self.node, offset, _text(name), holder)

    def lines(self) -> list[LineInfo]:
        return [self.line(offset) for offset in range(self.line_count)]


def chip_nodes() -> list[str]:
    return [device.node for device in udev.devices("gpio") if device.node]


@contextmanager
def opened(node: str) -> Iterator[GpioChip]:
    """Open a gpiochip for the length of the block, in which an OSError becomes a fault."""
    with faults_of(node):
        fd = os.open(node, os.O_RDONLY)
        try:
            yield GpioChip(node, fd)
        finally:
            os.close(fd)


def find_line(name: str) -> LineInfo:
    """Find the one line that `name` means: a line name, "LABEL:OFFSET" or "gpiochipN:OFFSET"."""
    chip_name, colon, offset = name.rpartition(":")
    by_offset = bool(colon) and offset.isdecimal()
    nodes = chip_nodes()
    if by_offset and f"/dev/{chip_name}" in nodes:
        nodes = [f"/dev/{chip_name}"]
    matches: list[LineInfo] = []
    obstacle: ChipFault | None = None
    for node in nodes:
        try:
            with opened(node) as chip:
                if not by_offset or chip_name not in (chip.name, chip.label):
                    matches += [line for line in chip.lines() if line.name == name]
                elif int(offset) < chip.line_count:
                    matches.append(chip.line(int(offset)))
                else:
                    obstacle = AbsentFault(f"{name}: {node} has lines 0 to {chip.line_count - 1}")
        except IoFault as fault:
            obstacle = obstacle or fault  # it may well be the chip that has the line
        except AbsentFault:
            continue
    if len(matches) > 1:
        places = " and ".join(
            f"{line.node.removeprefix('/dev/')}:{line.offset}" for line in matches
        )
        raise IoFault(f"the line {name} is ambiguous: it matches {places}")
    if not matches:
        advice = spelling_advice(name) or "see `catledctl scan`"
        raise obstacle or AbsentFault(f"no gpiochip has the line {name}; {advice}")
    return matches[0]
