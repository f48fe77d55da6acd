"""These are the daemon's options, and the signals that it answers to."""

import signal
from dataclasses import dataclass
from pathlib import Path

DEFAULT_STATE_DIR = Path("/var/lib/catled")
ENDINGS = (signal.SIGTERM, signal.SIGINT, signal.SIGUSR2)  # the last is for a restart
SIGNALS = (*ENDINGS, signal.SIGHUP)


@dataclass(frozen=True)
class Options:
    """The options come from the command line and the environment, with their defaults."""

    config: Path | None
    bus: str
    simulate: bool
    state_dir: Path | None
    runtime_dir: Path | None
    # Nobody reads a service's exit status, so it rides out what ends a daemon that is run by hand.
    is_service: bool
