"""Which state is kept where, and what an LED starts from."""

import asyncio
import logging
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from ..light.holds import Holds
from ..light.led import Hold, Led
from ..light.lights import Lights, fitted
from ..light.look import Look
from ..light.settings import LedConfig
from ..loop.worker import Crowd, Worker
from ..words.colors import WHITE
from . import formats
from .file import StateFile

_FLASH_INTERVAL_S = 3.0
_TMPFS_INTERVAL_S = 0.05
_BOOT_ID = Path("/proc/sys/kernel/random/boot_id")

_log = logging.getLogger(__name__)


class Places(NamedTuple):
    state_dir: Path | None = None  # outlives the boot
    runtime_dir: Path | None = None  # a tmpfs; without one, state_dir serves for both


def _boot_id() -> str:
    with suppress(OSError):
        return _BOOT_ID.read_text().strip()
    return ""


class _Bases:
    """Looks by LED name, which include LEDs that this config lacks."""

    def __init__(self, looks: dict[str, Look]) -> None:
        self.looks = looks
        self._encoded: dict[str, tuple[Look, str]] = {}

    def encoded(self) -> dict[str, str]:
        for name, look in self.looks.items():
            if name not in self._encoded or self._encoded[name][0] is not look:
                self._encoded[name] = look, formats.encode_look(look)
        return {name: text for name, (_, text) in self._encoded.items()}


class Store:
    """state.json is for the next boot. restart.json has all that a restart must not change."""

    def __init__(self, places: Places, lights: Lights, holds: Holds, crowd: Crowd | None) -> None:
        self.holds_to_resume: list[Hold] = []
        self._lights = lights
        self._holds = holds
        self._crowd = crowd
        self._ids = {"boot_id": _boot_id(), "bus_id": ""}
        self._warned = False
        self._is_boot = True
        self._lasting, self._current = _Bases({}), _Bases({})
        restart_dir = places.runtime_dir or places.state_dir
        on_flash = places.runtime_dir is None
        self._for_boot = self._file(places.state_dir, "state.json", self._render_lasting, True)
        self._for_restart = self._file(restart_dir, "restart.json", self._render_current, on_flash)
        self._load()
        lights.on_base.connect(self._on_base)
        lights.on_dimmer.connect(self._on_dimmer)
        holds.on_change.connect(self._touch_restart)

    def first_look(self, config: LedConfig) -> Look:
        if look := self._current.looks.get(config.name):
            return look
        look = (
            self._lasting.looks.get(config.name, config.default)
            if config.restore
            else config.default
        )
        return self._no_darker_than_allowed(look, config) if config.restore_min else look

    def join_bus(self, bus_id: str) -> bool:
        """True if it is not the bus on which the holds were made."""
        earlier, self._ids["bus_id"] = self._ids["bus_id"], bus_id
        return earlier != bus_id

    def catch_up(self) -> None:
        """Save what the last process was killed too soon to save."""
        self._is_boot = False
        for name, look in self._current.looks.items():
            if led := self._lights.leds.get(name):
                self._save_for_boot(led, look)
        if self._for_boot:
            self._for_boot.touch()

    async def close(self, restarting: bool) -> None:
        jobs = [self._for_boot.flush()] if self._for_boot else []
        if self._for_restart:
            jobs.append(self._for_restart.flush() if restarting else self._for_restart.remove())
        await asyncio.gather(*jobs)

    def _no_darker_than_allowed(self, look: Look, config: LedConfig) -> Look:
        """Whether by its brightness, its colour or frame, or the dimmer."""
        look, peak_of = fitted(look, config), config.fixture.peak
        if peak_of(look) < config.restore_min:
            look = look._replace(color=WHITE, frame=None)
        least = config.restore_min / peak_of(look)
        if look.brightness < least:
            look = look._replace(brightness=least, last_on=least)
        if self._is_boot and look.brightness * self._lights.dimmer < least:
            self._lights.least_dimmers[config.name] = least / look.brightness
        return look

    def _file(
        self, folder: Path | None, name: str, render: Callable[[], str], on_flash: bool
    ) -> StateFile | None:
        if folder is None:
            return None
        interval_s = _FLASH_INTERVAL_S if on_flash else _TMPFS_INTERVAL_S
        return StateFile(
            folder / name, render, Worker(self._crowd), interval_s, on_flash, self._warn_once
        )

    def _load(self) -> None:
        if self._for_boot:
            if saved := self._for_boot.load():
                self._lasting = _Bases({name: look.lasting for name, look in saved.looks.items()})
                self._lights.dimmer = saved.dimmer
            self._for_boot.mark_clean()
        saved = self._for_restart.load() if self._for_restart else None
        if saved and saved.boot_id == self._ids["boot_id"]:
            self._is_boot = False
            self._current = _Bases(saved.looks)
            self._lights.dimmer, self._lights.least_dimmers = saved.dimmer, saved.least_dimmers
            self._ids["bus_id"] = saved.bus_id
            self.holds_to_resume = list(saved.holds)

    def _on_base(self, led: Led, worth_saving: bool) -> None:
        if worth_saving:
            self._current.looks[led.config.name] = led.base
            self._save_for_boot(led, led.base)
            self._touch_restart()

    def _save_for_boot(self, led: Led, base: Look) -> None:
        config = led.config
        if config.restore and base.lasting != self._lasting.looks.get(config.name, config.default):
            self._lasting.looks[config.name] = base.lasting
            if self._for_boot:
                self._for_boot.touch()

    def _on_dimmer(self) -> None:
        if self._for_boot:
            self._for_boot.touch()
        self._touch_restart()

    def _touch_restart(self) -> None:
        if self._for_restart:
            self._for_restart.touch()

    def _render_lasting(self) -> str:
        return formats.encode(self._lights.dimmer, self._lasting.encoded())

    def _render_current(self) -> str:
        holds = [formats.hold_fields(hold) for hold in self._holds.by_id.values()]
        more = {"holds": holds, "least_dimmers": self._lights.least_dimmers, **self._ids}
        return formats.encode(self._lights.dimmer, self._current.encoded(), **more)

    def _warn_once(self, message: str) -> None:
        if not self._warned:
            self._warned = True
            _log.warning("%s", message)
