"""The simulated board knows which chip sits on which line and bus, and opens ports to them."""

import re
import time
from asyncio import AbstractEventLoop
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from typing import TypeVar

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
from ..errors import AbsentFault, IoFault
from ..wiring import Wiring
from .chip import Clock, SimulatedChip
from .ports import (
    SimulatedClassDevice,
    SimulatedI2c,
    SimulatedLine,
    SimulatedPwm,
    SimulatedSpi,
    SimulatedSpiBus,
)
from .supply import SimulatedRail
from .targets import ClassTarget, I2cTarget, PwmTarget, SpiTarget

_Value = TypeVar("_Value")


class _Memory:
    def __init__(self, size: int) -> None:
        self.buffer = bytearray(size)

    def close(self) -> None:
        self.buffer[0] = 0


def _wired(found: _Value | None, what: str) -> _Value:
    if found is None:
        raise AbsentFault(f"the simulated board has no {what}")
    return found


class SimulatedBoard:
    """This board stands in for LinuxBoard. Fit chips with `add`, and read their `milliamps()`.

    With `record`, each chip keeps a `history` of its light.
    """

    def __init__(
        self, *, record: bool = False, clock_ns: Callable[[], int] = time.monotonic_ns
    ) -> None:
        self.may_block = False
        self.rails: dict[LineSpec | SensorSpec, SimulatedRail] = {}
        self._record = record
        self._clock = Clock(clock_ns)
        self._chips: list[SimulatedChip] = []
        self._pins: dict[str, tuple[SimulatedChip, str]] = {}
        self._buses: defaultdict[str, SimulatedSpiBus] = defaultdict(SimulatedSpiBus)
        self._lines: dict[str, SimulatedLine] = {}
        self._handed_over: set[str] = set()
        self._ports: dict[str, SimulatedSpi] = {}
        self._pwms: dict[str, SimulatedPwm] = {}
        self._memories: dict[str, _Memory] = {}
        self._notify: Callable[[], object] = lambda: None

    def add(self, wiring: Wiring) -> SimulatedChip:
        """Fit a chip, or a whole cascade, as `wiring` says."""
        chip = wiring.family.model(wiring, self._clock, self._record)
        if isinstance(chip, SpiTarget) and chip.spi is not None:
            self.spi_bus(chip.spi).chains.append(chip)
        self._chips.append(chip)
        self._pins.update({spec.name: (chip, role) for role, spec in wiring.lines().items()})
        return chip

    def remove(self, chip: SimulatedChip) -> None:
        chip.set_plugged(False)
        self._chips.remove(chip)
        self._memories.pop(chip.wiring.connections(), None)  # as the fd store's would be
        for spec in chip.wiring.lines().values():
            del self._pins[spec.name]
        if isinstance(chip, SpiTarget) and chip.spi is not None:
            self.spi_bus(chip.spi).chains.remove(chip)

    def set_plugged(self, chip: SimulatedChip, plugged: bool) -> None:
        chip.set_plugged(plugged)
        self._notify()

    def spi_bus(self, device: str) -> SimulatedSpiBus:
        return self._buses[re.sub(r"^/dev/spidev|[.:]\d+$", "", device)]

    def end_process(self, keep_lines: bool) -> None:
        """Act as if the drivers' process had ended, with or without systemd's fd store."""
        for port in self._ports.values():
            port.close()
        for rail in self.rails.values():
            rail.close()
        self._notify = lambda: None
        claimed = {name: line for name, line in self._lines.items() if line.claimed}
        self._handed_over = set(claimed) if keep_lines else set()
        if not keep_lines:
            self._memories.clear()
            for line in claimed.values():
                line.close()

    def now_ns(self) -> int:
        return self._clock.host_ns()

    def output(self, spec: LineSpec, high: bool) -> Line:
        chip, role = _wired(self._pins.get(spec.name), f"line {spec.name}")
        earlier = self._lines.get(spec.name)
        held = earlier is not None and earlier.claimed and not earlier.gone
        if held and spec.name not in self._handed_over:
            raise IoFault(f"the line {spec.name} is busy: catled holds it")
        inverts = spec.active_low != chip.wiring.lines()[role].active_low
        line = SimulatedLine(chip, role, inverts, self._clock)
        line.inherited = held
        if not held:
            line.write(high)
        self._handed_over.discard(spec.name)
        self._lines[spec.name] = line
        return line

    def spi(self, name: str, speed_hz: int) -> SpiPort:
        bus = self.spi_bus(name)
        chain = next((chain for chain in bus.chains if chain.spi == name), None)
        self._ports[name] = SimulatedSpi(_wired(chain, f"SPI device {name}"), bus)
        return self._ports[name]

    def i2c(self, name: str, address: int) -> I2cPort:
        chips = (chip for chip in self._chips if isinstance(chip, I2cTarget))
        chip = next((chip for chip in chips if chip.i2c == name), None)
        return SimulatedI2c(_wired(chip, f"I2C bus {name}"), address)

    def pwm(self, name: str, period_ns: int, high: bool = True) -> PwmPort:
        chips = (chip for chip in self._chips if isinstance(chip, PwmTarget))
        chip = next((chip for chip in chips if name in chip.pwms), None)
        running = name in self._pwms and not self._pwms[name].gone
        self._pwms[name] = SimulatedPwm(_wired(chip, f"PWM {name}"), name, high, running)
        return self._pwms[name]

    def class_device(self, name: str) -> ClassDevice:
        chips = (chip for chip in self._chips if isinstance(chip, ClassTarget))
        chip = next((chip for chip in chips if chip.folder_of(name)), None)
        return SimulatedClassDevice(_wired(chip, f"LED or backlight {name}"), name)

    def cache_memory(self, wiring: Wiring, size: int) -> CacheMemory:
        return self._memories.setdefault(wiring.connections(), _Memory(size))

    def sensor(self, spec: SensorSpec) -> Sensor:
        return _wired(self.rails.get(spec), f"{spec.kind} {spec.name}")

    def power_good(self, spec: LineSpec) -> PowerGood:
        return _wired(self.rails.get(spec), f"line {spec.name}")

    def watch(self, loop: AbstractEventLoop, on_change: Callable[[], None]) -> None:
        self._notify = partial(loop.call_soon, on_change)
