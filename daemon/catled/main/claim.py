"""A lock keeps a second daemon from the first one's devices and files, with or without a bus."""

import fcntl
import os
from contextlib import suppress
from pathlib import Path


def claim(state_dir: Path | None) -> None:
    """Lock the folder until the process ends. If it cannot be opened, the store reports that."""
    if state_dir is None:
        return
    with suppress(OSError):
        state_dir.mkdir(parents=True, exist_ok=True)
        try:
            fcntl.flock(os.open(state_dir, os.O_RDONLY), fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise SystemExit(f"catledd: {state_dir} is taken: another catledd runs") from None
