"""Log records go to the journal with their fields, and to stderr unless that is the journal."""

import logging
import os
import sys
from contextlib import suppress

from systemd import journal

from ..words.text import printable

_SOCKET = "/run/systemd/journal/socket"  # without it, journal.send drops messages silently
_PRIORITIES = {logging.ERROR: 3, logging.WARNING: 4, logging.INFO: 6}


def _stderr_is_journal() -> bool:
    with suppress(OSError):
        stderr = os.fstat(2)
        return os.environ.get("JOURNAL_STREAM") == f"{stderr.st_dev}:{stderr.st_ino}"
    return False


class _Handler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        # Only a traceback has lines of its own. Any other line break came from outside.
        text = (
            "\n".join(map(printable, self.format(record).split("\n")))
            if record.exc_info
            else printable(record.getMessage())
        )
        fields: dict[str, str] = getattr(record, "fields", {})
        sent = os.path.exists(_SOCKET) and self._send(text, record.levelno, fields)
        if not (sent and _stderr_is_journal()):
            with suppress(OSError):
                print(f"catledd: {text}", file=sys.stderr, flush=True)

    def _send(self, text: str, level: int, fields: dict[str, str]) -> bool:
        try:
            priority = _PRIORITIES.get(level, 3)
            journal.send(text, PRIORITY=priority, SYSLOG_IDENTIFIER="catledd", **fields)
        except OSError:
            return False
        return True


def set_up_logging() -> None:
    logging.basicConfig(level=logging.INFO, format="%(message)s", handlers=[_Handler()])
