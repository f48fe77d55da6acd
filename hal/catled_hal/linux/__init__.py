"""This package implements the ports of `devices.py` on Linux.

python-periphery opens every GPIO, I2C, SPI and PWM device and moves its data (`library.py`), and
pyudev finds the devices (`udev.py`). We make our own ioctls only where periphery cannot do the job:
in `train.py`, `gpio_abi.py`, `gpio_chips.py`, `smbus.py` and `spi_message.py`.

This file must import nothing, because the modulation process loads the folder on its own.
"""
