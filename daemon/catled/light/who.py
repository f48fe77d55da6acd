"""This module has the record of who made a change. It has no effect on the light."""

from typing import NamedTuple


class Who(NamedTuple):
    """This says when a change was asked for and, as far as that is known, by whom."""

    time_us: int  # from the epoch
    uid: int | None = None
    pid: int = 0
    unit: str = ""
