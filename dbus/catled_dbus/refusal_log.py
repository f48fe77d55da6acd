"""This module logs the refusals that no reply can tell of."""

import asyncio
import logging

from .errors import quoted
from .guard import Call
from .library import Message

WAIT_FOR_THE_REPLY = (
    "a caller has to wait for the reply: use dbus-send with --print-reply, "
    "and busctl without --expect-reply=no"
)

_BURST = 5
_WINDOW_S = 30

_log = logging.getLogger(__name__)


class RefusalLog:
    """The log takes a few refusals at a time and counts the rest, so no caller can flood it."""

    def __init__(self) -> None:
        self._count = 0  # in this window
        self._last = ""

    def add(self, call: Call | Message | None, reason: str) -> None:
        if not self._count:
            asyncio.get_running_loop().call_later(_WINDOW_S, self.flush)
        self._count += 1
        what = f"{quoted(call.member)} on {quoted(call.path)} from {call.sender}" if call else None
        self._last = f"{what or 'a message'} was not carried out: {reason}"
        if self._count <= _BURST:
            _log.warning("%s", self._last)

    def flush(self) -> None:
        """End the window, and log how many refusals were left out of it."""
        if (suppressed := self._count - _BURST) > 0:
            _log.warning("%d more calls failed unheard; the last: %s", suppressed, self._last)
        self._count = 0
