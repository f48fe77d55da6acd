"""This module keeps the tree of D-Bus objects in step with the core."""

from collections.abc import Collection, Iterable
from enum import Enum, auto

from catled_dbus import names
from catled_dbus.tree import Tree

from ..chips.faults import Fault
from ..chips.supervisor import Supervisor
from ..core import Core
from ..core.simulation import Simulation
from ..engine.led import Led
from ..engine.transaction import Transaction
from .chips import ChipObject, SimulatorObject
from .leds import GroupObject, LedObject
from .log_control import LogControlObject
from .manager import ManagerObject
from .scenes import SceneObject
from .sensors import SensorObject


class _Kind(Enum):
    """Objects of one kind have the same interfaces."""

    EZDIM = auto()
    CHIP = auto()
    LED = auto()
    GROUP = auto()
    SCENE = auto()
    SENSOR = auto()


_PATHS = {
    _Kind.EZDIM: names.chip_path,
    _Kind.CHIP: names.chip_path,
    _Kind.LED: names.led_path,
    _Kind.GROUP: names.led_path,
    _Kind.SCENE: names.scene_path,
    _Kind.SENSOR: names.sensor_path,
}


class Exports:
    """This listens to the core from before its first config, and tells the tree what changed."""

    def __init__(
        self, tree: Tree, core: Core, manager: ManagerObject, simulation: Simulation | None
    ) -> None:
        self._tree = tree
        self._core = core
        self._simulation = simulation
        self._exported: set[tuple[_Kind, str]] = set()
        self._groups_of: dict[str, list[str]] = {}  # by LED
        tree.export(names.ROOT, {names.MANAGER: manager})
        tree.export(names.LOG_CONTROL_PATH, {names.LOG_CONTROL: LogControlObject()})
        core.store.on_error.connect(lambda: tree.changed(names.ROOT))
        core.engine.on_commit.connect(self._on_commit)
        core.engine.on_leds.connect(self._on_leds)
        core.chip_manager.on_chip.connect(self._on_chip)
        core.chip_manager.on_state.connect(self._on_chip_state)
        core.chip_manager.faults.on_fault.connect(self._on_fault)

    def _on_commit(self, change: Transaction) -> None:
        if change.is_reconfigured:
            self._reconcile()
        if change.globals.dimmer != change.old_globals.dimmer:
            self._tree.changed(names.ROOT)
        for name in change.told_scenes:
            self._tree.changed(names.scene_path(name))
        for name in (*change.told_sensors, *change.readings.changes):
            self._tree.changed(names.sensor_path(name))
        for hold_id, reason in change.ended_holds:
            self._tree.emit(names.ROOT, names.MANAGER, "HoldEnded", hold_id, reason)

    def _on_leds(self, leds: Iterable[Led]) -> None:
        groups: dict[str, None] = {}  # a group reads all its members, so it is looked at once
        for led in leds:
            self._tree.changed(names.led_path(led.name))
            groups.update(dict.fromkeys(self._groups_of.get(led.name, ())))
        for name in groups:
            self._tree.changed(names.led_path(name))

    def _on_chip(self, chip: Supervisor) -> None:
        if self._core.engine.layout.chips.get(chip.config.name) is chip:
            self._tree.changed(names.chip_path(chip.config.name))

    def _on_chip_state(self, chip: Supervisor) -> None:
        self._on_leds(self._core.engine.leds_on(chip.config.name))

    def _on_fault(self, fault: Fault) -> None:
        entry = fault.as_dict()
        self._tree.emit(names.ROOT, names.MANAGER, "Fault", entry["chip"], entry["kind"], entry)

    def _reconcile(self) -> None:
        """An object stays across a reload while its name is of the same kind."""
        layout, chips = self._core.engine.layout, self._core.chip_manager.chips
        names_by_kind: dict[_Kind, Collection[str]] = {
            _Kind.EZDIM: [name for name, chip in chips.items() if chip.wiring.counts_pulses],
            _Kind.CHIP: [name for name, chip in chips.items() if not chip.wiring.counts_pulses],
            _Kind.LED: layout.leds,
            _Kind.GROUP: layout.groups,
            _Kind.SCENE: self._core.scenes.configs,
            _Kind.SENSOR: layout.sensors,
        }
        wanted = [(kind, name) for kind, each in names_by_kind.items() for name in each]
        for kind, name in self._exported.difference(wanted):
            self._tree.unexport(_PATHS[kind](name))
        for kind, name in wanted:
            if (kind, name) not in self._exported:
                self._tree.export(_PATHS[kind](name), self._implement(kind, name))
            elif kind in (_Kind.EZDIM, _Kind.CHIP, _Kind.SENSOR):  # the engine tells of the others
                self._tree.changed(_PATHS[kind](name))
        self._exported, self._groups_of = set(wanted), {}
        for group, members in layout.groups.items():
            for led in members:
                self._groups_of.setdefault(led, []).append(group)

    def _implement(self, kind: _Kind, name: str) -> dict[str, object]:
        """Return the implementation of each interface of an object."""
        if kind is _Kind.SCENE:
            return {names.SCENE: SceneObject(self._core, name)}
        if kind is _Kind.SENSOR:
            return {names.SENSOR: SensorObject(self._core, name)}
        if kind is _Kind.LED:
            return {names.LED: LedObject(self._core.engine, name)}
        if kind is _Kind.GROUP:
            return {names.LED: GroupObject(self._core.engine, name)}
        chip = ChipObject(self._core, name)
        interfaces: dict[str, object] = {names.CHIP: chip}
        if kind is _Kind.EZDIM:
            interfaces[names.EZDIM] = chip
        if self._simulation:
            interfaces[names.SIMULATOR] = SimulatorObject(self._simulation, name)
        return interfaces
