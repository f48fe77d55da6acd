"""The chips, the LEDs, the scenes and the saved state, and their life cycle."""

from __future__ import annotations

import asyncio
from collections.abc import Callable
from functools import cached_property, partial
from typing import TYPE_CHECKING

from catled_hal.devices import Board

from ..chips.manager import ChipManager
from ..chips.supervisor import State, Supervisor
from ..config import Config
from ..light.holds import Holds
from ..light.lights import Lights
from ..loop.pending import Pending, all_of
from ..loop.signal import Signal
from ..loop.worker import WorkerPool
from ..storage.store import StateDirs, Store

if TYPE_CHECKING:
    from catled_dbus.connection import Connection

    from ..scenes.facts import Facts
    from ..scenes.scenes import Scene, Scenes

_DISK_PATIENCE_S = 1


class Core:
    def __init__(
        self, board: Board, pool: WorkerPool, places: StateDirs, threaded_disk: bool = True
    ) -> None:
        self.chip_manager = ChipManager(board, pool)
        self.lights = Lights()
        self.holds = Holds(self.lights)
        self.scenes: Scenes | None = None  # until a config has some
        self.on_configured: Signal[[]] = Signal()
        self.on_scene: Signal[[str]] = Signal()  # one of its properties may have changed
        self.prepare_board: Callable[[Config], None] | None = None  # only a simulated one needs it
        self._pool = pool if board.may_block else None
        self._connection: Connection | None = None
        self._configuring = 0
        self._saving: asyncio.Future[None] | None = None
        self._store = Store(places, self.lights, self.holds, pool if threaded_disk else None)
        self.chip_manager.on_state.connect(self._on_chip_state)
        self.chip_manager.on_found.connect(self._on_found)

    async def configure(self, config: Config) -> None:
        """Touches only what differs from the last config. Returns when each chip has had a try."""
        self._configuring += 1
        try:
            await self.chip_manager.configure(
                config.chips, config.supplies, partial(self._light, config)
            )
        finally:
            self._configuring -= 1
        if self.scenes:
            self.scenes.refresh()
            if pending := self._settled():
                await asyncio.shield(pending)
        if self._saving:
            await self._saving

    def join_bus(self, bus_id: str, connection: Connection) -> None:
        """On another bus the same unique name is someone else's, so its holds end."""
        self._connection = connection
        if self._store.join_bus(bus_id):
            for owner in {hold.owner for hold in self.holds.by_id.values()} - {""}:
                self.holds.drop_owner(owner)
        if self.scenes:
            self._facts.join_bus(connection)

    def pretend(self, fact: str) -> Pending:
        """Raises ValueError."""
        self._facts.pretend(fact)
        return self._settled()

    async def prepare_restart(self) -> None:
        """Write the files while all else goes on, so that `end` seldom has to."""
        await asyncio.wait([self._store.hand_over()], timeout=_DISK_PATIENCE_S)

    async def end(self, restarting: bool) -> None:
        self.lights.halt()
        if self.scenes:
            self.scenes.halt()
        saving = self._store.hand_over() if restarting else self._store.close()
        await asyncio.gather(saving, self.chip_manager.end(restarting))

    @cached_property
    def _facts(self) -> Facts:
        from ..scenes.facts import Facts

        return Facts(self._pool, simulated=self.prepare_board is not None)

    def _light(self, config: Config) -> None:
        if self.prepare_board:
            self.prepare_board(config)
        self.lights.configure(
            config.leds, config.groups, self.chip_manager.chips, self._store.first_base
        )
        self.holds.reattach(self._store.take_holds())
        has_scene = (hold.scene or hold.keeps for hold in self.holds.by_id.values())
        if self.scenes is None and (config.scenes or any(has_scene)):
            self.scenes = self._make_scenes()
        if self.scenes:
            self.scenes.configure(config.scenes, self._store.first_scene_state)
        self.lights.flush()
        self.lights.finish()  # a chip that starts before it has its levels would go dark
        self._saving = self._store.catch_up(set(config.scenes))
        self.on_configured()

    def _make_scenes(self) -> Scenes:
        from ..scenes.scenes import Scenes

        scenes = Scenes(self.lights, self.holds, self._facts, self._is_faulty)
        scenes.on_change.connect(self._on_scene)
        if self._connection:
            self._facts.join_bus(self._connection)
        return scenes

    def _on_scene(self, scene: Scene) -> None:
        self._store.note_scene(scene.config, scene.state)
        self.on_scene(scene.config.name)

    def _is_faulty(self, name: str) -> bool | None:
        """Not known until each chip has had its try. A suspend is no fault."""
        if self._configuring:
            return None
        chips = [self.chip_manager.chips[name]] if name else self.chip_manager.chips.values()
        return any(chip.state not in (State.READY, State.SUSPENDED) for chip in chips)

    def _on_chip_state(self, chip: Supervisor) -> None:
        if panel := self.lights.panels.get(chip.config.name):
            self.lights.tell(panel.leds)
        if self.scenes:
            self.scenes.refresh_soon()

    def _on_found(self, chip: Supervisor) -> None:
        for led in self.lights.panels[chip.config.name].leds:
            self.lights.refit(led, self._store.first_fit)
        self.lights.flush()

    def _settled(self) -> Pending:
        return all_of([chip.settled() for chip in self.chip_manager.chips.values()])
