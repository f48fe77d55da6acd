"""This module opens devices with python-periphery, and holds every workaround for its releases.

The releases in the field are 2.3.0 (Debian 12), 2.4.1 (Debian 13), 2.4.2 (some Yocto and
Buildroot images) and later ones from PyPI. The library is imported on first use because it is
optional for a simulated board.
"""

from typing import TYPE_CHECKING, Any, Literal, cast

from ..errors import IoFault
from . import ioctl
from .spi_message import SPI_IOC_MAGIC

if TYPE_CHECKING:
    from periphery import GPIO, I2C, PWM, SPI

CONSUMER = "catled"  # the kernel shows this as the holder of our lines

Direction = Literal["in", "low", "high"]
Edge = Literal["none", "both"]

# The command and the size of each of the SPI class's constants that we rely on (spidev.h).
_SPI_IOCTLS = {
    "_SPI_IOC_MESSAGE_1": (0, 32),
    "_SPI_IOC_WR_MODE": (1, 1),
    "_SPI_IOC_WR_BITS_PER_WORD": (3, 1),
    "_SPI_IOC_WR_MAX_SPEED_HZ": (4, 4),
}


def _periphery() -> Any:
    try:
        import periphery
    except ImportError as error:
        raise IoFault(f"GPIO, I2C, SPI and PWM devices need python-periphery: {error}") from error
    return periphery


def open_gpio(node: str, offset: int, direction: Direction, edge: Edge) -> "GPIO":
    """Request one line of a gpiochip. An output has its level from the first moment."""
    periphery = _periphery()
    arguments, options = (node, offset, direction), {"edge": edge, "label": CONSUMER}
    try:
        return cast("GPIO", periphery.CdevGPIO(*arguments, **options))
    except OSError as error:
        # From 2.4 on it uses GPIO ABI v2, and for edges a flag that Linux 5.10 lacks.
        if error.errno not in ioctl.UNSUPPORTED or periphery.version < (2, 4):
            raise
    return cast("GPIO", periphery.gpio_cdev1.Cdev1GPIO(*arguments, **options))


def open_i2c(node: str) -> "I2C | None":
    """Open an I2C adapter. Return None if periphery cannot use it, though SMBus calls may work."""
    try:
        return cast("I2C", _periphery().I2C(node))
    except SystemError:  # up to 2.4.1 it gives an ioctl too short a buffer, which Python 3.14 sees
        return None
    except OSError as error:
        if error.errno is not None:
            raise
        return None  # the adapter has no plain I2C transfers


def open_spi(node: str, speed_hz: int) -> "SPI":
    """Open a spidev in mode 0, with bytes that start at their highest bit."""
    periphery = _periphery()
    if ioctl.DIRECTIONS_SWAPPED:
        # It has the numbers of x86 and ARM, and looks them up on its own class, not a subclass.
        for name, (command, size) in _SPI_IOCTLS.items():
            setattr(periphery.SPI, name, ioctl.number(ioctl.WRITE, SPI_IOC_MAGIC, command, size))
    return cast("SPI", periphery.SPI(node, 0, speed_hz))


def spi_transfer_works() -> bool:
    """Tell whether `SPI.transfer` can be used. In release 2.4.2 every call raises TypeError."""
    return bool(_periphery().version != (2, 4, 2))


def open_pwm(chip: int, channel: int) -> "PWM":
    """Export a PWM that stays exported when it is closed or collected.

    periphery would unexport it, which stops it at a level that may well mean lit.
    """
    pwm = _periphery().PWM(chip, channel)
    pwm.close = lambda: None
    return cast("PWM", pwm)
