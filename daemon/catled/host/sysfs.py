"""This module mirrors the bases of LEDs in /sys/class/leds, both ways."""

import asyncio
import logging
import time
from functools import partial

from catled_hal import ChipFault
from catled_hal.linux.fd_store import FdStore
from catled_hal.linux.uleds import UserLed

from ..engine import bases
from ..engine.engine import Engine
from ..engine.led import Led
from ..engine.transaction import Transaction
from ..light.layers import Origin
from ..light.who import Who
from ..loop.timer import Timer

_QUIET_S = 2.0  # a brightness from the kernel is saved once it has stood this long
_RETRY_S = 0.2  # udev takes a moment to let us write to a new device
_TRIES = 25

_log = logging.getLogger(__name__)


class _Mirror:
    """A mirror keeps one LED and its device of uleds at the same brightness."""

    def __init__(self, led: Led, device: UserLed, engine: Engine) -> None:
        self._led = led
        self._device = device
        self._engine = engine
        self._quiet = Timer(self._save)
        self._retry = Timer(self.write_back)
        self._failures = 0
        # What the kernel is known to have. Reading that back is an echo.
        self._known = self._base_level() if device.inherited else 0
        asyncio.get_running_loop().add_reader(device.fd, self._read)

    def write_back(self) -> None:
        level = self._base_level()
        if level == self._known:
            return
        try:
            self._device.write(level)
        except ChipFault as fault:
            self._failures += 1
            if self._failures < _TRIES:
                self._retry.start(_RETRY_S)
            elif self._failures == _TRIES:
                _log.warning("changes of %s do not show in sysfs: %s", self._led.config.name, fault)
        else:
            self._known, self._failures = level, 0

    def halt(self) -> None:
        asyncio.get_running_loop().remove_reader(self._device.fd)
        self._retry.stop()
        if self._quiet.running:
            self._quiet.stop()
            self._save()

    def close(self) -> None:
        self.halt()
        self._device.close()

    def _base_level(self) -> int:
        base = self._engine.state.stacks[self._led.name].front_base
        return self._led.config.profile.level(base.state.brightness)

    def _read(self) -> None:
        level = self._device.read()
        if level is None or level == self._known:
            return
        profile = self._led.config.profile
        self._known = min(max(level, 0), profile.max_level)
        with self._engine.transaction(Who(time.time_ns() // 1000)) as change:  # sysfs names nobody
            bases.follow_sysfs(change, self._led.name, profile.intensity(self._known))
        self._quiet.start(_QUIET_S)

    def _save(self) -> None:
        # Not what a trigger shows, or a slow blink would wear the flash.
        stack = self._engine.state.stacks.get(self._led.name)
        if stack and stack.base.origin is Origin.TRANSIENT and not self._device.has_trigger():
            self._engine.submit(partial(bases.keep_from_sysfs, led=self._led.name))


class SysfsLeds:
    """This has a mirror for each LED with `sysfs` in its config."""

    def __init__(self, engine: Engine, fd_store: FdStore) -> None:
        self._engine = engine
        self._fd_store = fd_store
        self._mirrors: dict[Led, tuple[tuple[str, int], _Mirror]] = {}
        self._retry = Timer(self.reconcile)
        self._refusals = 0
        engine.on_commit.connect(self._on_commit)

    def reconcile(self) -> None:
        """Follow the config that the LEDs have now."""
        wanted = {
            led: (led.config.sysfs, led.config.profile.max_level)
            for led in self._engine.leds.values()
            if led.config.sysfs
        }
        for led, (identity, mirror) in list(self._mirrors.items()):
            if wanted.get(led) != identity:
                mirror.close()
                del self._mirrors[led]
        missing: dict[str, list[str]] = {}
        for led, identity in wanted.items():
            try:
                if led not in self._mirrors:
                    device = UserLed(*identity, self._fd_store)
                    self._mirrors[led] = identity, _Mirror(led, device, self._engine)
                self._mirrors[led][1].write_back()
            except ChipFault as fault:
                if fault.measured.get("errno") == "EACCES" and self._refusals < _TRIES:
                    self._retry.start(_RETRY_S)  # early in the boot, udev has yet to hand it over
                    continue
                hint = "; is the uleds module loaded?" if fault.kind == "absent" else ""
                missing.setdefault(f"{fault}{hint}", []).append(led.config.name)
        self._refusals += self._retry.running
        for reason, names in missing.items():
            _log.warning("not in /sys/class/leds: %s: %s", ", ".join(names), reason)

    def halt(self) -> None:
        self._retry.stop()
        for _, mirror in self._mirrors.values():
            mirror.halt()

    def _on_commit(self, change: Transaction) -> None:
        if change.is_reconfigured:
            self.reconcile()
            return
        for name in change.stacks.changes if self._mirrors else ():
            if (led := self._engine.leds.get(name)) in self._mirrors:
                self._mirrors[led][1].write_back()
