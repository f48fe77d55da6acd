"""The chips, the LEDs and the saved state, and their life cycle."""

import asyncio
from collections.abc import Callable
from functools import partial

from catled_dbus.connection import Connection
from catled_hal.devices import Board

from ..chips.fleet import Fleet
from ..chips.supervisor import Supervisor
from ..config import Config
from ..light.holds import Holds
from ..light.lights import Lights
from ..loop.hook import Hook
from ..loop.worker import Crowd
from ..saved.store import Places, Store


class Core:
    def __init__(
        self, board: Board, crowd: Crowd, places: Places, threaded_disk: bool = True
    ) -> None:
        self.fleet = Fleet(board, crowd)
        self.lights = Lights()
        self.holds = Holds(self.lights)
        self.on_configured: Hook[[]] = Hook()
        self.prepare_board: Callable[[Config], None] = lambda config: None
        self._store = Store(places, self.lights, self.holds, crowd if threaded_disk else None)
        self.fleet.on_state.connect(self._on_chip_state)

    async def configure(self, config: Config) -> None:
        """Touches only what differs from the last config. Returns when each chip has had a try."""
        await self.fleet.configure(config.chips, config.supplies, partial(self._light, config))

    def join_bus(self, bus_id: str, connection: Connection) -> None:
        """On another bus the same unique name is someone else's, so its holds end."""
        if self._store.join_bus(bus_id):
            for owner in {hold.owner for hold in self.holds.by_id.values()} - {""}:
                self.holds.drop_owner(owner)

    async def end(self, restarting: bool) -> None:
        self.lights.halt()
        self.holds.halt()
        await asyncio.gather(self._store.close(restarting), self.fleet.end(restarting))

    def _light(self, config: Config) -> None:
        self.prepare_board(config)
        self.lights.configure(config, self.fleet.chips, self._store.first_look)
        self.holds.reattach([*self._store.holds_to_resume, *self.holds.by_id.values()])
        self._store.holds_to_resume = []
        self._store.catch_up()
        self.lights.refresh(self.lights.leds.values())
        self.on_configured()

    def _on_chip_state(self, chip: Supervisor) -> None:
        panel = self.lights.panels.get(chip.config.name)
        for led in panel.leds if panel else ():
            self.lights.on_led(led)
