"""The board that this process runs on. Each kind of port is imported when it is first used."""

import threading
import time
from collections.abc import Callable
from typing import TYPE_CHECKING

from ..devices import (
    CacheMemory,
    ClassDevice,
    I2cPort,
    Line,
    LineSpec,
    PowerGood,
    PwmPort,
    Sensor,
    SensorSpec,
    SpiPort,
)
from ..wiring import Wiring
from .keeper import Keeper, KeptMemory

if TYPE_CHECKING:
    from asyncio import AbstractEventLoop


class LinuxBoard:
    """Real GPIO, SPI, I2C and PWM devices.

    `crowded` tells whether another Python thread could run just now. A pulse train then takes a
    slower path that keeps it out.
    """

    may_block = True

    def __init__(
        self,
        *,
        keeper: Keeper | None = None,
        crowded: Callable[[], bool] = lambda: threading.active_count() > 1,
    ) -> None:
        self._keeper = keeper or Keeper()
        self._crowded = crowded

    def now_ns(self) -> int:
        return time.monotonic_ns()

    def output(self, spec: LineSpec, high: bool) -> Line:
        from .gpio import GpioOutput

        return GpioOutput(spec, high, self._keeper, self._crowded)

    def spi(self, name: str, speed_hz: int) -> SpiPort:
        from .spi import Spidev

        return Spidev(name, speed_hz)

    def i2c(self, name: str, address: int) -> I2cPort:
        from .i2c import I2cDev

        return I2cDev(name, address)

    def pwm(self, name: str, period_ns: int) -> PwmPort:
        from .pwm import SysfsPwm

        return SysfsPwm(name, period_ns)

    def class_device(self, name: str) -> ClassDevice:
        from .class_devices import SysfsClassDevice

        return SysfsClassDevice(name)

    def cache_memory(self, wiring: Wiring, size: int) -> CacheMemory:
        return KeptMemory(wiring, size, self._keeper)

    def sensor(self, spec: SensorSpec) -> Sensor:
        from .sensors import SysfsSensor

        return SysfsSensor(spec)

    def power_good(self, spec: LineSpec) -> PowerGood:
        from .gpio import power_good

        return power_good(spec, self._keeper)

    def watch(self, loop: "AbstractEventLoop", on_change: Callable[[], None]) -> None:
        from . import udev

        udev.watch(loop, on_change)
