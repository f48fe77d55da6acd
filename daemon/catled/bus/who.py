"""This module notes who is making a change, and describes such a note for the bus."""

import time
from typing import Any

from catled_dbus.authority import current_caller

from ..light.who import Who


def who_is_calling() -> Who:
    time_us, caller = time.time_ns() // 1000, current_caller.get()
    return Who(time_us, caller.uid, caller.pid, caller.unit) if caller else Who(time_us)


def describe_who(who: Who | None) -> dict[str, Any]:
    if who is None:
        return {}
    user = {} if who.uid is None else {"uid": who.uid}
    return user | describe_process(who.pid, who.unit) | {"time": who.time_us}


def describe_process(pid: int, unit: str) -> dict[str, Any]:
    return {key: value for key, value in (("pid", pid), ("unit", unit)) if value}
