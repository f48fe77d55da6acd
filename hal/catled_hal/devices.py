"""These protocols are all that drivers and supervisors see of a board.

Linux and the simulator both implement them. Every call may raise AbsentFault or IoFault, and a
device belongs to one thread at a time.
"""

from asyncio import AbstractEventLoop
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from mmap import mmap
from typing import Literal, NamedTuple, Protocol

from .lines import LineSpec as LineSpec
from .wiring import Wiring

DEFAULT_SPI_BUFFER_BYTES = 4096  # spidev's parameter bufsiz

SensorKind = Literal["hwmon", "iio", "power_supply", "thermal", "battery", "traffic"]


class SensorSpec(NamedTuple):
    """A spec names a sensor by the key and the value that a config gives it."""

    kind: SensorKind
    name: str


class Segment(NamedTuple):
    """A segment is one transfer of an SPI message.

    Chip select stays asserted into the next segment unless this one releases it.
    """

    data: bytes
    speed_hz: int
    release_cs: bool = False


class Reading(NamedTuple):
    """A sensor reports a value in its plain unit; a line or an alarm only whether it is low."""

    value: float | None = None
    low: bool = False


class Device(Protocol):
    """A device stays claimed until it is closed."""

    def close(self) -> None: ...


class Line(Device, Protocol):
    """A line is a GPIO output. Its levels are those at the chip's pin, behind any inverter."""

    inherited: bool  # taken over from an earlier process, at the level that it left

    def write(self, high: bool) -> None: ...

    def probe(self) -> None:
        """Raise a fault if the line has gone. This makes no edge."""

    def pulse(self, count: int, settle_ns: int) -> list[int]:
        """Go high, wait `settle_ns`, then send `count` lows of 1 µs or more.

        Return how long each whole pulse took in ns, which is an upper bound on its low.
        """


class SpiPort(Device, Protocol):
    """An SPI port is one chip select of a bus, in mode 0."""

    bus_lock: AbstractContextManager[object]  # keeps this process's other ports off the bus
    buffer_bytes: int  # a longer segment is sent in parts, with a pause between them

    def exchange(self, segments: Sequence[Segment], read: bool = False) -> bytes:
        """Send all segments under one chip select. With `read`, return what MISO carried."""

    def repeat(
        self, cycle: Sequence[Segment], last: Sequence[Segment], on_exit: Callable[[], None]
    ) -> None:
        """Send `cycle` over and over until the next `exchange` or `repeat`.

        If this process ends first, `last` is sent. If the repeating process dies, `on_exit` is
        called from any thread, and the next call on this port raises.
        """

    def reframe(self, frames: Sequence[bytes], last: bytes) -> None:
        """Change what is being repeated, in place.

        Each frame replaces the end of a segment that releases chip select, and `last` that of
        the last message.
        """

    def period_s(self) -> float:
        """Return how long the cycle has typically taken lately, or 0 if it has just begun."""

    def measure(self, cycle: Sequence[Segment], on_exit: Callable[[], None]) -> float:
        """Repeat `cycle` just a few times, and return its period."""

    def neighbours(self) -> list[str]:
        """Return the names of the other devices on this bus."""

    def foreign_messages(self) -> int:
        """Return a counter that changes whenever a neighbour is sent a message."""


class I2cPort(Device, Protocol):
    """An I2C port talks to one address on a bus."""

    def transfer(self, data: bytes, read_count: int = 0) -> bytes:
        """Write `data`, then read after a repeated start."""


class PwmPort(Device, Protocol):
    """A PWM port is one channel that runs at a fixed period."""

    def set_high_share(self, share: float) -> None:
        """Keep the pin high for this share of each period, from 0 to 1."""


class ClassDevice(Device, Protocol):
    """A class device gives access to the sysfs files of a kernel LED or backlight."""

    path: str
    identity: int  # another after a replug

    def files(self) -> list[str]:
        """List the files that can be both read and written. A trigger adds its own, or a folder."""

    def read(self, name: str) -> str:
        """Return a file's text, or "" if there is no such file or it has no value now."""

    def write(self, name: str, text: str) -> None: ...

    def claim(self, names: Sequence[str]) -> None:
        """Obtain the right to write to these files, or raise. This changes no light."""


class CacheMemory(Device, Protocol):
    """This memory starts zeroed and lasts as long as the lines do, even across a restart."""

    @property
    def buffer(self) -> bytearray | mmap: ...


class Sensor(Device, Protocol):
    """A sensor measures anew each time that it is read."""

    def read(self) -> Reading: ...


class PowerGood(Sensor, Protocol):
    """This is an input line that reports its edges: a supply's power-good signal, or a switch."""

    def watch(self, loop: AbstractEventLoop, on_edges: Callable[[list[bool]], None]) -> None:
        """Call `on_edges` with the level after each edge, in batches.

        An empty batch means that edges may have been missed, so the line should be read.
        """

    def unwatch(self) -> None: ...


class Board(Protocol):
    """A board claims devices by the names that a config gives them."""

    may_block: bool  # a device call can take long, so an event loop must not make it itself

    def now_ns(self) -> int: ...

    def output(self, spec: LineSpec, high: bool) -> Line:
        """Claim a line at the level `high`. An inherited line keeps the level that it has."""

    def spi(self, name: str, speed_hz: int) -> SpiPort: ...

    def i2c(self, name: str, address: int) -> I2cPort: ...

    def pwm(self, name: str, period_ns: int, high: bool = True) -> PwmPort:
        """Claim a PWM. Unless it runs at this period already, it starts at the level `high`."""

    def class_device(self, name: str) -> ClassDevice: ...

    def cache_memory(self, wiring: Wiring, size: int) -> CacheMemory: ...

    def sensor(self, spec: SensorSpec) -> Sensor: ...

    def power_good(self, spec: LineSpec) -> PowerGood: ...

    def watch(self, loop: AbstractEventLoop, on_change: Callable[[], None]) -> None:
        """Call `on_change` on `loop` whenever a device comes or goes."""
