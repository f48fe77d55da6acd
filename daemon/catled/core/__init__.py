"""The daemon less its bus: chips, LEDs and saved state, put together."""

from .core import Core

__all__ = ["Core"]
