"""Keep the object tree in step with the core."""

from __future__ import annotations

from typing import TYPE_CHECKING

from catled_dbus import names
from catled_dbus.tree import Tree

from ..chips.faults import Entry
from ..core import Core
from ..light.led import Hold, Led
from .chips import ChipObject, SimulatorObject
from .leds import GroupObject, LedObject
from .manager import ManagerObject
from .scenes import SceneObject

if TYPE_CHECKING:
    from ..core.simulation import Simulation

# An object stays across a reload while its path has the same identity.
_Identity = tuple[str, str]  # what kind of object it is, and its name
_Object = ChipObject | LedObject | GroupObject | SceneObject


class Exports:
    def __init__(
        self, tree: Tree, core: Core, manager: ManagerObject, simulation: Simulation | None
    ) -> None:
        self._tree = tree
        self._core = core
        self._simulation = simulation
        self._objects: dict[str, tuple[_Identity, _Object]] = {}
        self._groups_of: dict[Led, tuple[str, ...]] = {}  # as paths
        self._stale_groups: set[str] = set()
        tree.export(names.ROOT, {names.MANAGER: manager})
        core.on_configured.connect(self._reconcile)
        core.fleet.on_chip.connect(lambda chip: tree.changed(names.chip_path(chip.config.name)))
        core.lights.on_led.connect(self._on_led)
        core.lights.on_told.connect(self._on_told)
        core.lights.on_dimmer.connect(lambda: tree.changed(names.ROOT))
        core.on_scene.connect(lambda name: tree.changed(names.scene_path(name)))
        core.holds.on_ended.connect(self._on_hold_ended)
        core.fleet.faults.on_fault.connect(self._on_fault)

    def _reconcile(self) -> None:
        lights = self._core.lights
        wanted: dict[str, _Identity] = {}
        for name, chip in self._core.fleet.chips.items():
            is_ezdim = chip.wiring.counts_pulses
            wanted[names.chip_path(name)] = ("ezdim" if is_ezdim else "chip", name)
        wanted |= {names.led_path(name): ("led", name) for name in lights.leds}
        wanted |= {names.led_path(name): ("group", name) for name in lights.groups}
        scenes = self._core.scenes.by_name if self._core.scenes else ()
        wanted |= {names.scene_path(name): ("scene", name) for name in scenes}
        for path, (identity, _) in list(self._objects.items()):
            if wanted.get(path) != identity:
                del self._objects[path]
                self._tree.unexport(path)
        for path, identity in wanted.items():
            if path in self._objects:
                self._objects[path][1].follow_config()
                self._tree.changed(path)
            else:
                self._objects[path] = identity, self._export(path, *identity)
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

    def _on_fault(self, entry: Entry) -> None:
        self._tree.emit(names.ROOT, names.MANAGER, "Fault", entry["chip"], entry["kind"], entry)
