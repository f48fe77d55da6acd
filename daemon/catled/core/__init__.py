"""The core is the daemon without its bus: chips, engine, scenes and store, put together."""

from .core import Core

__all__ = ["Core"]
