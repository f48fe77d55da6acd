"""This module takes one class device from the kernel, shows light on it, and gives it back.

What it must not forget is saved before each step that changes the device, so any step may be cut
short by a crash and then repeated. A trigger that is running as it should is never started again,
since each start darkens the LED and waits for the kernel and for udev.
"""

from collections.abc import Callable
from contextlib import closing, suppress
from os.path import basename
from typing import Any

from ...devices import Board
from ...errors import ChipFault, ResetFault
from ...triggers import NO_TRIGGER, Trigger
from .classes import Files, LedClass, class_of
from .wiring import DIMMABLE_TRIGGERS


class ManagedDevice:
    """This records how the kernel had one device, and what we have done to it since."""

    def __init__(self, device: LedClass, save: Callable[[], None]) -> None:
        """`save` is to keep what `record` returns where it outlives the process."""
        self.device = device
        self.snapshot: Files | None = None  # None while the kernel controls the device
        self._save = save
        self._trigger: Trigger | None = None  # the one that runs on our behalf
        self._written: Files = {}  # beneath a trigger, empty until all is as it should be
        self._readback: Files = {}  # how that read back: a driver may round it
        self._is_inherited = False

    def record(self) -> list[Any]:
        port, trigger = self.device.port, self._trigger.pack().decode() if self._trigger else ""
        return [port.identity, self.snapshot, basename(port.path), trigger, self._written]

    def inherit(self, record: list[Any]) -> bool:
        """Go on from an earlier process's record. Return False if that is of another device."""
        identity, snapshot, *more = record  # release 0.2 has no more
        if identity != self.device.port.identity:
            return False
        self.snapshot = snapshot
        if more and (trigger := Trigger.unpack(more[1].encode())):
            self._trigger, self._written, self._is_inherited = trigger, more[2], True
        return True

    def take(self) -> None:
        """Note how the kernel has the device, and end any trigger that has come in between."""
        if not self._is_inherited:
            self._written = {}
        self._is_inherited = False
        seen = self.device.take_snapshot()
        active = seen["trigger"]
        if self._trigger and self._trigger.name == active:
            return
        self._trigger, self._written = None, {}
        # A trigger that came later, as with a late module, replaces a snapshot that has none.
        if self.snapshot is None or self.snapshot["trigger"] == NO_TRIGGER != active:
            self.snapshot = seen
            self._trigger = None if active == NO_TRIGGER else Trigger(active)
            self._save()
        elif active != NO_TRIGGER:
            self._end_trigger()

    def show(self, light: Files, trigger: Trigger | None) -> None:
        """Show `light` steadily, or whenever the trigger lights the LED."""
        if self._trigger and self._trigger != trigger:
            self._end_trigger()
        if trigger:
            self._run(trigger, light)
            return
        port = self.device.port
        for name, text in self._changes(light).items():
            port.write(name, text)
            self._readback[name] = port.read(name)
        self._written = light

    def check(self) -> None:
        """Raise ResetFault if a trigger or another program has changed the device."""
        path, seen = self.device.port.path, self.device.read_state()
        expected, found = self._trigger.name if self._trigger else NO_TRIGGER, seen["trigger"]
        if found == NO_TRIGGER != expected:
            raise ResetFault(f"{path} has lost its trigger {expected}", expected=expected)
        if found != expected:
            raise ResetFault(f"the trigger {found} has taken {path}", found=found)
        for name, text in self._written.items():
            is_the_triggers = self._trigger and name == "brightness"
            if not is_the_triggers and seen[name] not in (text, self._readback.get(name)):
                raise ResetFault(
                    f"{path}/{name} is {seen[name]}, not {text}: something else has set it",
                    expected=text,
                    found=seen[name],
                )

    def write_again(self) -> None:
        """Repeat a write of steady light that may have failed unseen."""
        if not (self.device.reports_failures or self._trigger):
            self.device.port.write("brightness", self._written["brightness"])

    def give_back(self) -> None:
        if (snapshot := self.snapshot) is None:
            return
        if self._trigger and self._trigger.name == self.device.read_trigger():
            if self._trigger == Trigger(snapshot["trigger"]):
                light = {name: snapshot[name] for name in self.device.light_files}
                self._run(self._trigger, light)
            else:
                self._end_trigger()
        self.device.restore(self.snapshot or snapshot)
        self.snapshot, self._trigger, self._written = None, None, {}
        self._save()

    def _run(self, trigger: Trigger, light: Files) -> None:
        """Start the trigger or go on with it. With no settings, the LED's own keeps its own."""
        assert self.snapshot is not None
        device, snapshot = self.device, self.snapshot
        changes, is_running = self._changes(light), self._trigger is not None
        is_configured = is_running and bool(self._written)
        if snapshot["trigger"] in DIMMABLE_TRIGGERS and snapshot["brightness"] in ("", "0"):
            # It was seen while dark. The kernel is about to forget its lit level, so assume full.
            snapshot["brightness"] = str(device.max_brightness)
        self._trigger, self._written = trigger, {}
        self._save()
        if is_running:
            device.dim_trigger(trigger.name, changes)
        else:
            device.start_trigger(trigger.name, light)
        if not is_configured and trigger == Trigger(snapshot["trigger"]):
            device.restore_settings(snapshot)
        elif not is_configured:
            device.configure_trigger(dict(trigger.settings))
        self._readback |= {name: device.port.read(name) for name in changes}
        self._written = light
        self._save()

    def _end_trigger(self) -> None:
        assert self.snapshot is not None
        self.snapshot = self.device.end_trigger(self.snapshot)
        self._trigger, self._written = None, {}
        self._save()

    def _changes(self, light: Files) -> Files:
        return {name: text for name, text in light.items() if self._written.get(name) != text}


def give_back_former(board: Board, record: list[Any]) -> None:
    """Give back the device of a record, if it is still there. A `*` may now match another first."""
    if len(record) > 2:
        with suppress(ChipFault), closing(board.class_device(record[2])) as port:
            former = ManagedDevice(class_of(port), save=lambda: None)
            if former.inherit(record):
                former.give_back()
