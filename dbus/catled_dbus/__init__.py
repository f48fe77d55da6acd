"""An asyncio client for catled. The other modules here are the daemon's, and not public."""

from typing import TYPE_CHECKING

from .errors import (
    AccessDenied,
    BadConfig,
    Error,
    InvalidArgs,
    LimitsExceeded,
    NoBus,
    NoDaemon,
    NoSuchHold,
    Unavailable,
    UnknownObject,
)

__all__ = [
    "AccessDenied",
    "BadConfig",
    "Client",
    "Error",
    "InvalidArgs",
    "Led",
    "LimitsExceeded",
    "NoBus",
    "NoDaemon",
    "NoSuchHold",
    "Unavailable",
    "UnknownObject",
    "connect",
]

if TYPE_CHECKING:
    from .client import Client, Led, connect
else:

    def __getattr__(name: str) -> object:
        """The client loads the D-Bus library, which the daemon wants only after its first light."""
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        from . import client

        return getattr(client, name)
