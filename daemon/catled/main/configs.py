"""This module decides which config runs: the one on disk, or else the last one that loaded."""

import asyncio
import logging
from collections.abc import Awaitable, Callable

from catled_dbus.errors import BadConfig

from ..config import Config, ConfigError, load_config
from ..loop.signal import Signal
from ..loop.worker import Worker, WorkerPool
from ..storage.last_config import LastConfig
from .options import Options
from .status import Status

_log = logging.getLogger(__name__)


class Configs:
    """Configs loads the config at the start and for each reload, and has it applied.

    A service also keeps a copy of the last good one, to fall back on at its next start.
    """

    def __init__(
        self,
        options: Options,
        pool: WorkerPool,
        status: Status,
        apply: Callable[[Config], Awaitable[None]],
    ) -> None:
        self.running: Config | None = None
        self.error = ""  # why that is not the one on disk
        self.on_outcome: Signal[[]] = Signal()  # of each try, good or bad
        self._source = options.config
        self._status = status
        self._apply = apply
        self._reader, self._writer = Worker(pool), Worker(pool)
        self._configuring = asyncio.Lock()
        folder = options.state_dir if options.is_service else None
        self._last = LastConfig(folder) if folder else None

    async def start(self, loaded: Config | None) -> None:
        """Apply `loaded`, or else the config on disk, or else the copy of the last good one.

        With none of these nothing is applied, so that the saved state and the kept lines stay.
        """
        try:
            await self._adopt(loaded or load_config(self._source))
        except ConfigError as error:
            self.running = self._last.load() if self._last else None
            self._report_errors(error)
            _log.error("%s", self._summary())
            if self.running:
                await self._apply(self.running)
        self.on_outcome()

    async def reload(self) -> None:
        """Apply the config on disk. If it has errors, change nothing and raise BadConfig."""
        async with self._configuring:
            if was_ready := self._status.is_ready:
                self._status.notify_reloading()
            try:
                await self._adopt(await self._reader.run(lambda: load_config(self._source)))
                _log.info("reloaded: %s", self._status)
            except ConfigError as error:
                self._report_errors(error)
                _log.error("the config was not reloaded; nothing has changed")
                raise BadConfig(str(error)) from None
            finally:
                self.on_outcome()
                if was_ready:
                    self._status.notify_ready()

    async def close(self) -> None:
        """Wait until the copy of the config is written."""
        await self._writer.run(lambda: None)

    async def _adopt(self, config: Config) -> None:
        await self._apply(config)
        self.running = config
        self.error = self._status.config_error = ""
        if last := self._last:
            self._writer.run(lambda: last.save(config.files))

    def _report_errors(self, error: ConfigError) -> None:
        for problem in error.problems:
            _log.error("%s", problem)
        self.error = str(error)
        self._status.config_error = f"{self._summary()}: {error.problems[0]}"

    def _summary(self) -> str:
        instead = "the last one that loaded" if self.running else "none"
        return f"the config has errors, so {instead} runs"
