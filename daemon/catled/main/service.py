"""The running daemon: light first, then the bus, until a signal ends it."""

import asyncio
import importlib
import logging
import signal
import threading
from contextlib import suppress
from functools import partial

from catled_dbus import errors

from ..config import load_config
from ..host.collector import Collector
from ..host.service_manager import notify
from ..loop.worker import Worker, WorkerPool
from .claim import claim
from .configs import Configs
from .devices import Devices
from .options import SIGNALS, Options
from .status import Status

_END_TIMEOUT_S = 10

_log = logging.getLogger(__name__)


async def serve(options: Options) -> None:
    """Returns after a stop or a restart. Raises ConfigError or catled_dbus.Error."""
    signals = _listen_for_signals()
    config = server = None
    if not options.is_service:  # by hand, all that can fail does so before anything is touched
        from .link import take_name

        config = load_config(options.config)
        server = await take_name(options.bus)
        claim(options.state_dir)

    pool = WorkerPool()
    devices = Devices(options, pool)
    status = Status(devices.core.chip_manager, options.config)
    configs = Configs(options, pool, status, devices.apply)
    with devices.holds_ending() as ended_holds:
        await configs.start(config)
        if options.is_service:
            modules = [f"{__package__}.link", *([] if options.simulate else ["pyudev"])]
            await _import_beside_the_light(modules, pool)
        devices.watch()
    from .link import Link

    link = Link(options, devices, configs, status, ended_holds)
    Collector()
    on_bus = asyncio.create_task(link.serve(server) if server else link.stay())
    on_bus.add_done_callback(lambda _: signals.put_nowait(None))
    while (ending := await signals.get()) == signal.SIGHUP:
        with suppress(errors.BadConfig):  # it is in the log
            await configs.reload()

    notify("STOPPING=1")
    if ending == signal.SIGUSR2:  # still on the bus, or a hold that ends meanwhile goes unheard
        await devices.core.prepare_restart()
    on_bus.cancel()
    await link.leave()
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
    """They stay blocked, so none interrupts a device call or a pulse train."""
    signals: asyncio.Queue[int | None] = asyncio.Queue()
    loop = asyncio.get_running_loop()

    def listen() -> None:
        with suppress(RuntimeError):  # the loop is closed
            while True:
                loop.call_soon_threadsafe(signals.put_nowait, signal.sigwait(SIGNALS))

    threading.Thread(target=listen, name="signals", daemon=True).start()
    return signals


async def _import_beside_the_light(modules: list[str], pool: WorkerPool) -> None:
    """In a thread: the libraries take long enough to load for an effect to stumble."""
    worker = Worker(pool)
    for module in modules:
        with suppress(ImportError):  # whoever needs it says so
            await worker.run(partial(importlib.import_module, module))
    worker.close()
