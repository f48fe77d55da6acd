"""This module watches supply rails, for chips that cannot report their own brownouts."""

from collections.abc import Iterable

from catled_hal import ChipFault
from catled_hal.devices import Board, Reading
from catled_hal.errors import IoFault, UndervoltageFault

from ..loop.worker import WorkerPool
from .phases import Inhibitor
from .reader import Reader
from .settings import SupplyConfig
from .supervisor import Supervisor

_HYSTERESIS_VOLTS = 0.1


class Supply(Reader):
    """A supply polls a voltage sensor or follows a power-good line.

    It inhibits each of its chips while the rail is too low for that chip. When the rail is back,
    the chip's supervisor programs it again.
    """

    def __init__(self, config: SupplyConfig, board: Board, pool: WorkerPool) -> None:
        super().__init__(config.name, config.source, config.interval_s, board, pool)
        self.config = config
        self._chips: list[Supervisor] = []
        self._last: Reading | None = None
        self._unreadable: ChipFault | None = None

    def attach(self, chips: Iterable[Supervisor]) -> None:
        """Watch over these chips, and start each new one once it is known whether it has power."""
        self._chips = list(chips)
        if self._unreadable:
            self._report_outage(self._unreadable)
        elif self._last:
            self._apply_reading(self._last)
        else:
            self.poll()

    def on_reading(self, reading: Reading) -> None:
        self._unreadable = None
        self._apply_reading(reading)

    def on_edges(self, levels: list[bool]) -> None:
        if not levels:
            self.poll()
            return
        # The kernel names an edge by the level that it finds later, so a short dip may show
        # as rising edges only. Any edge means that the line was low.
        self._apply_reading(Reading(low=True))
        if levels[-1]:
            self._apply_reading(Reading(low=False))

    def on_failure(self, error: Exception, is_hung: bool) -> None:
        """Report an outage. That is neither a good rail nor a dead one, so no chip changes."""
        message = f"the supply {self.config.name} cannot be read, so a dip goes unseen: {error}"
        self._unreadable = self._unreadable or IoFault(message, supply=self.config.name)
        self._report_outage(self._unreadable)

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
        if reading.value is None:
            message = f"the supply {name} signals that it is not good"
            return UndervoltageFault(message, supply=name) if reading.low else None
        volts = round(reading.value * self.config.scale, 6)
        min_volts = self.config.min_volts or chip.wiring.min_supply_volts
        if volts >= round(min_volts + _HYSTERESIS_VOLTS * was_low, 6):
            return None
        message = f"the supply {name} is at {volts:.2f} V, below the minimum of {min_volts:g} V"
        return UndervoltageFault(message, supply=name, volts=volts, min_volts=float(min_volts))

    def _report_outage(self, fault: ChipFault) -> None:
        for chip in self._chips:
            chip.set_supply_outage(fault)
            chip.start()
