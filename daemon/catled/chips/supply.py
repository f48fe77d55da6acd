"""This module watches supply rails, for chips that cannot report their own brownouts."""

import asyncio
from collections.abc import Iterable
from typing import Any

from catled_hal import ChipFault
from catled_hal.devices import Board, LineSpec, PowerGood, Reading, Sensor
from catled_hal.errors import IoFault, UndervoltageFault

from ..loop.timer import Timer
from ..loop.worker import Worker, WorkerPool
from .phases import Inhibitor
from .settings import SupplyConfig
from .supervisor import HANG_S, Supervisor

_HYSTERESIS_VOLTS = 0.1
_LONGEST_RETRY_S = 5.0


class Supply:
    """A supply polls a voltage sensor or follows a power-good line.

    It inhibits each of its chips while the rail is too low for that chip. When the rail is back,
    the chip's supervisor programs it again.
    """

    def __init__(self, config: SupplyConfig, board: Board, pool: WorkerPool) -> None:
        self.config = config
        self._board = board
        self._loop = asyncio.get_running_loop()
        self._worker = pool.worker(config.name) if board.may_block else Worker(None)
        self._sensor: Sensor | None = None
        self._line: PowerGood | None = None  # the same, once it is known to give edges
        self._chips: list[Supervisor] = []
        self._last: Reading | None = None
        self._unreadable: ChipFault | None = None
        self._busy = self._closed = False
        self._retry_s = config.interval_s
        self._next_poll = Timer(self.poll)
        self._hang = Timer(self._on_hang)

    def attach(self, chips: Iterable[Supervisor]) -> None:
        """Watch over these chips, and start each new one once it is known whether it has power."""
        self._chips = list(chips)
        if self._unreadable:
            self._report_outage(self._unreadable)
        elif self._last:
            self._apply_reading(self._last)
        else:
            self.poll()

    def poll(self) -> None:
        if self._busy or self._closed:
            return
        self._busy = True
        self._next_poll.stop()
        if self._board.may_block:
            self._hang.start(HANG_S)
        if self._line:
            self._line.unwatch()  # the worker may close it; edges wait in the kernel
        self._worker.submit(self._read, self._on_read)

    def halt(self) -> None:
        """Stop watching, but leave the sensor open for the next process."""
        self._closed = True
        self._next_poll.stop()
        self._hang.stop()
        if self._line:
            self._line.unwatch()

    async def close(self) -> None:
        self.halt()
        await asyncio.wait([self._worker.run(self._release)], timeout=HANG_S)
        self._worker.close()

    def _read(self) -> Reading:
        try:
            if self._sensor is None:
                source = self.config.source
                if isinstance(source, LineSpec):
                    self._sensor = self._line = self._board.power_good(source)
                else:
                    self._sensor = self._board.sensor(source)
            return self._sensor.read()
        except ChipFault:
            self._release()  # it may come back under another number
            raise

    def _release(self) -> None:
        sensor, self._sensor, self._line = self._sensor, None, None
        if sensor:
            sensor.close()

    def _on_read(self, reading: Any, error: Exception | None) -> None:
        self._busy = False
        self._hang.stop()
        if self._closed:
            return
        if error:
            self._on_unreadable(str(error))
            self._next_poll.start(self._retry_s)
            self._retry_s = max(min(2 * self._retry_s, _LONGEST_RETRY_S), self.config.interval_s)
            return
        self._unreadable = None
        self._retry_s = self.config.interval_s
        if self._line:
            self._line.watch(self._loop, self._on_edges)
        else:
            self._next_poll.start(self.config.interval_s)
        self._apply_reading(reading)

    def _on_edges(self, levels: list[bool]) -> None:
        if self._closed:
            return
        if not levels:
            self.poll()
            return
        # The kernel names an edge by the level that it finds later, so a short dip may show
        # as rising edges only. Any edge means that the line was low.
        self._apply_reading(Reading(low=True))
        if levels[-1]:
            self._apply_reading(Reading(low=False))

    def _apply_reading(self, reading: Reading) -> None:
        self._last = reading
        for chip in self._chips:
            was_low = chip.is_inhibited(Inhibitor.UNDERVOLTAGE)
            fault = self._undervoltage(reading, chip, was_low)
            if fault and not was_low:
                chip.inhibit(Inhibitor.UNDERVOLTAGE, fault)
            elif was_low and not fault:
                chip.uninhibit(Inhibitor.UNDERVOLTAGE)
            chip.set_supply_outage(None)
            chip.start()

    def _undervoltage(self, reading: Reading, chip: Supervisor, was_low: bool) -> ChipFault | None:
        name = self.config.name
        if reading.volts is None:
            message = f"the supply {name} signals that it is not good"
            return UndervoltageFault(message, supply=name) if reading.low else None
        volts = round(reading.volts * self.config.scale, 6)
        min_volts = self.config.min_volts or chip.wiring.min_supply_volts
        if volts >= round(min_volts + _HYSTERESIS_VOLTS * was_low, 6):
            return None
        message = f"the supply {name} is at {volts:.2f} V, below the minimum of {min_volts:g} V"
        return UndervoltageFault(message, supply=name, volts=volts, min_volts=float(min_volts))

    def _on_hang(self) -> None:
        self._on_unreadable(f"the read has not returned for {HANG_S:g} s")

    def _on_unreadable(self, why: str) -> None:
        """Report an outage. That is neither a good rail nor a dead one, so no chip changes."""
        message = f"the supply {self.config.name} cannot be read, so a dip goes unseen: {why}"
        self._unreadable = self._unreadable or IoFault(message, supply=self.config.name)
        self._report_outage(self._unreadable)

    def _report_outage(self, fault: ChipFault) -> None:
        for chip in self._chips:
            chip.set_supply_outage(fault)
            chip.start()
