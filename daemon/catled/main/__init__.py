"""This package is catledd's process: its command line, its signals and its life cycle."""

from .start import main

__all__ = ["main"]
