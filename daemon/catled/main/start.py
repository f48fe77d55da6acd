"""From the command line and the environment to a running event loop."""

import os
import signal
import sys
from contextlib import nullcontext
from pathlib import Path
from typing import NoReturn

from .backoff import backing_off
from .claim import claim
from .options import DEFAULT_STATE_DIR, ENDINGS, SIGNALS, Options


def _folder_from(variable: str) -> Path | None:
    first = os.environ.get(variable, "").partition(":")[0]
    return Path(first) if first else None


def _is_service() -> bool:
    """Started by systemd itself, and not by something that inherited a service's environment."""
    is_own = os.environ.get("SYSTEMD_EXEC_PID") in (None, str(os.getpid()))
    return is_own and {"INVOCATION_ID", "NOTIFY_SOCKET"} <= os.environ.keys()


def _options(
    config: Path | None = None,
    bus: str | None = None,
    simulate: bool = False,
    state_dir: Path | None = None,
) -> Options:
    bus = bus or os.environ.get("CATLED_BUS") or "system"
    state_dir = state_dir or _folder_from("STATE_DIRECTORY")
    if state_dir is None and bus == "system" and not simulate:
        state_dir = DEFAULT_STATE_DIR
    runtime_dir = _folder_from("RUNTIME_DIRECTORY")
    return Options(config, bus, simulate, state_dir, runtime_dir, _is_service())


def _run(options: Options) -> None:
    import asyncio
    import logging

    from catled_dbus.errors import Error

    from ..config import ConfigError
    from ..host.journal import set_up_logging
    from .service import serve

    set_up_logging()
    try:
        asyncio.run(serve(options))
    except (ConfigError, Error) as error:
        for line in error.problems if isinstance(error, ConfigError) else [error]:
            logging.error("%s", line)
        raise SystemExit(1) from None


def start() -> NoReturn:
    if sys.argv[1:]:  # the unit gives none, which spares it argparse
        from .arguments import parse_arguments

        options = _options(**parse_arguments())
    else:
        options = _options()
    signal.pthread_sigmask(signal.SIG_BLOCK, SIGNALS)  # they wait until `serve` takes them
    if options.is_service:
        claim(options.state_dir)
    folder = options.runtime_dir if options.is_service else None
    with backing_off(folder, ENDINGS) if folder else nullcontext():
        _run(options)
    os._exit(0)  # or the next daemon waits while this one takes its modules apart
