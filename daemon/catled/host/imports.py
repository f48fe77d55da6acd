"""Keep our commands small."""

import sys
from importlib.machinery import PathFinder
from types import ModuleType
from typing import Any

# asyncio and shutil load these if they can, and do without if they cannot.
_UNUSED = ("ssl", "bz2", "lzma")
# We use only their message layer. Their __init__ loads all the rest, with asyncio and GLib.
_USED_IN_PART = ("dbus_fast", "dbus_next")
_MISSING: Any = None


def forbid_unused_libraries() -> None:
    """For a command's own process, before it imports asyncio."""
    for name in _UNUSED:
        sys.modules.setdefault(name, _MISSING)
    for name in _USED_IN_PART:
        if name not in sys.modules and (spec := PathFinder.find_spec(name)):
            package = sys.modules[name] = ModuleType(name)
            package.__spec__, package.__path__ = spec, spec.submodule_search_locations or []
