"""This package keeps the board's state and the last good config on disk. Start with `store.py`."""
