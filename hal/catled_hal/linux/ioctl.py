"""An ioctl's number, whose direction bits depend on the processor (asm/ioctl.h).

The sizes that we use fit the 13 bits that every processor has for them.
"""

import os

_SWAPPED = os.uname().machine.startswith(("mips", "ppc", "sparc", "alpha", "parisc"))

READ, WRITE = (1 << 30, 1 << 31) if _SWAPPED else (1 << 31, 1 << 30)


def number(direction: int, driver: int, command: int, size: int) -> int:
    return direction | size << 16 | driver << 8 | command
