"""This module runs the user's command as a shell would."""

import asyncio
import signal
from collections.abc import Mapping
from contextlib import suppress

from .output import complain

_NOT_EXECUTABLE = 126
_NOT_FOUND = 127


async def run_command(command: list[str], environment: Mapping[str, str] | None = None) -> int:
    """Run `command`, and return its status, or 128 plus the signal that killed it."""
    try:
        child = await asyncio.create_subprocess_exec(*command, env=environment)
    except OSError as error:
        complain(f"cannot run {command[0]}: {error.strerror}")
        return _NOT_FOUND if isinstance(error, FileNotFoundError) else _NOT_EXECUTABLE

    def pass_on(number: int) -> None:
        with suppress(ProcessLookupError):
            child.send_signal(number)

    loop = asyncio.get_running_loop()
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        loop.add_signal_handler(number, pass_on, number)
    status = await child.wait()
    return status if status >= 0 else 128 - status
