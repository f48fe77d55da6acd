"""The chip manager takes a board's chips and supplies through reloads, suspends and the end."""

import asyncio
from collections.abc import Callable, Mapping
from functools import partial

from catled_hal.devices import Board

from ..loop.pending import all_of
from ..loop.signal import Signal
from ..loop.worker import WorkerPool
from .faults import FaultLog
from .phases import Inhibitor
from .settings import ChipConfig, SupplyConfig
from .supervisor import Supervisor
from .supply import Supply
from .taps import Taps


class ChipManager:
    """The manager has a supervisor for each chip, and passes their signals on as its own."""

    def __init__(self, board: Board, pool: WorkerPool) -> None:
        self.chips: dict[str, Supervisor] = {}
        self.faults = FaultLog()
        self.on_chip: Signal[[Supervisor]] = Signal()  # one of its properties may have changed
        self.on_state: Signal[[Supervisor]] = Signal()
        self.taps = Taps(board)
        self.on_found: Signal[[Supervisor]] = Signal()
        self.on_resume: Signal[[]] = Signal()  # before the chips light again
        self._board = board
        self._pool = pool
        self._supplies: dict[str, Supply] = {}
        self._asleep = self._ended = False
        self._rewiring = asyncio.Lock()

    async def configure(
        self,
        chips: Mapping[str, ChipConfig],
        supplies: Mapping[str, SupplyConfig],
        before_start: Callable[[], None],
    ) -> None:
        """Apply a config, touching only what differs, and return when each chip has had a try.

        `before_start` is called once `chips` is the new set, to tell each what to show.
        """
        async with self._rewiring:
            if not self._ended:
                await self._release_changed(chips, supplies)
            if self._ended:
                return
            for name in self.chips.keys() - chips.keys():
                self.chips[name].end()
            self.faults.keep_counts_of(chips)
            self.chips = {name: self._supervise(config) for name, config in chips.items()}
            before_start()
            for chip in self.chips.values():
                self._apply_sleep_state(chip)
            self._start_chips(supplies)
        if pending := all_of([chip.settled() for chip in self.chips.values()]):
            await asyncio.shield(pending)

    def devices_changed(self) -> None:
        for supply in self._supplies.values():
            supply.poll()
        for chip in self.chips.values():
            chip.recheck()

    async def suspend(self) -> None:
        """Darken each chip that is not to stay lit, and return once the light is out."""
        self._asleep = True
        for chip in self.chips.values():
            if not self._ended:
                self._apply_sleep_state(chip)
        darkening = [chip for chip in self.chips.values() if chip.is_inhibited(Inhibitor.SUSPEND)]
        await asyncio.gather(*(chip.quiesce() for chip in darkening))
        await asyncio.sleep(max((c.wiring.dark_delay_s for c in self.chips.values()), default=0))

    def resume(self) -> None:
        if self._ended:
            return
        self._asleep = False
        self.on_resume()
        for chip in self.chips.values():
            chip.uninhibit(Inhibitor.SUSPEND)  # a retained chip too may have lost its supply

    async def end(self, restarting: bool) -> None:
        """Stop supervising. Before a restart all stays as it is; before a stop, chips go dark."""
        self._ended = True
        for supply in self._supplies.values():
            supply.halt()
        for chip in self.chips.values():
            if not (restarting or chip.config.stays_lit):
                chip.stop()
            chip.start()
        await asyncio.gather(*(chip.quiesce() for chip in self.chips.values()))
        async with self._rewiring:
            for chip in self.chips.values():
                chip.end()
        self.faults.flush()

    def _apply_sleep_state(self, chip: Supervisor) -> None:
        sleeps = self._asleep and not chip.config.stays_lit
        if sleeps != chip.is_inhibited(Inhibitor.SUSPEND):
            (chip.inhibit if sleeps else chip.uninhibit)(Inhibitor.SUSPEND)

    async def _release_changed(
        self, chips: Mapping[str, ChipConfig], supplies: Mapping[str, SupplyConfig]
    ) -> None:
        """Close what has changed or gone, so that a line that moves is free for its new owner."""
        in_use = {chip.supply for chip in chips.values()}
        ends = [
            self._supplies.pop(name).close()
            for name, supply in list(self._supplies.items())
            if name not in in_use or supplies[name] != supply.config
        ]
        ends += [
            chip.release()
            for name, chip in self.chips.items()
            if name not in chips or chips[name].wiring != chip.config.wiring
        ]
        await asyncio.gather(*ends)

    def _supervise(self, config: ChipConfig) -> Supervisor:
        if chip := self.chips.get(config.name):
            chip.reconfigure(config)
            return chip
        chip = Supervisor(config, self.taps.board_of(config.name), self._pool, self.faults)
        chip.health.on_change.connect(partial(self.on_chip, chip))
        chip.health.on_state.connect(partial(self.on_state, chip))
        chip.on_found.connect(partial(self.on_found, chip))
        return chip

    def _start_chips(self, supplies: Mapping[str, SupplyConfig]) -> None:
        by_supply: dict[str, list[Supervisor]] = {}
        for chip in self.chips.values():
            if chip.config.supply is not None:
                by_supply.setdefault(chip.config.supply, []).append(chip)
                continue
            chip.set_supply_outage(None)
            if chip.is_inhibited(Inhibitor.UNDERVOLTAGE):
                chip.uninhibit(Inhibitor.UNDERVOLTAGE)
            chip.start()
        for name, chips in by_supply.items():
            if name not in self._supplies:
                self._supplies[name] = Supply(supplies[name], self._board, self._pool)
            self._supplies[name].attach(chips)
