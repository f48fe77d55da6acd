"""All chips and supplies of a board, through reloads, suspends and the end."""

import asyncio
from collections.abc import Callable, Mapping
from functools import partial

from catled_hal.devices import Board

from ..loop.pending import all_of
from ..loop.signal import Signal
from ..loop.worker import WorkerPool
from .faults import FaultLog
from .settings import ChipConfig, SupplyConfig
from .supervisor import State, Supervisor
from .supply import Supply
from .taps import Taps


class ChipManager:
    def __init__(self, board: Board, pool: WorkerPool) -> None:
        self.chips: dict[str, Supervisor] = {}
        self.faults = FaultLog()
        self.on_chip: Signal[[Supervisor]] = Signal()  # one of its properties may have changed
        self.on_state: Signal[[Supervisor]] = Signal()
        self.taps = Taps(board)
        self.on_found: Signal[[Supervisor]] = Signal()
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
        """Touches only what differs. Returns when each chip has had a try.

        `before_start` is called once `chips` is the new set, to tell each what to show.
        """
        async with self._rewiring:
            if not self._ended:
                await self._retire(chips, supplies)
            if self._ended:
                return
            for name in self.chips.keys() - chips.keys():
                self.chips[name].end()
            self.chips = {name: self._supervise(config) for name, config in chips.items()}
            before_start()
            for chip in self.chips.values():
                self._follow_sleep(chip)
            self._start_chips(supplies)
        if pending := all_of([chip.settled() for chip in self.chips.values()]):
            await asyncio.shield(pending)

    def devices_changed(self) -> None:
        for supply in self._supplies.values():
            supply.poll()
        for chip in self.chips.values():
            chip.look_again()

    async def suspend(self) -> None:
        self._asleep = True
        for chip in self.chips.values():
            if not self._ended:
                self._follow_sleep(chip)
        darkening = [chip for chip in self.chips.values() if chip.is_kept_dark(State.SUSPENDED)]
        await asyncio.gather(*(chip.rest() for chip in darkening))
        await asyncio.sleep(max((c.wiring.dark_delay_s for c in self.chips.values()), default=0))

    def resume(self) -> None:
        if self._ended:
            return
        self._asleep = False
        for chip in self.chips.values():
            chip.let_shine(State.SUSPENDED)  # a retained chip too may have lost its supply

    async def end(self, restarting: bool) -> None:
        """Before a restart everything stays as it is; before a stop, chips go dark."""
        self._ended = True
        for supply in self._supplies.values():
            supply.halt()
        for chip in self.chips.values():
            if not (restarting or chip.config.stays_lit):
                chip.stop()
            chip.start()
        await asyncio.gather(*(chip.rest() for chip in self.chips.values()))
        async with self._rewiring:
            for chip in self.chips.values():
                chip.end()
        self.faults.flush()

    def _follow_sleep(self, chip: Supervisor) -> None:
        sleeps = self._asleep and not chip.config.stays_lit
        if sleeps != chip.is_kept_dark(State.SUSPENDED):
            (chip.keep_dark if sleeps else chip.let_shine)(State.SUSPENDED)

    async def _retire(
        self, chips: Mapping[str, ChipConfig], supplies: Mapping[str, SupplyConfig]
    ) -> None:
        """First, so that a line that moves to another chip or supply is free by then."""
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
        chip.on_change.connect(partial(self.on_chip, chip))
        chip.on_state.connect(partial(self.on_state, chip))
        chip.on_found.connect(partial(self.on_found, chip))
        return chip

    def _start_chips(self, supplies: Mapping[str, SupplyConfig]) -> None:
        by_supply: dict[str, list[Supervisor]] = {}
        for chip in self.chips.values():
            if chip.config.supply is not None:
                by_supply.setdefault(chip.config.supply, []).append(chip)
                continue
            chip.set_supply_outage(None)
            if chip.is_kept_dark(State.UNDERVOLTAGE):
                chip.let_shine(State.UNDERVOLTAGE)
            chip.start()
        for name, chips in by_supply.items():
            if name not in self._supplies:
                self._supplies[name] = Supply(supplies[name], self._board, self._pool)
            self._supplies[name].serve(chips)
