"""Keep our commands small."""

import sys
from typing import Any

# asyncio loads OpenSSL and dbus-next loads GLib if they can, and do without if they cannot.
# Together that is a quarter of the daemon's memory.
_UNUSED = ("ssl", "gi")
_MISSING: Any = None


def forbid_unused_libraries() -> None:
    """For a command's own process, before it imports asyncio."""
    for name in _UNUSED:
        sys.modules.setdefault(name, _MISSING)
