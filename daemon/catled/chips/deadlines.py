"""A supervisor has three deadlines, and this module serves them all from one timer."""

import asyncio
import math
from collections.abc import Callable
from dataclasses import dataclass

from ..loop.timer import Timer


@dataclass(frozen=True)
class Expired:
    """This says which deadlines have just passed."""

    phase: bool  # a pause or a backoff is over, or a job is overdue
    check: bool
    refresh: bool


class Deadlines:
    """Deadlines times the end of the current phase, and the periodic check and refresh.

    Those that pass together are reported in one call, so that they lead to one job.
    """

    def __init__(self, on_expired: Callable[[Expired], None]) -> None:
        self._on_expired = on_expired
        self._loop = asyncio.get_running_loop()
        self._timer = Timer(self._expire)
        self._check_interval_s = self._refresh_interval_s = math.inf
        self._phase_due_s = self._check_due_s = self._refresh_due_s = math.inf

    def end_phase_after(self, delay_s: float) -> None:
        """Replace the phase's deadline. An infinite delay leaves it with none."""
        self._phase_due_s = self._loop.time() + delay_s
        self._timer.fire_by(self._phase_due_s)

    def restart_intervals(self, check_interval_s: float, refresh_interval_s: float) -> None:
        """Count both intervals from now. An interval of 0 never passes."""
        self._check_interval_s = check_interval_s or math.inf
        self._refresh_interval_s = refresh_interval_s or math.inf
        self._check_due_s = self._loop.time() + self._check_interval_s
        self._refresh_due_s = self._loop.time() + self._refresh_interval_s
        self._timer.fire_by(min(self._check_due_s, self._refresh_due_s))

    def stop(self) -> None:
        self._timer.stop()

    def _expire(self) -> None:
        now_s = max(self._loop.time(), self._timer.due_s)  # asyncio may fire a little early
        expired = Expired(
            phase=now_s >= self._phase_due_s,
            check=now_s >= self._check_due_s,
            refresh=now_s >= self._refresh_due_s,
        )
        if expired.phase:
            self._phase_due_s = math.inf
        if expired.check:
            self._check_due_s = now_s + self._check_interval_s
        if expired.refresh:
            self._refresh_due_s = now_s + self._refresh_interval_s
        self._timer.fire_by(min(self._phase_due_s, self._check_due_s, self._refresh_due_s))
        self._on_expired(expired)
