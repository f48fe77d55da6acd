"""The board that this process runs on opens a Linux port for each device that a driver asks for."""

import threading
import time
from asyncio import AbstractEventLoop
from collections.abc import Callable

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
from . import udev
from .class_devices import SysfsClassDevice
from .fd_store import FdStore, MemfdCache
from .gpio import GpioOutput, power_good
from .i2c import I2cDev
from .pwm import SysfsPwm
from .sensors import open_sensor
from .spi import Spidev


class LinuxBoard:
    """This board opens the real GPIO, SPI, I2C and PWM devices of the machine.

    Lines are kept in `keeper` from one process to the next. `crowded` tells whether another
    Python thread could take the GIL just now; a pulse train then takes a slower path that holds it.
    """

    may_block = True

    def __init__(
        self,
        *,
        keeper: FdStore | None = None,
        crowded: Callable[[], bool] = lambda: threading.active_count() > 1,
    ) -> None:
        self._fd_store = keeper or FdStore()
        self._gil_contended = crowded

    def now_ns(self) -> int:
        return time.monotonic_ns()

    def output(self, spec: LineSpec, high: bool) -> Line:
        return GpioOutput(spec, high, self._fd_store, self._gil_contended)

    def spi(self, name: str, speed_hz: int) -> SpiPort:
        return Spidev(name, speed_hz)

    def i2c(self, name: str, address: int) -> I2cPort:
        return I2cDev(name, address)

    def pwm(self, name: str, period_ns: int, high: bool = True) -> PwmPort:
        return SysfsPwm(name, period_ns, high)

    def class_device(self, name: str) -> ClassDevice:
        return SysfsClassDevice(name)

    def cache_memory(self, wiring: Wiring, size: int) -> CacheMemory:
        return MemfdCache(wiring, size, self._fd_store)

    def sensor(self, spec: SensorSpec) -> Sensor:
        return open_sensor(spec)

    def power_good(self, spec: LineSpec) -> PowerGood:
        return power_good(spec, self._fd_store)

    def watch(self, loop: AbstractEventLoop, on_change: Callable[[], None]) -> None:
        udev.watch(loop, on_change)
