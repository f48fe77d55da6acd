"""catledd"""

import argparse
import gc
import os
import signal
from contextlib import nullcontext
from pathlib import Path

from .. import __version__
from ..host.imports import forbid_unused_libraries
from .backoff import backing_off
from .claim import claim
from .options import Options

_ENDINGS = (signal.SIGTERM, signal.SIGINT, signal.SIGUSR2)
_DEFAULT_STATE_DIR = Path("/var/lib/catled")


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="catledd",
        description="Drive onsemi CAT LED drivers, and offer their LEDs on D-Bus as org.catled1.",
        epilog="SIGTERM darkens the chips and exits, SIGUSR2 exits and leaves them as they are, "
        "and SIGHUP reloads the config.",
    )
    parser.add_argument(
        "--config",
        type=Path,
        metavar="FILE",
        help="read this file alone, or this folder in place of /etc/catled",
    )
    parser.add_argument(
        "--bus",
        default=os.environ.get("CATLED_BUS") or "system",
        metavar="system|session|ADDRESS",
        help="default: $CATLED_BUS, else system",
    )
    parser.add_argument("--simulate", action="store_true", help="drive simulated chips")
    parser.add_argument(
        "--state-dir",
        type=Path,
        metavar="DIR",
        help=f"default: $STATE_DIRECTORY, else {_DEFAULT_STATE_DIR} for real chips on the system "
        "bus, else nothing is saved",
    )
    parser.add_argument("--version", action="version", version=f"catledd {__version__}")
    return parser


def _folder_from(variable: str) -> Path | None:
    first = os.environ.get(variable, "").partition(":")[0]
    return Path(first) if first else None


def _is_service() -> bool:
    """Started by systemd itself, and not by something that inherited a service's environment."""
    is_own = os.environ.get("SYSTEMD_EXEC_PID") in (None, str(os.getpid()))
    return is_own and {"INVOCATION_ID", "NOTIFY_SOCKET"} <= os.environ.keys()


def _options(arguments: argparse.Namespace) -> Options:
    state_dir = arguments.state_dir or _folder_from("STATE_DIRECTORY")
    if state_dir is None and arguments.bus == "system" and not arguments.simulate:
        state_dir = _DEFAULT_STATE_DIR
    runtime_dir = _folder_from("RUNTIME_DIRECTORY")
    return Options(
        arguments.config, arguments.bus, arguments.simulate, state_dir, runtime_dir, _is_service()
    )


def _run(options: Options) -> None:
    forbid_unused_libraries()
    gc.disable()  # imports make next to no garbage, and the LEDs stand still until they are done
    import asyncio
    import logging

    from catled_dbus.errors import Error

    from ..config import ConfigError
    from ..host.journal import set_up_logging
    from .service import serve

    gc.freeze()
    gc.enable()
    set_up_logging()
    try:
        asyncio.run(serve(options))
    except (ConfigError, Error) as error:
        for line in error.problems if isinstance(error, ConfigError) else [error]:
            logging.error("%s", line)
        raise SystemExit(1) from None
    gc.freeze()  # or the next daemon waits while this one collects all that it has


def main() -> int:
    options = _options(_parser().parse_args())
    # Until there is a loop to handle them: the imports take a while on a small board.
    signal.pthread_sigmask(signal.SIG_BLOCK, (*_ENDINGS, signal.SIGHUP))
    if options.is_service:
        claim(options.state_dir)
    folder = options.runtime_dir if options.is_service else None
    with backing_off(folder, _ENDINGS) if folder else nullcontext():
        _run(options)
    return 0
