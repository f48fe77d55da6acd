"""This driver takes control of the kernel's LEDs, and restores them afterwards.

A snapshot of each device is saved in the cache memory before anything is written, so that it
outlives a crash. The levels need no such cache, as writing the same one again changes no light.
"""

import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace

from ...driver import Driver, OwnLight
from ...errors import AbsentFault, ChipFault, IoFault, ResetFault
from .classes import NO_TRIGGER, Files, LedClass, class_of
from .wiring import KernelWiring

_SNAPSHOT_BYTES = 16 << 10  # for each device; a page that is never written costs nothing
_REFIT_DELAY_S = 0.001
# Each write to a backlight has udev run its rules.
_BACKLIGHT_RAMP_STEP_S = 0.06
_BACKLIGHT_GAP_NS = 40_000_000


class _ManagedDevice:
    """This records how the kernel had one device, and what we have written to it since."""

    def __init__(self, device: LedClass) -> None:
        self.device = device
        self.snapshot: Files | None = None  # None while the kernel controls the device
        self.written: Files = {}
        self.readback: Files = {}  # how that read back: a driver may round it

    def write(self, files: Files) -> None:
        port = self.device.port
        for name, text in files.items():
            if self.written.get(name) != text:
                port.write(name, text)
                self.readback[name] = port.read(name)
        self.written = files

    def check(self) -> None:
        """Raise ResetFault if a trigger or another program has changed the device."""
        path, seen = self.device.port.path, self.device.read_state()
        if (trigger := seen["trigger"]) != NO_TRIGGER:
            raise ResetFault(f"the trigger {trigger} has taken {path}", found=trigger)
        for name, text in self.written.items():
            if seen[name] not in (text, self.readback[name]):
                raise ResetFault(
                    f"{path}/{name} is {seen[name]}, not {text}: something else has set it",
                    expected=text,
                    found=seen[name],
                )


class KernelDriver(Driver):
    """The driver shows levels on one or more class devices.

    Given no levels at all, it hands the devices back to the kernel.
    """

    wiring: KernelWiring

    def _open(self) -> None:
        ports = [self._own(self._board.class_device(name)) for name in self.wiring.kernel]
        self._managed = [_ManagedDevice(class_of(port)) for port in ports]
        devices = [each.device for each in self._managed]
        for device in devices if len(devices) > 1 else ():
            if device.capabilities.colors:
                raise IoFault(f"{device.port.path} has colours of its own, so it must stand alone")
        self.wiring = replace(
            self.wiring, capabilities=max(device.capabilities for device in devices)
        )
        if any(device.announces_writes for device in devices):
            self.min_ramp_step_s = _BACKLIGHT_RAMP_STEP_S
        self._is_new = True
        self._writable_at_ns = self._checks = 0
        self._read_own_light()  # what can fail comes first, as closing forgets the snapshots
        memory = self._board.cache_memory(self.wiring, _SNAPSHOT_BYTES * len(ports))
        self._snapshots = self._own(memory).buffer
        self._load_snapshots()

    def _program(self, before: bytes | None, levels: bytes) -> float:
        if self._is_new:  # the caller may have assumed another wiring
            self._is_new = False
            return _REFIT_DELAY_S
        if (early_ns := self._writable_at_ns - self._board.now_ns()) > 0:
            return early_ns / 1e9
        with self._restoring_if_absent():
            if not levels:
                self._restore()
                return 0.0
            if not before:
                self._take_control()
            for each, own in zip(self._managed, self._levels_of_each(levels), strict=True):
                each.write(each.device.files_for(own))
        if self.min_ramp_step_s:
            self._writable_at_ns = self._board.now_ns() + _BACKLIGHT_GAP_NS
        self._checks = 0
        return 0.0

    def _check(self, levels: bytes) -> None:
        with self._restoring_if_absent():
            if not levels:
                self._read_own_light()
                return
            self._checks += 1
            for each in self._managed:
                each.check()
                # Repeat a write that may have failed unseen, ever more rarely, so that
                # firmware can still time out.
                if not each.device.reports_failures and self._checks.bit_count() == 1:
                    each.device.port.write("brightness", each.written["brightness"])

    def _shut_down(self) -> None:
        with self._restoring_if_absent():
            self._restore()

    def _levels_of_each(self, packed: bytes) -> list[Sequence[int]]:
        levels = self.wiring.unpack(packed)
        if len(self._managed) == 1:
            return [levels]
        shares = (level / self.wiring.max_level for level in levels)
        return [
            [round(share * each.device.capabilities.max_brightness) or int(share > 0)]
            for each, share in zip(self._managed, shares, strict=True)
        ]

    def _take_control(self) -> None:
        for each in self._managed:
            each.written = {}
            each.device.claim()
        for each in self._managed:
            seen = each.device.take_snapshot()
            has_trigger = seen["trigger"] != NO_TRIGGER
            # A trigger that came later, as with a late module, replaces a snapshot that has none.
            if each.snapshot is None or (has_trigger and each.snapshot["trigger"] == NO_TRIGGER):
                self._save_snapshot(each, seen)
            if has_trigger:
                self._save_snapshot(each, each.device.end_trigger(each.snapshot or seen))

    def _restore(self) -> None:
        """Hand every device back to the kernel, and only then raise if one has failed."""
        faults = []
        for each in self._managed:
            try:
                if each.snapshot is not None:
                    each.device.restore(each.snapshot)
                    self._save_snapshot(each, None)
            except ChipFault as fault:
                faults.append(fault)
        if faults:
            raise next((each for each in faults if isinstance(each, AbsentFault)), faults[0])
        self._read_own_light()

    @contextmanager
    def _restoring_if_absent(self) -> Iterator[None]:
        """Restore the other devices if one has gone, since the driver will then be closed."""
        try:
            yield
        except AbsentFault:
            with suppress(ChipFault):
                self._restore()
            raise

    def _read_own_light(self) -> None:
        levels, trigger = [], NO_TRIGGER
        for each in self._managed:
            files, device = each.snapshot or each.device.read_state(), each.device
            scale = self.wiring.max_level / device.capabilities.max_brightness
            levels += [round(level * scale) for level in device.steady_levels(files)]
            trigger = files["trigger"] if trigger == NO_TRIGGER else trigger
        self.own_light = OwnLight(tuple(levels), "" if trigger == NO_TRIGGER else trigger)

    # A later release reads these bytes: a flag, then JSON up to the first NUL.
    def _save_snapshot(self, managed: _ManagedDevice, files: Files | None) -> None:
        snapshots = [
            [each.device.port.identity, files if each is managed else each.snapshot]
            for each in self._managed
        ]
        data = b"\1" + json.dumps(snapshots).encode() + b"\0"
        if len(data) > len(self._snapshots):
            raise IoFault(f"the trigger of {managed.device.port.path} has too much to remember")
        self._snapshots[: len(data)] = data
        managed.snapshot = files

    def _load_snapshots(self) -> None:
        """Load an earlier process's snapshots, except of devices that were replugged."""
        if self._snapshots[0]:
            snapshots = json.loads(self._snapshots[1 : self._snapshots.find(b"\0", 0)])
            for each, (identity, files) in zip(self._managed, snapshots, strict=True):
                each.snapshot = files if identity == each.device.port.identity else None
            self._read_own_light()
