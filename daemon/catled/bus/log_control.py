"""This module implements org.freedesktop.LogControl1, for `systemctl service-log-level`."""

from collections.abc import Collection

from catled_dbus.errors import InvalidArgs

from ..host import journal
from ..words.text import offer, quoted


class LogControlObject:
    """This lets an administrator choose what the daemon logs, and where, until it next starts."""

    syslog_identifier = journal.IDENTIFIER

    @property
    def log_level(self) -> str:
        return journal.handler.level_name

    def set_log_level(self, name: str) -> None:
        journal.handler.choose_level(_one_of(journal.LEVELS, name, "level"))

    @property
    def log_target(self) -> str:
        return journal.handler.target

    def set_log_target(self, name: str) -> None:
        journal.handler.target = _one_of(journal.TARGETS, name, "target")


def _one_of(choices: Collection[str], name: str, what: str) -> str:
    if name not in choices:
        raise InvalidArgs(f"there is no log {what} {quoted(name)}; {offer(name, choices)}")
    return name
