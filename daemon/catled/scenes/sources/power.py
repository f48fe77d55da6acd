"""This source reports power supplies and batteries, for `power` and `battery`."""

import errno
import logging
import math
from collections import Counter
from contextlib import suppress
from pathlib import Path

from catled_hal.linux.udev import read_attribute

from ...loop.worker import WorkerPool
from ...words.facts import BATTERY_STATES
from ..readings import Reading, Readings, Report, Subject
from . import kernel

POLL_S = 10  # many fuel gauges announce nothing
SETTLE_S = 3  # a charger can hunt between two states
MAX_FAILURES = 3  # in a row; until then the last reading stands

_NETLINK_KOBJECT_UEVENT = 15
_ABSENT = (errno.ENOENT, errno.ENODEV, errno.ENODATA)

_log = logging.getLogger(__name__)


def _text(path: Path) -> str:
    """Return a sysfs attribute, or an empty string if it or its device is absent."""
    try:
        return read_attribute(path)
    except OSError as error:
        if error.errno in _ABSENT:
            return ""
        raise


def _number(path: Path) -> int | None:
    with suppress(ValueError):
        return int(_text(path))
    return None


def _percent(folder: Path) -> float | None:
    if (capacity := _number(folder / "capacity")) is not None:
        return capacity
    for measure in ("energy", "charge"):
        if (now := _number(folder / f"{measure}_now")) is not None:
            for suffix in ("full", "full_design"):
                if full := _number(folder / f"{measure}_{suffix}"):
                    return 100 * now / full
    return None


class PowerSupplies(kernel.KernelSource):
    """It follows the kernel's own uevents, which need neither udevd nor libudev.

    Batteries are polled as well, and a status that flaps is debounced.
    """

    protocol = _NETLINK_KOBJECT_UEVENT
    marker = b"SUBSYSTEM=power_supply"

    def __init__(self, report: Report, pool: WorkerPool | None) -> None:
        super().__init__(report, pool)
        self._failures: Counter[Subject] = Counter()
        self._last: dict[Subject, tuple[Reading, float]] = {}  # and since when it has been so

    def read(self, subject: Subject) -> Reading:
        aspect, name = subject
        folder = kernel.CLASSES / "power_supply" / name
        if aspect == "power":
            return bool(_number(folder / "online"))  # 2 is online, with a programmable voltage
        if _number(folder / "present") == 0:
            return None
        if aspect == "charge":
            return _percent(folder)
        status = _text(folder / "status").lower()
        return status if status in BATTERY_STATES else None

    def interpret(self, results: dict[Subject, Reading | OSError]) -> tuple[Readings, float | None]:
        self._last = {subject: self._last[subject] for subject in self._last.keys() & results}
        readings: dict[Subject, Reading] = {}
        for subject, result in results.items():
            if not isinstance(result, OSError):
                del self._failures[subject]
            elif self._tolerates(subject, result):
                continue
            reading = None if isinstance(result, OSError) else result
            if self._is_settled(subject, reading) or subject[0] != "battery":
                readings[subject] = reading
        if len(readings) < len(results):
            return readings, SETTLE_S
        polled = any(s[0] != "power" or self._failures[s] for s in results)
        return readings, POLL_S if polled else None

    def _tolerates(self, subject: Subject, error: OSError) -> bool:
        self._failures[subject] += 1
        if self._failures[subject] == MAX_FAILURES:
            _log.warning("cannot read the power supply %s: %s", subject[1], error.strerror)
        return subject in self._last and self._failures[subject] < MAX_FAILURES

    def _is_settled(self, subject: Subject, reading: Reading) -> bool:
        """Accept a change after a calm at once. One that follows another must last."""
        now_s = self._loop.time()
        last, since_s = self._last.get(subject, (reading, -math.inf))
        self._last[subject] = reading, since_s if reading == last else now_s
        return now_s >= since_s + SETTLE_S
