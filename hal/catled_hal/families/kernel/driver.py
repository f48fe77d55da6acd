"""This driver takes control of the kernel's LEDs, and restores them afterwards.

A snapshot of each device is saved in the cache memory before anything is written, so that it
outlives a crash. Steady levels need no such cache, as writing the same one again changes no light.
"""

import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace

from ...driver import Driver, OwnLight
from ...errors import AbsentFault, ChipFault, IoFault
from ...triggers import NO_TRIGGER, Trigger
from .classes import LedClass, class_of, rescaled
from .managed import ManagedDevice, give_back_former
from .wiring import KernelWiring

_RECORD_BYTES = 16 << 10  # for each device; a page that is never written costs nothing
_REFIT_DELAY_S = 0.001
# Each write to a backlight has udev run its rules.
_BACKLIGHT_RAMP_STEP_S = 0.06
_BACKLIGHT_GAP_NS = 40_000_000


class KernelDriver(Driver):
    """The driver shows levels on one or more class devices, steadily or beneath a trigger.

    Given no levels at all, it hands the devices back to the kernel.
    """

    wiring: KernelWiring

    def _open(self) -> None:
        ports = [self._own(self._board.class_device(name)) for name in self.wiring.kernel]
        self._managed = [ManagedDevice(class_of(port), self._save_records) for port in ports]
        devices = [each.device for each in self._managed]
        for device in devices if len(devices) > 1 else ():
            if device.capabilities.colors:
                raise IoFault(f"{device.port.path} has colours of its own, so it must stand alone")
            if sum(port.path == device.port.path for port in ports) > 1:
                raise IoFault(f"{device.port.path} matches more than one name in the list")
        self.wiring = replace(
            self.wiring, capabilities=max(device.capabilities for device in devices)
        )
        if any(device.announces_writes for device in devices):
            self.min_ramp_step_s = _BACKLIGHT_RAMP_STEP_S
        self._is_new = True
        self._writable_at_ns = self._checks = 0
        self._read_own_light()  # what can fail comes first, as closing forgets the snapshots
        self._publish_triggers()
        memory = self._board.cache_memory(self.wiring, _RECORD_BYTES * len(ports))
        self._records = self._own(memory).buffer
        self._load_records()

    def _program(self, before: bytes | None, levels: bytes) -> float:
        if self._is_new:  # the caller may have assumed another wiring
            self._is_new = False
            return _REFIT_DELAY_S
        if (early_ns := self._writable_at_ns - self._board.now_ns()) > 0:
            return early_ns / 1e9
        with self._using_devices():
            if not levels:
                self._give_back()
                return 0.0
            if not before:
                self._take()
            self._show(levels)
        if self.min_ramp_step_s:
            self._writable_at_ns = self._board.now_ns() + _BACKLIGHT_GAP_NS
        self._checks = 0
        return 0.0

    def _check(self, levels: bytes) -> None:
        with self._using_devices():
            if not levels:
                self._read_own_light()
                return
            self._checks += 1
            for each in self._managed:
                each.check()
                if self._checks.bit_count() == 1:  # ever more rarely, so firmware can time out
                    each.write_again()

    def _shut_down(self) -> None:
        with self._using_devices():
            self._give_back()

    def _show(self, packed: bytes) -> None:
        size = self.wiring.outputs * self.wiring.level_bytes
        levels, trigger = self.wiring.unpack(packed[:size]), Trigger.unpack(packed[size:])
        of_each = [levels] if len(self._managed) == 1 else [[level] for level in levels]
        for each, own in zip(self._managed, of_each, strict=True):
            most = each.device.capabilities.max_level
            own = [rescaled(level, self.wiring.max_level, most) for level in own]
            if not (trigger and any(own) and self.wiring.runs_trigger(trigger.name)):
                each.show(each.device.files_for(self._inverted_if_due(own, each.device)), None)
            elif self.wiring.inverted:  # a trigger knows nothing of that, and only switches
                each.show(each.device.files_for([most] * len(own)), trigger)
            else:
                each.show(each.device.files_for(own), trigger)

    def _inverted_if_due(self, levels: Sequence[int], device: LedClass) -> Sequence[int]:
        most = device.capabilities.max_level
        return [most - level for level in levels] if self.wiring.inverted else levels

    def _take(self) -> None:
        for each in self._managed:
            each.device.claim()
        for each in self._managed:
            each.take()

    def _give_back(self) -> None:
        """Hand every device back to the kernel, and only then raise if one has failed."""
        faults = []
        for each in self._managed:
            try:
                each.give_back()
            except ChipFault as fault:
                faults.append(fault)
        if faults:
            raise next((each for each in faults if isinstance(each, AbsentFault)), faults[0])
        self._read_own_light()

    @contextmanager
    def _using_devices(self) -> Iterator[None]:
        """Give the other devices back if one has gone, since the driver will then be closed."""
        try:
            yield
        except AbsentFault:
            with suppress(ChipFault):
                self._give_back()
            raise
        finally:
            self._publish_triggers()

    def _publish_triggers(self) -> None:
        """Put the triggers that all devices have into the wiring. They come with modules."""
        triggers, *others = (each.device.triggers for each in self._managed)
        if others:
            triggers = triggers.intersection(*others)
        if triggers is not self.wiring.triggers and triggers != self.wiring.triggers:
            self.wiring = replace(self.wiring, triggers=triggers)

    def _read_own_light(self) -> None:
        levels: list[int] = []
        lit_levels: list[int] = []
        trigger = NO_TRIGGER
        for each in self._managed:
            files, device = each.snapshot or each.device.read_state(), each.device
            if (own := device.steady_levels(files)) is None:
                levels += [0] * (len(device.capabilities.colors) or 1)
                lit_levels += device.lit_levels(files)
            else:
                scale = self.wiring.max_level / device.capabilities.max_level
                levels += [round(level * scale) for level in self._inverted_if_due(own, device)]
            trigger = files["trigger"] if trigger == NO_TRIGGER else trigger
        trigger = "" if trigger == NO_TRIGGER else trigger
        self.own_light = OwnLight(tuple(levels), trigger, tuple(lit_levels))

    # A later release reads these bytes: a flag, then JSON up to the first NUL.
    def _save_records(self) -> None:
        data = b"\1" + json.dumps([each.record() for each in self._managed]).encode() + b"\0"
        if len(data) > len(self._records):
            raise IoFault(f"the trigger of {self.wiring.kernel[0]} has too much to remember")
        self._records[: len(data)] = data

    def _load_records(self) -> None:
        if self._records[0]:
            records = json.loads(self._records[1 : self._records.find(b"\0", 0)])
            for each, record in zip(self._managed, records, strict=True):
                if not each.inherit(record):
                    give_back_former(self._board, record)
            self._read_own_light()
