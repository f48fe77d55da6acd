"""A model subclasses the target of each kind of port that its chip is connected to."""

from abc import abstractmethod
from collections.abc import Sequence

from ..devices import Segment
from .chip import SimulatedChip


class PulseTarget(SimulatedChip):
    """This chip counts pulses on a line, and a test can stretch any of them."""

    pulse_ns = 2000  # how long its line takes for a low, and for a high
    stalls_ns: dict[int, int]  # by how many pulses from now: how much longer it is

    def next_low_ns(self) -> int:
        stall_ns = self.stalls_ns.pop(0, 0)
        self.stalls_ns = {ahead - 1: extra_ns for ahead, extra_ns in self.stalls_ns.items()}
        return self.pulse_ns + stall_ns


class I2cTarget(SimulatedChip):
    """This chip answers transactions on the bus that `i2c` names."""

    i2c: str

    @abstractmethod
    def transact(self, address: int, data: bytes, read_count: int) -> bytes | None:
        """Take a write and answer the read that follows it. Return None for a NAK."""


class SpiTarget(SimulatedChip):
    """This chip is clocked by the bus of the device that `spi` names."""

    spi: str | None
    drives_miso: bool

    @abstractmethod
    def select(self, selected: bool, speed_hz: int) -> None:
        """Take an edge of the chip's own chip select."""

    @abstractmethod
    def clock_in(self, bits: int, count: int, speed_hz: int = 1) -> int:
        """Clock `count` bits in, highest first, and return what the chip's output showed."""

    @abstractmethod
    def set_cycle(self, cycle: Sequence[Segment]) -> None:
        """Take the message that is repeated on the bus from now on."""

    @abstractmethod
    def cycle_s(self) -> float:
        """Return how long the repeated message takes."""


class PwmTarget(SimulatedChip):
    """This chip has a pin on each PWM that `pwms` names."""

    pwms: Sequence[str]

    def start_pwm(self, high: bool, pin: int) -> None:
        """Take the start of a PWM that did not run."""
        self.set_high_share(float(high), pin)

    @abstractmethod
    def set_high_share(self, share: float, pin: int = 0) -> None: ...


class ClassTarget(SimulatedChip):
    """This chip appears as one or more named devices in /sys/class."""

    @abstractmethod
    def folder_of(self, device: str) -> str | None:
        """Return the device's class, or None if there is no such device."""

    @abstractmethod
    def files(self, device: str) -> dict[str, str]:
        """Return the text of each of the device's writable files."""

    @abstractmethod
    def constants(self, device: str) -> dict[str, str]:
        """Return the text of each of the device's read-only files."""

    @abstractmethod
    def write(self, device: str, name: str, text: str) -> None: ...
