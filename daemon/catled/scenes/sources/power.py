"""This source reports power supplies and batteries, for `power` and `battery`."""

import logging
import math
from collections import Counter

from catled_hal.linux import batteries

from ...loop.worker import WorkerPool
from ...words.facts import BATTERY_STATES
from ..readings import AT_REST, Reading, Readings, Report, Subject
from . import kernel

POLL_S = 10  # many fuel gauges announce nothing
SETTLE_S = 3  # a charger can hunt between two states
MAX_FAILURES = 3  # in a row; until then the last reading stands

_NETLINK_KOBJECT_UEVENT = 15

_log = logging.getLogger(__name__)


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
        self._gaugeless: set[str] = set()  # the batteries that the journal has named

    def read(self, subject: Subject) -> Reading:
        aspect, name = subject
        folder = kernel.CLASSES / "power_supply" / name
        if aspect == "power":
            # 2 is online, with a programmable voltage.
            return bool(batteries.number(folder / "online"))
        if not batteries.is_present(folder):
            return None
        if aspect == "battery":
            status = batteries.text(folder / "status").lower()
            return status if status in BATTERY_STATES else AT_REST if status else None
        percent = batteries.charge_percent(folder)
        if percent is None and name not in self._gaugeless:
            self._gaugeless.add(name)
            _log.warning("the battery %s does not tell its charge, so no limit holds", name)
        return percent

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
        counts = [count for (_, name), count in self._failures.items() if name == subject[1]]
        if self._failures[subject] == MAX_FAILURES and sum(n >= MAX_FAILURES for n in counts) == 1:
            _log.warning("cannot read the power supply %s: %s", subject[1], error.strerror)
        return subject in self._last and self._failures[subject] < MAX_FAILURES

    def _is_settled(self, subject: Subject, reading: Reading) -> bool:
        """Accept a change after a calm at once. One that follows another must last."""
        now_s = self._loop.time()
        last, since_s = self._last.get(subject, (reading, -math.inf))
        self._last[subject] = reading, since_s if reading == last else now_s
        return now_s >= since_s + SETTLE_S
