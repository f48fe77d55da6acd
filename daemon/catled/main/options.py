"""How this daemon was asked to run, and how it is asked to end."""

import signal
from pathlib import Path
from typing import NamedTuple

DEFAULT_STATE_DIR = Path("/var/lib/catled")
ENDINGS = (signal.SIGTERM, signal.SIGINT, signal.SIGUSR2)  # the last is for a restart
SIGNALS = (*ENDINGS, signal.SIGHUP)


class Options(NamedTuple):
    config: Path | None
    bus: str
    simulate: bool
    state_dir: Path | None
    runtime_dir: Path | None
    # Nobody reads a service's exit status, so it rides out what ends a daemon that is run by hand.
    is_service: bool
