"""Log records go to the journal with their fields, and to stderr unless that is the journal."""

import logging
import os
import sys
from contextlib import suppress

from systemd import journal

from ..words.text import printable

IDENTIFIER = "catledd"
# These are syslog's levels, each with the least of Python's that it lets through.
LEVELS = {
    **dict.fromkeys(("emerg", "alert", "crit"), logging.CRITICAL),
    "err": logging.ERROR,
    **dict.fromkeys(("warning", "notice"), logging.WARNING),
    "info": logging.INFO,
    "debug": logging.DEBUG,
}
TARGETS = ("auto", "journal", "console", "null")

_SOCKET = "/run/systemd/journal/socket"  # without it, journal.send drops messages silently
_PRIORITIES = {logging.ERROR: 3, logging.WARNING: 4, logging.INFO: 6, logging.DEBUG: 7}


class Handler(logging.Handler):
    """The handler writes each record to its target. Where there is no journal, that is stderr."""

    level_name = "info"
    target = "auto"

    def choose_level(self, name: str) -> None:
        self.level_name = name
        logging.getLogger().setLevel(LEVELS[name])

    def emit(self, record: logging.LogRecord) -> None:
        if self.target == "null":
            return
        # Only a traceback has lines of its own. Any other line break came from outside.
        text = (
            "\n".join(map(printable, self.format(record).split("\n")))
            if record.exc_info
            else printable(record.getMessage())
        )
        is_sent = self.target != "console" and _send(text, record)
        if not (is_sent and (self.target == "journal" or _stderr_is_journal())):
            with suppress(OSError):
                print(f"{IDENTIFIER}: {text}", file=sys.stderr, flush=True)


handler = Handler()


def set_up_logging() -> None:
    logging.basicConfig(format="%(message)s", handlers=[handler])
    level = os.environ.get("SYSTEMD_LOG_LEVEL", "")
    handler.choose_level(level if level in LEVELS else "info")


def _send(text: str, record: logging.LogRecord) -> bool:
    if not os.path.exists(_SOCKET):
        return False
    fields: dict[str, str] = getattr(record, "fields", {})
    try:
        priority = _PRIORITIES.get(record.levelno, 3)
        journal.send(text, PRIORITY=priority, SYSLOG_IDENTIFIER=IDENTIFIER, **fields)
    except OSError:
        return False
    return True


def _stderr_is_journal() -> bool:
    with suppress(OSError):
        stderr = os.fstat(2)
        return os.environ.get("JOURNAL_STREAM") == f"{stderr.st_dev}:{stderr.st_ino}"
    return False
