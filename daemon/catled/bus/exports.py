"""Keep the object tree in step with the core."""

from __future__ import annotations

from collections.abc import Collection
from typing import TYPE_CHECKING

from catled_dbus import names
from catled_dbus.tree import Tree

from ..chips.faults import Fault
from ..core import Core
from ..light.led import Hold, Led
from .chips import ChipObject, SimulatorObject
from .leds import GroupObject, LedObject
from .manager import ManagerObject
from .scenes import SceneObject

if TYPE_CHECKING:
    from ..core.simulation import Simulation

_PATHS = {
    "ezdim": names.chip_path,
    "chip": names.chip_path,
    "led": names.led_path,
    "group": names.led_path,
    "scene": names.scene_path,
}
_Object = ChipObject | LedObject | GroupObject | SceneObject


class Exports:
    def __init__(
        self, tree: Tree, core: Core, manager: ManagerObject, simulation: Simulation | None
    ) -> None:
        self._tree = tree
        self._core = core
        self._simulation = simulation
        self._objects: dict[str, dict[str, _Object]] = {kind: {} for kind in _PATHS}
        self._groups_of: dict[Led, tuple[str, ...]] = {}  # as paths
        self._stale_groups: set[str] = set()
        tree.export(names.ROOT, {names.MANAGER: manager})
        core.on_configured.connect(self._reconcile)
        core.chip_manager.on_chip.connect(
            lambda chip: tree.changed(names.chip_path(chip.config.name))
        )
        core.lights.on_led.connect(self._on_led)
        core.lights.on_told.connect(self._on_told)
        core.lights.on_dimmer.connect(lambda: tree.changed(names.ROOT))
        core.on_scene.connect(lambda name: tree.changed(names.scene_path(name)))
        core.holds.on_ended.connect(self._on_hold_ended)
        core.chip_manager.faults.on_fault.connect(self._on_fault)

    def _reconcile(self) -> None:
        """An object stays across a reload while its name is of the same kind."""
        lights, chips, scenes = self._core.lights, self._core.chip_manager.chips, self._core.scenes
        wanted: dict[str, Collection[str]] = {
            "ezdim": [name for name, chip in chips.items() if chip.wiring.counts_pulses],
            "chip": [name for name, chip in chips.items() if not chip.wiring.counts_pulses],
            "led": lights.leds,
            "group": lights.groups,
            "scene": scenes.by_name if scenes else (),
        }
        for kind, objects in self._objects.items():
            for name in [name for name in objects if name not in wanted[kind]]:
                del objects[name]
                self._tree.unexport(_PATHS[kind](name))
        for kind, objects in self._objects.items():
            for name in wanted[kind]:
                if name not in objects:
                    objects[name] = self._export(_PATHS[kind](name), kind, name)
                elif not isinstance(kept := objects[name], LedObject):  # which tells of itself
                    kept.follow_config()
                    self._tree.changed(_PATHS[kind](name))
        self._groups_of = {}
        for name, members in lights.groups.items():
            path = names.led_path(name)
            for led in members:
                self._groups_of[led] = (*self._groups_of.get(led, ()), path)

    def _export(self, path: str, kind: str, name: str) -> _Object:
        core = self._core
        if kind == "scene" and core.scenes:
            scene = SceneObject(core.scenes, name)
            self._tree.export(path, {names.SCENE: scene})
            return scene
        if kind in ("led", "group"):
            led = (
                LedObject(core, core.lights.leds[name])
                if kind == "led"
                else GroupObject(core, name)
            )
            self._tree.export(path, {names.LED: led})
            return led
        chip = ChipObject(core, name)
        interfaces: dict[str, object] = {names.CHIP: chip}
        if kind == "ezdim":
            interfaces[names.EZDIM] = chip
        if self._simulation:
            interfaces[names.SIMULATOR] = SimulatorObject(self._simulation, name)
        self._tree.export(path, interfaces)
        return chip

    def _on_led(self, led: Led) -> None:
        self._tree.changed(names.led_path(led.config.name))
        if led in self._groups_of:
            self._stale_groups.update(self._groups_of[led])

    def _on_told(self) -> None:
        """A group reads all its members, so it is looked at once and not for each of them."""
        while self._stale_groups:
            self._tree.changed(self._stale_groups.pop())

    def _on_hold_ended(self, hold: Hold, reason: str) -> None:
        self._tree.emit(names.ROOT, names.MANAGER, "HoldEnded", hold.id, reason)

    def _on_fault(self, fault: Fault) -> None:
        entry = fault.as_dict()
        self._tree.emit(names.ROOT, names.MANAGER, "Fault", entry["chip"], entry["kind"], entry)
