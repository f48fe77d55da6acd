"""What each kind of simulated port needs of the chip at its far end."""

from abc import abstractmethod
from collections.abc import Sequence

from ..devices import Segment
from .chip import SimulatedChip


class PulseTarget(SimulatedChip):
    pulse_ns = 2000  # how long its line takes for a low, and for a high
    stalls_ns: dict[int, int]  # by how many pulses from now: how much longer it is

    def next_low_ns(self) -> int:
        stall_ns = self.stalls_ns.pop(0, 0)
        self.stalls_ns = {ahead - 1: extra_ns for ahead, extra_ns in self.stalls_ns.items()}
        return self.pulse_ns + stall_ns


class I2cTarget(SimulatedChip):
    i2c: str

    @abstractmethod
    def transact(self, address: int, data: bytes, read_count: int) -> bytes | None:
        """One transaction. None is a NAK."""


class SpiTarget(SimulatedChip):
    spi: str | None
    drives_miso: bool

    @abstractmethod
    def select(self, selected: bool, speed_hz: int) -> None:
        """An edge of its own chip select."""

    @abstractmethod
    def clock_in(self, bits: int, count: int, speed_hz: int = 1) -> int:
        """Clock `count` bits in, highest first. Returns what its output showed meanwhile."""

    @abstractmethod
    def set_cycle(self, cycle: Sequence[Segment]) -> None:
        """The message that is on the bus over and over from now on."""

    @abstractmethod
    def cycle_s(self) -> float:
        """How long that message takes."""


class PwmTarget(SimulatedChip):
    pwm: str | None

    @abstractmethod
    def set_high_share(self, share: float) -> None: ...


class ClassTarget(SimulatedChip):
    """Devices in /sys/class, each known by its name."""

    @abstractmethod
    def folder_of(self, device: str) -> str | None:
        """Its class; None if there is no such device."""

    @abstractmethod
    def files(self, device: str) -> dict[str, str]: ...

    @abstractmethod
    def constants(self, device: str) -> dict[str, str]:
        """Its read-only files."""

    @abstractmethod
    def write(self, device: str, name: str, text: str) -> None: ...
