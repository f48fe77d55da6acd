"""This module reads a folder of /sys/class/power_supply, in which any file may be missing."""

import errno
from contextlib import suppress
from pathlib import Path

from .udev import read_attribute

_ABSENT = (errno.ENOENT, errno.ENODEV, errno.ENODATA)
# The kernel gives these no figures. Ours put Critical under 5% and Low under 10%.
_PERCENT_OF_LEVEL = {"Critical": 2, "Low": 9, "Normal": 55, "High": 80, "Full": 100}


def text(path: Path) -> str:
    """Return an attribute, or an empty string if it or its device is absent. Raises OSError."""
    try:
        return read_attribute(path)
    except OSError as error:
        if error.errno in _ABSENT:
            return ""
        raise


def number(path: Path) -> int | None:
    with suppress(ValueError):
        return int(text(path))
    return None


def is_present(folder: Path) -> bool:
    return folder.is_dir() and number(folder / "present") != 0


def charge_percent(folder: Path) -> float | None:
    """Return the charge by the best measure that the gauge has, or None if it has none."""
    if (capacity := number(folder / "capacity")) is not None:
        return capacity
    for measure in ("energy", "charge"):
        if (now := number(folder / f"{measure}_now")) is not None:
            for suffix in ("full", "full_design"):
                if full := number(folder / f"{measure}_{suffix}"):
                    return 100 * now / full
    return _PERCENT_OF_LEVEL.get(text(folder / "capacity_level"))
