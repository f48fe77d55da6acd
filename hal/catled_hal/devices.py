"""What drivers and supervisors see of a board. Linux and the simulator both provide it.

Every call may raise AbsentFault or IoFault. A device belongs to one thread at a time.
"""

from asyncio import AbstractEventLoop
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from mmap import mmap
from typing import Literal, NamedTuple, Protocol

from .lines import LineSpec as LineSpec
from .wiring import Wiring


class SensorSpec(NamedTuple):
    kind: Literal["hwmon", "iio", "power_supply"]
    name: str


class Segment(NamedTuple):
    """One SPI transfer. Chip select stays asserted into the next unless this one releases it."""

    data: bytes
    speed_hz: int
    release_cs: bool = False


class Reading(NamedTuple):
    """What a supply source says: the volts, or, from a comparator, only whether they are low."""

    volts: float | None = None
    low: bool = False


class Device(Protocol):
    def close(self) -> None: ...


class Line(Device, Protocol):
    """An output. Levels are those at the chip's pin, behind any inverter."""

    inherited: bool  # taken over from an earlier process, at the level that it left

    def write(self, high: bool) -> None: ...

    def probe(self) -> None:
        """Raise if the line has gone. Makes no edge."""

    def pulse(self, count: int, settle_ns: int) -> list[int]:
        """Go high, wait `settle_ns`, then send `count` lows of 1 µs or more.

        Returns how long each whole pulse took in ns, which is an upper bound on its low.
        """


class SpiPort(Device, Protocol):
    """One chip select of a bus, in mode 0."""

    bus_lock: AbstractContextManager[object]  # keeps this process's other ports off the bus

    def exchange(self, segments: Sequence[Segment], read: bool = False) -> bytes:
        """Send all segments under one chip select. With `read`, return what MISO carried."""

    def repeat(
        self, cycle: Sequence[Segment], last: Sequence[Segment], on_exit: Callable[[], None]
    ) -> None:
        """Send `cycle` over and over until the next `exchange` or `repeat`.

        Should this process end first, `last` is sent. Should the loop die, `on_exit` is called
        from any thread, and the next call on this port raises.
        """

    def reframe(self, frames: Sequence[bytes], last: bytes) -> None:
        """Change what is being repeated, in place.

        Each frame replaces the end of a segment that releases chip select, and `last` that of
        the last message.
        """

    def period_s(self) -> float:
        """How long the cycle has typically taken of late. 0 if it has only just begun."""

    def measure(self, cycle: Sequence[Segment], on_exit: Callable[[], None]) -> float:
        """Repeat `cycle` just a few times, and return its period."""

    def neighbours(self) -> list[str]:
        """The other devices on this bus."""

    def foreign_messages(self) -> int:
        """A count that moves whenever one of the neighbours is spoken to."""


class I2cPort(Device, Protocol):
    """One address on a bus."""

    def transfer(self, data: bytes, read_count: int = 0) -> bytes:
        """Write `data`, then read after a repeated start."""


class PwmPort(Device, Protocol):
    def set_high_share(self, share: float) -> None: ...


class ClassDevice(Device, Protocol):
    """The files of an LED or a backlight that the kernel drives."""

    path: str
    identity: int  # another after a replug

    def files(self) -> list[str]:
        """Those that can be both read and set. A trigger brings some of its own."""

    def read(self, name: str) -> str:
        """Empty if there is no such file, or it has no value just now."""

    def write(self, name: str, text: str) -> None: ...

    def claim(self, names: Sequence[str]) -> None:
        """Get the right to write to these, or raise. It changes no light."""


class CacheMemory(Device, Protocol):
    """Zeroed bytes that last as long as the lines do, which may be longer than the process."""

    @property
    def buffer(self) -> bytearray | mmap: ...


class Sensor(Device, Protocol):
    def read(self) -> Reading: ...


class PowerGood(Sensor, Protocol):
    """An input that is high while the supply is good."""

    def watch(self, loop: AbstractEventLoop, on_edges: Callable[[list[bool]], None]) -> None:
        """Report the level after each edge, in batches; an empty one if the line needs a read."""

    def unwatch(self) -> None: ...


class Board(Protocol):
    may_block: bool  # a device call can take long, so an event loop must not make it itself

    def now_ns(self) -> int: ...

    def output(self, spec: LineSpec, high: bool) -> Line: ...

    def spi(self, name: str, speed_hz: int) -> SpiPort: ...

    def i2c(self, name: str, address: int) -> I2cPort: ...

    def pwm(self, name: str, period_ns: int) -> PwmPort:
        """Claim a PWM. One that is not running already starts constantly high."""

    def class_device(self, name: str) -> ClassDevice: ...

    def cache_memory(self, wiring: Wiring, size: int) -> CacheMemory: ...

    def sensor(self, spec: SensorSpec) -> Sensor: ...

    def power_good(self, spec: LineSpec) -> PowerGood: ...

    def watch(self, loop: AbstractEventLoop, on_change: Callable[[], None]) -> None:
        """Call `on_change` on `loop` whenever a device comes or goes."""
