"""The entry point reads the options and prepares the process before it loads the daemon."""

import os
import signal
import sys
from contextlib import nullcontext
from pathlib import Path

from .arguments import parse_arguments
from .backoff import backing_off
from .claim import claim
from .options import DEFAULT_STATE_DIR, ENDINGS, SIGNALS, Options


def _folder_from(variable: str) -> Path | None:
    first = os.environ.get(variable, "").partition(":")[0]
    return Path(first) if first else None


def _is_service() -> bool:
    """Return whether systemd itself started us, and not a process with a service's environment."""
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


def main() -> None:
    """Run catledd until a signal ends it."""
    options = _options(**parse_arguments())
    signal.pthread_sigmask(signal.SIG_BLOCK, SIGNALS)  # they wait until `serve` takes them
    # asyncio and dbus-next load these if they can, which costs 8 MB and does nothing for us.
    sys.modules.update(ssl=None, gi=None)  # type: ignore[call-overload]
    if options.is_service:
        claim(options.state_dir)
    folder = options.runtime_dir if options.is_service else None
    with backing_off(folder, ENDINGS) if folder else nullcontext():
        # Loading takes a second on a slow board. A signal meanwhile must not kill the process,
        # and a library that fails to load must count as a crash.
        from .service import run

        run(options)
