"""How this daemon was asked to run."""

from pathlib import Path
from typing import NamedTuple

DEFAULT_STATE_DIR = Path("/var/lib/catled")


class Options(NamedTuple):
    config: Path | None
    bus: str
    simulate: bool
    state_dir: Path | None
    runtime_dir: Path | None
    # Nobody reads a service's exit status, so it rides out what ends a daemon that is run by hand.
    is_service: bool
