"""catledd"""

import argparse
import os
import signal
from pathlib import Path

from .. import __version__
from ..host.imports import forbid_unused_libraries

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


def main() -> int:
    arguments = _parser().parse_args()
    # Until there is a loop to handle them: the imports below take a while on a small board.
    signal.pthread_sigmask(
        signal.SIG_BLOCK, (signal.SIGTERM, signal.SIGINT, signal.SIGUSR2, signal.SIGHUP)
    )
    forbid_unused_libraries()
    import asyncio
    import logging

    from catled_dbus import Error

    from ..config import ConfigError
    from ..host.journal import set_up_logging
    from ..saved.store import Places
    from .service import Options, serve

    set_up_logging()
    state_dir = arguments.state_dir or _folder_from("STATE_DIRECTORY")
    if state_dir is None and arguments.bus == "system" and not arguments.simulate:
        state_dir = _DEFAULT_STATE_DIR
    places = Places(state_dir, _folder_from("RUNTIME_DIRECTORY"))
    try:
        asyncio.run(serve(Options(arguments.config, arguments.bus, arguments.simulate, places)))
    except (ConfigError, Error) as error:
        for line in error.problems if isinstance(error, ConfigError) else [error]:
            logging.error("%s", line)
        return 1
    return 0
