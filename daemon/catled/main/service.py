"""This is the daemon's life: it lights the LEDs, joins the bus, and ends on a signal."""

import asyncio
import logging
import signal
import threading
from contextlib import suppress

from catled_dbus import errors

from ..config import ConfigError, load_config
from ..host.journal import set_up_logging
from ..host.service_manager import notify
from ..host.sleep import SleepWatcher
from ..loop.worker import WorkerPool
from .bus_service import BusService, take_name
from .claim import claim
from .configs import Configs
from .devices import Devices
from .options import SIGNALS, Options
from .status import Status

_END_TIMEOUT_S = 10

_log = logging.getLogger(__name__)


def run(options: Options) -> None:
    """Run the daemon on an event loop. A failure that ends it is logged, and the status is 1."""
    set_up_logging()
    try:
        asyncio.run(serve(options))
    except (ConfigError, errors.Error) as error:
        for line in error.problems if isinstance(error, ConfigError) else [error]:
            _log.error("%s", line)
        raise SystemExit(1) from None


async def serve(options: Options) -> None:
    """Run until a stop or a restart. A failure raises ConfigError or catled_dbus.Error."""
    signals = _listen_for_signals()
    config = server = None
    if not options.is_service:  # by hand, all that can fail does so before anything is touched
        config = load_config(options.config)
        server = await take_name(options.bus)
        claim(options.state_dir)

    pool = WorkerPool()
    devices = Devices(options, pool)
    status = Status(devices.core.chip_manager, options.config)
    configs = Configs(options, pool, status, devices.apply)
    sleep = SleepWatcher(devices.core.chip_manager, options.bus)
    await sleep.check_before_first_light()
    bus = BusService(options, devices, configs, status, sleep)
    await configs.start(config)
    devices.watch()

    on_bus = asyncio.create_task(bus.serve(server) if server else bus.serve_forever())
    on_bus.add_done_callback(lambda _: signals.put_nowait(None))
    while (ending := await signals.get()) == signal.SIGHUP:
        with suppress(errors.BadConfig):  # it is in the log
            await configs.reload()

    notify("STOPPING=1")
    if ending == signal.SIGUSR2:  # still on the bus, or a hold that ends meanwhile goes unheard
        await devices.core.prepare_restart()
    on_bus.cancel()
    await bus.leave()
    try:
        async with asyncio.timeout(_END_TIMEOUT_S):
            await devices.end(restarting=ending in (signal.SIGUSR2, None))
            await configs.close()
    except TimeoutError:
        _log.warning("gave up waiting for the disk; the last changes may not be saved")
    if ending is None:
        on_bus.result()
        raise errors.NoBus("lost the connection to the bus; the LEDs stay as they are")


def _listen_for_signals() -> asyncio.Queue[int | None]:
    """Return a queue of signals. They stay blocked, so none interrupts a call or a pulse train."""
    signals: asyncio.Queue[int | None] = asyncio.Queue()
    loop = asyncio.get_running_loop()

    def listen() -> None:
        with suppress(RuntimeError):  # the loop is closed
            while True:
                loop.call_soon_threadsafe(signals.put_nowait, signal.sigwait(SIGNALS))

    threading.Thread(target=listen, name="signals", daemon=True).start()
    return signals
