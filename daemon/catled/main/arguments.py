"""This module parses catledd's command line."""

import argparse
from pathlib import Path
from typing import Any

from .. import __version__
from .options import DEFAULT_STATE_DIR


def parse_arguments() -> dict[str, Any]:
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
        metavar="system|session|ADDRESS",
        help="default: $CATLED_BUS, else system",
    )
    parser.add_argument("--simulate", action="store_true", help="drive simulated chips")
    parser.add_argument(
        "--state-dir",
        type=Path,
        metavar="DIR",
        help=f"default: $STATE_DIRECTORY, else {DEFAULT_STATE_DIR} for real chips on the system "
        "bus, else nothing is saved",
    )
    parser.add_argument("--version", action="version", version=f"catledd {__version__}")
    return vars(parser.parse_args())
