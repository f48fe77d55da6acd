"""This module computes ioctl numbers, whose direction bits depend on the processor (asm/ioctl.h).

The sizes that we use fit the 13 bits that every processor has for them.
"""

import errno
import os

DIRECTIONS_SWAPPED = os.uname().machine.startswith(("mips", "ppc", "sparc", "alpha", "parisc"))
READ, WRITE = (1 << 30, 1 << 31) if DIRECTIONS_SWAPPED else (1 << 31, 1 << 30)

UNSUPPORTED = (errno.EINVAL, errno.ENOTTY)  # how drivers refuse a request that they do not know


def number(direction: int, magic: int, command: int, size: int) -> int:
    """Return the request number that the kernel's `_IOC` macro gives."""
    return direction | size << 16 | magic << 8 | command
