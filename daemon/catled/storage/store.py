"""Which state is kept where, and what LEDs and scenes start from.

The LEDs, holds and scenes have the truth. This only records it, and remembers what they lack.
"""

import asyncio
import logging
from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from ..light.change import default_base
from ..light.holds import Holds
from ..light.led import Hold, Led
from ..light.lights import Lights
from ..light.look import Look, Source
from ..light.refit import fitted, no_darker_than, peak_share
from ..light.settings import LedConfig
from ..loop.pending import Pending
from ..loop.worker import Worker, WorkerPool
from ..scenes.state import SceneState
from .changes import ChangeLog
from .file import StateFile
from .formats import Snapshot, encode_line, encode_steady_line

if TYPE_CHECKING:
    from ..scenes.settings import SceneConfig

_FLASH_INTERVAL_S = 3.0
_TMPFS_INTERVAL_S = 0.05
_LOGGED_LEDS = 256  # the most in one line
_LOG_BYTES = 64 << 10  # and as much again for each so many LEDs, so that a change costs the same
_BOOT_ID = Path("/proc/sys/kernel/random/boot_id")

_log = logging.getLogger(__name__)


class StateDirs(NamedTuple):
    state_dir: Path | None = None  # outlives the boot
    runtime_dir: Path | None = None  # a tmpfs; without one, state_dir serves for both


def _boot_id() -> str:
    with suppress(OSError):
        return _BOOT_ID.read_text().strip()
    return ""


def _is_default(config: LedConfig, look: Look) -> bool:
    default = default_base(config, 0).timeless()
    return not config.leaves(default) and look == default._replace(source=look.source)


class Store:
    """state.json is for the next boot. restart.json has all that a restart must not change."""

    def __init__(
        self, places: StateDirs, lights: Lights, holds: Holds, pool: WorkerPool | None
    ) -> None:
        self._lights = lights
        self._holds = holds
        self._pool = pool
        self._warned = False
        self._boot_id = _boot_id()
        self._serial = 1  # of the last change that has begun; the first release wrote none
        self._handed_serial = 0
        self._for_boot = Snapshot()  # what state.json is to have
        self._unclaimed = Snapshot()  # of restart.json: what no LED or hold has at present
        self._scenes: dict[str, SceneState] = {}
        self._change: Snapshot | None = None
        self._writing: Pending = None  # restart.json, for a change that is not in the log
        self._unlogged = False
        self._is_boot = True
        self._to_lift: dict[str, bool] = {}  # by LED: whether its first base is that of a boot
        self._missed_changes = False  # state.json is newer than restart.json
        runtime_dir = places.runtime_dir
        self._changes = ChangeLog(runtime_dir / "restart.log") if runtime_dir else None
        self._boot_file = self._file(places.state_dir, "state.json", self._take_for_boot, True)
        self._restart_file = self._file(
            runtime_dir or places.state_dir, "restart.json", self._take_all, not runtime_dir
        )
        if self._restart_file:
            self._restart_file.on_written.connect(self._on_restart_written)
            self._restart_file.on_failure.connect(self._on_restart_failed)
        self._load()
        lights.on_base.connect(self._on_base)
        lights.on_removed.connect(self._on_removed)
        lights.on_dimmer.connect(self._on_dimmer)
        lights.save = self._commit
        holds.on_change.connect(self._on_hold)
        holds.on_ended.connect(self._on_hold_ended)

    def first_base(self, config: LedConfig) -> Look:
        now_ms, saved = self._lights.now_ms(), self._for_boot.looks.get(config.name)
        look = self._unclaimed.looks.pop(config.name, None)
        if look and not (self._missed_changes and config.restore and saved != look.timeless()):
            return look.at(now_ms)
        if saved is None or not config.restore:
            saved = default_base(config, now_ms)
        elif saved.effect and not saved.effect.in_phase:
            saved = saved._replace(effect=saved.effect._replace(start_ms=now_ms))
        if look or not config.restore_min or config.leaves(saved):
            return saved
        if config.profile.wiring.is_assumed:
            self._to_lift[config.name] = self._is_boot
        return self._lifted(saved, config, self._is_boot)

    def first_fit(self, config: LedConfig, base: Look) -> Look:
        """What restore_min comes to is known only once the LED's levels are."""
        is_boot = self._to_lift.pop(config.name, None)
        return base if is_boot is None else self._lifted(base, config, is_boot)

    def first_scene_state(self, config: "SceneConfig") -> SceneState:
        restored = config.restore and config.name in self._for_boot.scenes
        state = self._scenes.get(config.name, SceneState(started=restored))
        return (
            state._replace(started=restored) if self._missed_changes and config.restore else state
        )

    def take_holds(self) -> list[Hold]:
        """Those of the last process, once."""
        holds, self._unclaimed.holds = self._unclaimed.holds, []
        return holds

    def join_bus(self, bus_id: str) -> bool:
        """True if it is not the bus on which the holds were made."""
        if is_other := bus_id != self._unclaimed.bus_id:
            self._unclaimed.bus_id = bus_id
            self._pending()
        return is_other

    def note_scene(self, config: "SceneConfig", state: SceneState) -> None:
        if state != self._scenes.get(config.name, SceneState()):
            self._scenes[config.name] = self._pending().scenes[config.name] = state
        if (config.restore and state.started) != (config.name in self._for_boot.scenes):
            if self._for_boot.scenes.pop(config.name, None) is None:
                self._for_boot.scenes[config.name] = SceneState(started=True)
            self._touch_boot()

    def catch_up(self, scenes: set[str]) -> asyncio.Future[None] | None:
        """After a config is in place. Done when changes have a restart.json to build on."""
        self._is_boot = self._missed_changes = False
        self._scenes = {name: state for name, state in self._scenes.items() if name in scenes}
        for led in self._lights.leds.values():  # the last process may have been killed too soon
            self._save_for_boot(led)
        self._save_dimmer()
        self._commit()
        if self._restart_file is None:
            return None
        self._restart_file.touch()
        return self._restart_file.flush() if self._changes else None

    def hand_over(self) -> asyncio.Future[list[None]]:
        """Done when the files have all that the next process needs. To repeat it costs little."""
        self._commit()
        if self._restart_file and self._changes and self._serial != self._handed_serial:
            self._handed_serial = self._serial
            self._restart_file.touch()
        files = filter(None, (self._boot_file, self._restart_file))
        return asyncio.gather(*(file.flush() for file in files))

    async def close(self) -> None:
        """For a stop, which leaves only what is for the next boot."""
        self._commit()
        jobs = [self._boot_file.flush()] if self._boot_file else []
        if self._restart_file:
            jobs.append(self._restart_file.remove())
        await asyncio.gather(*jobs)
        if self._changes:
            self._changes.keep_last(0)

    def _lifted(self, look: Look, config: LedConfig, is_boot: bool) -> Look:
        profile, least = config.profile, config.restore_min
        look = no_darker_than(least, fitted(look, profile), profile)
        peak = look.lasting.brightness * peak_share(look.lasting, profile)
        if is_boot and peak * self._lights.dimmer < least:
            self._lights.least_dimmers[config.name] = min(least / peak, 1.0)
        return look

    def _file(
        self, folder: Path | None, name: str, take: Callable[[], Snapshot], on_flash: bool
    ) -> StateFile | None:
        if folder is None:
            return None
        interval_s = _FLASH_INTERVAL_S if on_flash else _TMPFS_INTERVAL_S
        file = StateFile(folder / name, take, Worker(self._pool), interval_s, on_flash)
        file.on_failure.connect(self._warn_once)
        return file

    def _load(self) -> None:
        if self._boot_file:
            self._for_boot = self._boot_file.load() or Snapshot()
            looks = self._for_boot.looks
            looks.update({name: look.timeless() for name, look in looks.items()})
            self._boot_file.mark_clean()
        self._lights.dimmer = self._for_boot.dimmer
        boot_serial = self._for_boot.serial if self._for_boot.boot_id == self._boot_id else 0
        self._serial = max(self._serial, boot_serial)
        saved = self._restart_file.load() if self._restart_file else None
        if saved is None or saved.boot_id != self._boot_id:
            if self._changes:
                self._changes.keep_last(0)
            return
        for change in self._changes.after(saved.serial) if self._changes and saved.serial else ():
            saved.add(change)
        self._is_boot, self._missed_changes = False, saved.serial < boot_serial
        self._unclaimed, self._scenes = saved, saved.scenes
        self._serial = max(self._serial, saved.serial)
        if not self._missed_changes or saved.dimmer == self._lights.dimmer:
            self._lights.dimmer, self._lights.least_dimmers = saved.dimmer, saved.least_dimmers

    def _pending(self) -> Snapshot:
        if self._change is None:
            self._serial += 1
            self._change = Snapshot(serial=self._serial)
        return self._change

    def _commit(self, rebased: Collection[Led] = (), led_count: int = 0) -> Pending:
        """Done when a crash would lose nothing of a change to so many LEDs."""
        if led_count == 1 and self._log_alone(rebased):
            return None
        if rebased:
            looks = self._pending().looks
            for led in rebased:
                looks[led.config.name] = led.base
        change, self._change = self._change, None
        if change and self._restart_file:
            if self._changes is None:
                self._restart_file.touch()
            elif change.led_count <= _LOGGED_LEDS:
                self._append(self._changes, change)
            else:  # too much to encode on the loop: a thread writes the whole file
                self._append(self._changes, Snapshot(serial=change.serial))
                self._restart_file.touch()
                self._unlogged = True
                self._writing = self._restart_file.flush()
                led_count = _LOGGED_LEDS + 1
        is_waiting = self._writing and led_count > _LOGGED_LEDS and not self._writing.done()
        return self._writing if is_waiting else None

    def _log_alone(self, rebased: Collection[Led]) -> bool:
        """False unless one steady base is all that has changed."""
        lights = self._lights
        if len(rebased) != 1 or self._changes is None or self._change or lights.least_dimmers:
            return False
        [led] = rebased
        serial, bus_id = self._serial + 1, self._unclaimed.bus_id
        if line := encode_steady_line(led.config.name, led.base, lights.dimmer, serial, bus_id):
            self._serial = serial
            self._log(self._changes, line)
        return bool(line)

    def _append(self, changes: ChangeLog, change: Snapshot) -> None:
        change.dimmer, change.bus_id = self._lights.dimmer, self._unclaimed.bus_id
        change.least_dimmers = self._lights.least_dimmers
        self._log(changes, encode_line(change))

    def _log(self, changes: ChangeLog, line: str) -> None:
        try:
            changes.append(line)
            if changes.size_bytes < _LOG_BYTES * (1 + len(self._lights.leds) // _LOGGED_LEDS):
                return
        except OSError as error:
            self._warn_once(changes.path, error)
        if self._restart_file:
            self._restart_file.touch()

    def _on_restart_failed(self, path: Path, error: Exception) -> None:
        """What the log was spared goes there after all."""
        if self._changes and self._unlogged:
            self._commit()
            self._unlogged, self._serial = False, self._serial + 1
            self._append(self._changes, self._take_all())

    def _on_restart_written(self, snapshot: Snapshot) -> None:
        if self._changes:
            self._changes.keep_last(self._serial - snapshot.serial)

    def _on_base(self, led: Led) -> None:
        self._to_lift.pop(led.config.name, None)
        self._save_for_boot(led)

    def _on_removed(self, led: Led) -> None:
        if led.base.source is not Source.DEFAULT:
            self._unclaimed.looks[led.config.name] = led.base

    def _on_dimmer(self) -> None:
        self._pending()
        self._save_dimmer()

    def _on_hold(self, hold: Hold) -> None:
        self._pending().holds.append(hold)

    def _on_hold_ended(self, hold: Hold, reason: str) -> None:
        change = self._pending()
        change.holds = [each for each in change.holds if each.id != hold.id]
        change.ended.append(hold.id)

    def _save_for_boot(self, led: Led) -> None:
        config, looks = led.config, self._for_boot.looks
        look, saved = led.base.timeless(), looks.get(config.name)
        if not config.restore or look.source is Source.PASSING or look == saved:
            return
        if look.source is Source.DEFAULT:
            if looks.pop(config.name, None):
                self._touch_boot()
        elif saved or not _is_default(config, look):
            looks[config.name] = look
            self._touch_boot()

    def _save_dimmer(self) -> None:
        if self._for_boot.dimmer != self._lights.dimmer:
            self._for_boot.dimmer = self._lights.dimmer
            self._touch_boot()

    def _touch_boot(self) -> None:
        self._for_boot.boot_id, self._for_boot.serial = self._boot_id, self._serial
        if self._boot_file:
            self._boot_file.touch()

    def _take_for_boot(self) -> Snapshot:
        saved = self._for_boot
        return replace(saved, looks=dict(saved.looks), scenes=dict(saved.scenes))

    def _take_all(self) -> Snapshot:
        """A copy, for another thread to write."""
        lights = self._lights
        holds = [*self._unclaimed.holds, *self._holds.by_id.values()]
        return Snapshot(
            lights.dimmer,
            self._unclaimed.looks | {name: led.base for name, led in lights.leds.items()},
            dict(self._scenes),
            self._boot_id,
            self._serial - (self._change is not None),  # more may yet join a change that is open
            self._unclaimed.bus_id,
            [replace(hold, fades=dict(hold.fades)) for hold in holds],
            least_dimmers=dict(lights.least_dimmers),
        )

    def _warn_once(self, path: Path, error: Exception) -> None:
        if not self._warned:
            self._warned = True
            reason = getattr(error, "strerror", None) or repr(error)
            _log.warning("cannot save to %s: %s; the LEDs work all the same", path, reason)
