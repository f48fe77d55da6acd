"""Keep our commands small."""

import sys
import typing
from functools import partial
from importlib import import_module
from importlib.machinery import PathFinder
from types import ModuleType
from typing import Any

# asyncio and shutil load these if they can, and do without if they cannot.
_UNUSED = ("ssl", "bz2", "lzma")
# asyncio, logging and the like import these for work that they seldom have to do.
_SELDOM_USED = (
    *("ast", "asyncio.sslproto", "asyncio.staggered", "copy", "inspect", "ipaddress"),
    *("linecache", "locale", "textwrap", "tokenize"),
)
# We use only their message layer. Their __init__ loads all the rest, with asyncio and GLib.
_USED_IN_PART = ("dbus_fast", "dbus_next")
_MISSING: Any = None


def _load_for(stand_in: ModuleType, attribute: str) -> object:
    if sys.modules.get(stand_in.__name__) is stand_in:
        del sys.modules[stand_in.__name__]
    return getattr(import_module(stand_in.__name__), attribute)


def forbid_unused_libraries() -> None:
    """For a command's own process, before it imports asyncio."""
    for name in _UNUSED:
        sys.modules.setdefault(name, _MISSING)
    for name in _SELDOM_USED:  # importlib's LazyLoader would load one at its next `import`
        stand_in = ModuleType(name)
        vars(stand_in)["__getattr__"] = partial(_load_for, stand_in)
        sys.modules.setdefault(name, stand_in)
    # A NamedTuple has each quoted type compiled for `eval`, which takes the text just as well. The
    # first `compile` builds all the classes of `ast`, and costs as much as a dozen modules.
    vars(typing)["compile"] = lambda source, *_: source
    for name in _USED_IN_PART:
        if name not in sys.modules and (spec := PathFinder.find_spec(name)):
            package = sys.modules[name] = ModuleType(name)
            package.__spec__, package.__path__ = spec, spec.submodule_search_locations or []
