"""This package is an asyncio client for catled. `catled_dbus.sync` is the same without `await`.

The other modules here are not public.
"""

from . import sync
from .client import Client, connect
from .dicts import (
    FaultEntry,
    HoldEntry,
    HoldRequest,
    LedProperties,
    ManagerProperties,
    SceneProperties,
    SensorProperties,
    State,
    Step,
)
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
from .handles import Led, Scene, Sensor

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
    "Sensor",
    "SensorProperties",
    "State",
    "Step",
    "Unavailable",
    "UnknownObject",
    "connect",
    "sync",
]
