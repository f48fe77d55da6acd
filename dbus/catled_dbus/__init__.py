"""An asyncio client for catled; `catled_dbus.sync` is the same without `await`.

The other modules here are not public.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from .errors import (
    AccessDenied,
    BadConfig,
    Error,
    InvalidArgs,
    LimitsExceeded,
    NoBus,
    NoDaemon,
    NoReply,
    NoSuchHold,
    Unavailable,
    UnknownObject,
)

__all__ = [
    "AccessDenied",
    "BadConfig",
    "Client",
    "Error",
    "FaultEntry",
    "HoldEntry",
    "HoldRequest",
    "InvalidArgs",
    "Led",
    "LedProperties",
    "LimitsExceeded",
    "ManagerProperties",
    "NoBus",
    "NoDaemon",
    "NoReply",
    "NoSuchHold",
    "Scene",
    "SceneProperties",
    "State",
    "Step",
    "Unavailable",
    "UnknownObject",
    "connect",
    "sync",
]

if TYPE_CHECKING:
    from . import sync
    from .client import Client, connect
    from .dicts import (
        FaultEntry,
        HoldEntry,
        HoldRequest,
        LedProperties,
        ManagerProperties,
        SceneProperties,
        State,
        Step,
    )
    from .handles import Led, Scene
else:

    def __getattr__(name: str) -> object:
        """The client loads the D-Bus library, which the daemon wants only after its first light."""
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        if name == "sync":
            return import_module(".sync", __name__)
        if name in ("Client", "Led", "Scene", "connect"):
            from . import client as module
        else:
            from . import dicts as module
        return getattr(module, name)
