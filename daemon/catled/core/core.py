"""This module joins the chips, the engine, the sensors, the scenes and the store."""

import asyncio
from collections.abc import Callable, Collection
from contextlib import suppress
from functools import partial

from catled_dbus.connection import Connection
from catled_hal.devices import Board

from ..chips.manager import ChipManager
from ..chips.supervisor import State, Supervisor
from ..config import Config
from ..engine import holds
from ..engine.engine import Engine
from ..engine.layout import Layout
from ..engine.transaction import Transaction
from ..loop.alarms import now_ms
from ..loop.pending import Pending, all_of
from ..loop.timer import Timer
from ..loop.worker import WorkerPool
from ..scenes.facts import Facts
from ..scenes.readings import IDLE, Readings
from ..scenes.scenes import Scenes
from ..scenes.settings import facts_of
from ..scenes.simulated import sensor_values
from ..sensors.sensors import Sensors
from ..storage.store import StateDirs, Store
from ..words.facts import Fact
from . import debug_log

FIRST_READINGS_TIMEOUT_S = 0.4  # a BH1750 takes up to 0.18 s

_DISK_TIMEOUT_S = 1


class Core:
    """The core owns all parts of the daemon that make light, and has the changes that span them."""

    def __init__(
        self,
        board: Board,
        pool: WorkerPool,
        dirs: StateDirs,
        prepare_board: Callable[[Config], None] | None = None,
        threaded_disk: bool = True,
        simulated_sensors: bool = False,
    ) -> None:
        """`prepare_board` is for a simulated board, which it fits with the chips of a config.

        The values of its sensors are pretended, unless the caller fits it with `simulated_sensors`.
        """
        self.prepare_board = prepare_board
        self.chip_manager = ChipManager(board, pool)
        self.store = Store(dirs, pool if threaded_disk else None, now_ms())
        self._fault_file = self.store.keep_faults(self.chip_manager.faults)
        self.engine = Engine(self.store.state, self.store.save)
        self.scenes = Scenes(self._truth, self.engine.schedule)
        self._facts = Facts(pool if board.may_block else None, simulated=prepare_board is not None)
        sensor_board = board if simulated_sensors or not prepare_board else None
        self.sensors = Sensors(self.engine, sensor_board, pool, self._on_device_reading)
        self._first_reading = asyncio.Event()  # one has come
        self._after_chips = Timer(self._update_scenes)
        self._configuring = 0
        self._has_ended = False
        self.engine.on_commit.connect(partial(debug_log.log_commit, self.scenes))
        self.chip_manager.on_state.connect(debug_log.log_chip)
        self._facts.on_change.connect(self._on_facts)
        self.chip_manager.on_resume.connect(self._on_resume)
        self.chip_manager.on_state.connect(self._on_chip_state)
        self.chip_manager.on_found.connect(self._on_found)

    async def configure(self, config: Config) -> None:
        """Run a config, touching only the chips that differ. Return when each has had a try."""
        self._configuring += 1
        try:
            if self.engine.state.globals.active_at_ms is None:
                await self._take_first_readings(config)
            await self.sensors.release_changed(config.sensors)
            await self.chip_manager.configure(
                config.chips, config.supplies, partial(self._configure_light, config)
            )
        finally:
            self._configuring -= 1
        self._update_scenes()
        if pending := self._settled():
            await asyncio.shield(pending)

    def join_bus(self, bus_id: str, connection: Connection) -> None:
        """On another bus the same unique name is someone else's, so its holds end."""
        if bus_id != self.engine.state.globals.bus_id:
            with self.engine.transaction() as change:
                change.globals = change.globals._replace(bus_id=bus_id)
                self._end_holds_of(change, self.owners())
        self._facts.join_bus(connection)

    def owners(self) -> set[str]:
        """Return the connections that some hold ends with."""
        return {hold.owner for hold in self.engine.state.holds.values()} - {""}

    def drop_owner(self, owner: str) -> None:
        """End the holds of a connection that is gone."""
        with self.engine.transaction() as change:
            self._end_holds_of(change, {owner})

    def release(self, id_or_name: str, uid: int) -> Pending:
        """End a caller's hold, and with it a scene that only it kept. Raises InvalidRequest."""
        with self.engine.transaction() as change:
            if holds.release(change, id_or_name, uid).keeps:
                self.scenes.update(change)
        return change.settled

    def pretend(self, fact: str) -> Pending:
        """Make a fact hold on a simulated board. Raises ValueError."""
        with self.engine.transaction() as change:
            change.is_passing = True
            self._take_pretended(change, self._facts.pretend(fact, self.sensors.configs))
            self._update_scenes_in(change)
        return self._settled()

    def set_sensor(self, name: str, value: float) -> Pending:
        """Give a sensor the value that an app has set. Raises InvalidRequest."""
        with self.engine.transaction() as change:
            change.is_passing = True
            self.sensors.set_by_app(change, name, value)
            self.scenes.follow_readings(change)
        return change.settled

    def note_activity(self) -> Pending:
        """Begin the time that `idle` measures anew."""
        with self.engine.transaction() as change:
            change.is_passing = True
            _set_idle(change, 0)
            self._update_scenes_in(change)
        return change.settled

    def devices_changed(self) -> None:
        self.chip_manager.devices_changed()
        self.sensors.devices_changed()

    async def prepare_restart(self) -> None:
        """Write the files while all else goes on, so that `end` seldom has to."""
        await asyncio.wait([self.store.hand_over()], timeout=_DISK_TIMEOUT_S)

    async def end(self, restarting: bool) -> None:
        self._has_ended = True
        self.engine.halt()
        self._facts.halt()
        self.sensors.halt()
        saving = self.store.hand_over() if restarting else self.store.close()
        await asyncio.gather(saving, self.chip_manager.end(restarting))
        if self._fault_file:  # only now, as a chip may fail while it goes dark
            self._fault_file.end(restarting)

    async def _take_first_readings(self, config: Config) -> None:
        """Wait a little for the kernel's answers, so that a boot's first light has their scenes.

        A restart need not wait, since its state has what was last known.
        """
        self._facts.watch(facts_of(config.scenes.values()))
        with self.engine.transaction() as change:
            self.sensors.configure(change, config.sensors)
        with suppress(TimeoutError):
            async with asyncio.timeout(FIRST_READINGS_TIMEOUT_S):
                while not (self._facts.are_all_read and self.sensors.are_all_read):
                    self._first_reading.clear()
                    await self._first_reading.wait()

    def _configure_light(self, config: Config) -> None:
        """This runs before the chips start, so that their first levels are the right ones."""
        if self.prepare_board:
            self.prepare_board(config)
        self._facts.watch(facts_of(config.scenes.values()))
        with self.engine.transaction() as change:
            change.configure(
                Layout(config.leds, config.groups, self.chip_manager.chips, config.sensors)
            )
            if change.globals.active_at_ms is None:
                _set_idle(change, 0)
            self.sensors.configure(change, config.sensors)
            holds.follow_layout(change)
            self.scenes.configure(change, config.scenes)

    def _end_holds_of(self, change: Transaction, owners: Collection[str]) -> None:
        ending = [hold for hold in change.holds.values() if hold.owner in owners]
        for hold in ending:
            change.end_hold(hold, "disconnected")
        if any(hold.keeps for hold in ending):
            self.scenes.update(change)

    def _update_scenes(self) -> None:
        if self.scenes.configs and not self._has_ended:
            self.engine.submit(self.scenes.update)

    def _update_scenes_in(self, change: Transaction) -> None:
        if self.scenes.configs and not self._has_ended:
            self.scenes.update(change)

    def _take_pretended(self, change: Transaction, readings: Readings) -> None:
        if isinstance(idle_ms := readings.get(IDLE), int | float):
            _set_idle(change, int(idle_ms))
        for name, value in sensor_values(readings, self.sensors.configs):
            has_failed = value is None and self.sensors.configs[name].device
            self.sensors.take(change, name, value, "that is pretended" if has_failed else "")

    def _on_facts(self, _: object) -> None:
        self._first_reading.set()
        self._update_scenes()

    def _on_device_reading(self, change: Transaction) -> None:
        self._first_reading.set()
        self._update_scenes_in(change)

    def _on_resume(self) -> None:
        if self.engine.state.globals.active_at_ms is not None:
            self.note_activity()
        self.sensors.resume()

    def _truth(self, fact: Fact) -> bool | None:
        """A fault is not known until each chip has had its try, and a suspend is none."""
        if fact.kind == "sensor":  # and it has no value
            return None if self.sensors.is_awaited(fact.name) else False
        if fact.kind != "fault":
            return self._facts.holds(fact)
        if self._configuring:
            return None
        chips = self.chip_manager.chips
        named = [chips[fact.name]] if fact.name else chips.values()
        return any(chip.state not in (State.READY, State.SUSPENDED) for chip in named)

    def _on_chip_state(self, chip: Supervisor) -> None:
        # Later and once, so that chips that fail or recover together are judged together.
        if not self._after_chips.running:
            self._after_chips.start(0)

    def _on_found(self, chip: Supervisor) -> None:
        def follow(change: Transaction) -> None:
            for led in self.engine.leds_on(chip.config.name):
                change.follow_device(led.name)

        self.engine.submit(follow)

    def _settled(self) -> Pending:
        return all_of([chip.settled() for chip in self.chip_manager.chips.values()])


def _set_idle(change: Transaction, idle_ms: int) -> None:
    change.globals = change.globals._replace(active_at_ms=change.now_ms - idle_ms)
