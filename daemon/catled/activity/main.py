"""The entry point reads the options, and then loads and runs the relay."""

import argparse
import logging
import sys


def main() -> int:
    """Run until a signal ends the process. After an error, systemd starts it again."""
    parser = argparse.ArgumentParser(
        "catled-activity", description="Tell catledd whenever an input device is used."
    )
    parser.add_argument("--bus", metavar="B", help="system (default), session or an address")
    bus = parser.parse_args().bus
    logging.basicConfig(format="%(message)s")
    # asyncio and dbus-next load these if they can, which costs 8 MB and does nothing for us.
    sys.modules.update(ssl=None, gi=None)  # type: ignore[call-overload]
    from .relay import run

    return run(bus)
