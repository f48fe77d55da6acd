"""The catled daemon and its commands. Nothing in this package is a public Python API."""

__version__ = "0.3.0"
