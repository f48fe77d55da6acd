"""These simulated lines and buses carry a driver's calls to the pins of simulated chips."""

import threading
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager

from ..devices import Segment
from ..errors import AbsentFault, IoFault
from .chip import Clock, SimulatedChip
from .targets import ClassTarget, I2cTarget, PulseTarget, PwmTarget, SpiTarget


class _Port:
    def __init__(self, chip: SimulatedChip, what: str) -> None:
        self._target = chip
        self._what = what
        self._plug_count = chip.plug_count
        self._access()

    @property
    def gone(self) -> bool:
        return not self._target.plugged or self._target.plug_count != self._plug_count

    def _access(self) -> None:
        self._target.before_access()
        if self.gone:
            raise AbsentFault(f"{self._what} is unplugged")

    def close(self) -> None:
        pass


class SimulatedLine(_Port):
    """This line drives one pin of a chip.

    `inverts` says that the driver and the board disagree on whether there is an inverter.
    """

    def __init__(self, chip: SimulatedChip, role: str, inverts: bool, clock: Clock) -> None:
        super().__init__(chip, f"the line {chip.wiring.lines()[role].name}")
        self.inherited = False
        self.claimed = True
        self._role = role
        self._inverts = inverts
        self._clock = clock

    def write(self, high: bool) -> None:
        self._access()
        self._target.drive(self._role, high != self._inverts)

    def probe(self) -> None:
        self._access()

    def pulse(self, count: int, settle_ns: int) -> list[int]:
        self._access()
        chip = self._target
        if not isinstance(chip, PulseTarget):
            raise IoFault(f"{self._what} leads to a {chip.wiring.model}, which counts no pulses")
        # The host's clock is read once, so that a busy host cannot stretch a pulse.
        start_ns = self._clock.now_ns()
        chip.drive(self._role, not self._inverts, start_ns)
        at_ns, lows_ns = start_ns + settle_ns, []
        try:
            for _ in range(count):
                self._access()
                low_ns = chip.next_low_ns()
                lows_ns.append(chip.pulse_ns + low_ns)  # as on Linux, the bound takes in the high
                at_ns += chip.pulse_ns
                chip.drive(self._role, self._inverts, at_ns)
                at_ns += low_ns
                chip.drive(self._role, not self._inverts, at_ns)
        finally:
            self._clock.spend(at_ns - start_ns)
        return lows_ns

    def close(self) -> None:
        self.claimed = False
        if not self.gone:
            self._target.drive(self._role, self._target.idle_level(self._role))


class SimulatedSpiBus:
    """A bus clocks all of its traffic into every chain on it, as they have no chip select."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.buffer_bytes = 1 << 20  # as if spidev's had been raised; lower it before a port opens
        self.chains: list[SpiTarget] = []
        self.messages: dict[SpiTarget | None, int] = {}  # by whom they were for

    def send(self, segments: Sequence[Segment], target: SpiTarget | None = None) -> bytes:
        """Send a message, and return what MISO carried. With no `target` it is foreign traffic."""
        self.messages[target] = self.messages.get(target, 0) + 1
        if target:
            target.select(True, segments[0].speed_hz)
        received = b""
        for data, speed_hz, _ in segments:
            for chain in self.chains:
                sout = chain.clock_in(int.from_bytes(data), 8 * len(data), speed_hz)
                if chain is target:
                    received += sout.to_bytes(len(data)) if chain.drives_miso else bytes(len(data))
        if target:
            target.select(False, segments[-1].speed_hz)
        return received


class SimulatedSpi(_Port):
    """This port sends on a simulated bus. A repeated cycle is handed to the chip only once."""

    def __init__(self, chain: SpiTarget, bus: SimulatedSpiBus) -> None:
        super().__init__(chain, f"the SPI device {chain.spi}")
        self.bus_lock: AbstractContextManager[object] = bus.lock
        self.buffer_bytes = bus.buffer_bytes
        self._chain = chain
        self._bus = bus
        self._cycle: Sequence[Segment] = ()
        self._last: Sequence[Segment] = ()

    def exchange(self, segments: Sequence[Segment], read: bool = False) -> bytes:
        self._access()
        if self._last:
            self._chain.set_cycle(())
            self._last = ()
        return self._bus.send(segments, self._chain)

    def repeat(
        self, cycle: Sequence[Segment], last: Sequence[Segment], on_exit: Callable[[], None]
    ) -> None:
        self._access()
        self._chain.set_cycle(cycle)
        self._cycle, self._last = cycle, last

    def reframe(self, frames: Sequence[bytes], last: bytes) -> None:
        def ending_in(frame: bytes, segment: Segment) -> Segment:
            return segment._replace(data=segment.data[: -len(frame)] + frame)

        unsent = iter(frames)
        cycle = [ending_in(next(unsent), each) if each.release_cs else each for each in self._cycle]
        self.repeat(cycle, [*self._last[:-1], ending_in(last, self._last[-1])], lambda: None)

    def period_s(self) -> float:
        self._access()
        return self._chain.cycle_s()

    def measure(self, cycle: Sequence[Segment], on_exit: Callable[[], None]) -> float:
        self.repeat(cycle, (), on_exit)
        period_s = self._chain.cycle_s()
        self._chain.set_cycle(())
        return period_s

    def neighbours(self) -> list[str]:
        return [str(chain.spi) for chain in self._bus.chains if chain is not self._chain]

    def foreign_messages(self) -> int:
        return sum(self._bus.messages.values()) - self._bus.messages.get(self._chain, 0)

    def close(self) -> None:
        last, self._last = self._last, ()
        if last and not self.gone:
            self._chain.set_cycle(())
            self._bus.send(last, self._chain)


class SimulatedI2c(_Port):
    """This port passes each transfer to one chip, and turns its NAK into a fault."""

    def __init__(self, chip: I2cTarget, address: int) -> None:
        super().__init__(chip, f"the I2C bus {chip.i2c}")
        self._chip = chip
        self._address = address

    def transfer(self, data: bytes, read_count: int = 0) -> bytes:
        self._access()
        reply = self._chip.transact(self._address, data, read_count)
        if reply is None:
            raise IoFault(f"no answer at address {self._address:#04x} on {self._what}")
        return reply


class SimulatedPwm(_Port):
    """This port tells a chip the duty on its pin."""

    def __init__(self, chip: PwmTarget, name: str, high: bool, running: bool) -> None:
        super().__init__(chip, f"the PWM {name}")
        self._chip = chip
        self._pin = chip.pwms.index(name)
        if not running:
            chip.start_pwm(high, self._pin)

    def set_high_share(self, share: float) -> None:
        self._access()
        self._chip.set_high_share(share, self._pin)


class SimulatedClassDevice(_Port):
    """This port reads and writes the simulated sysfs files of one device."""

    def __init__(self, chip: ClassTarget, device: str) -> None:
        self.path = f"/sys/class/{chip.folder_of(device)}/{device}"
        self.identity = chip.plug_count
        self._chip = chip
        self._device = device
        super().__init__(chip, self.path)

    @property
    def gone(self) -> bool:
        return super().gone or self._chip.folder_of(self._device) is None

    def files(self) -> list[str]:
        self._access()
        return sorted(self._chip.files(self._device))

    def read(self, name: str) -> str:
        self._access()
        return (self._chip.files(self._device) | self._chip.constants(self._device)).get(name, "")

    def write(self, name: str, text: str) -> None:
        self._access()
        self._chip.write(self._device, name, text)

    def claim(self, names: Sequence[str]) -> None:
        self._access()
