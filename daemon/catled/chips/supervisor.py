"""One supervisor for each chip: the only place that retries, reports and changes its state.

Callers only set what is wanted. `_run` then gives the worker the one job that comes next, and each
job's end calls `_run` again. The driver is touched by the worker alone, or while that is idle.
"""

import asyncio
import logging
import math
from collections.abc import Callable
from contextlib import suppress
from enum import StrEnum
from functools import partial
from typing import Any

from catled_hal import ChipFault, Driver, Wiring, open_chip
from catled_hal.devices import Board
from catled_hal.drivers.base import TRIES
from catled_hal.drivers.ezdim import pulse_count
from catled_hal.errors import AbsentFault, IoFault, ResetFault, TimingFault

from ..loop.hook import Hook
from ..loop.timer import Timer
from ..loop.worker import Crowd, Worker
from .faults import RECOVERED, FaultLog
from .settings import ChipConfig

HANG_S = 2.0  # a call that takes longer is reported, and nobody waits for it any more

_RAMP_STEP_MS = 20
_FIRST_BACKOFF_S = 0.05
_LONGEST_BACKOFF_S = 5.0
_QUICK_TRIES = {TimingFault.kind: TRIES, ResetFault.kind: TRIES, AbsentFault.kind: 1}
_OTHER_QUICK_TRIES = 2

_log = logging.getLogger(__name__)


class State(StrEnum):
    READY = "ready"
    ABSENT = "absent"
    UNDERVOLTAGE = "undervoltage"
    FAILED = "failed"
    SUSPENDED = "suspended"


class Supervisor:
    def __init__(self, config: ChipConfig, board: Board, crowd: Crowd, faults: FaultLog) -> None:
        self.config = config
        self.state = State.ABSENT
        self.verified = False
        self.pulse_count = -1
        self.last_error = ""
        self.fault_counts: dict[str, int] = {}  # replaced, never changed in place
        self.ramp_step_ms = _RAMP_STEP_MS
        self.on_change: Hook[[]] = Hook()
        self.on_state: Hook[[]] = Hook()
        self._board = board
        self._faults = faults
        self._loop = asyncio.get_running_loop()
        self._worker = Worker(crowd if board.may_block else None)
        self._driver: Driver | None = None
        # What is wanted. Each wish gets a number, so that a waiter knows when its own is met.
        self._levels = bytes(config.wiring.outputs)
        self._keep_dark: set[State] = set()
        self._distrust = self._check_due = self._release = self._announce = False
        self._wish = 1
        self._wish_met = 0
        self._waiters: list[tuple[int, asyncio.Future[object]]] = []
        # How that is going.
        self._started = self._busy = self._hung = self._ended = False
        self._standing_fault: ChipFault | None = None
        self._supply_outage: ChipFault | None = None
        self._failures = 0
        self._backoff_s = _FIRST_BACKOFF_S
        self._wait = Timer(self._run)  # as long as the driver asked for
        self._backoff = Timer(self._run)
        self._hang = Timer(self._on_hang)
        self._next_check = Timer(self._periodic_check)
        self._next_refresh = Timer(self._periodic_refresh)

    @property
    def wiring(self) -> Wiring:
        return self.config.wiring

    @property
    def supply_low(self) -> bool:
        return State.UNDERVOLTAGE in self._keep_dark

    @property
    def watched(self) -> bool:
        if self.config.supply is not None and self._supply_outage is None:
            return True
        return self.wiring.can_be_checked and self.config.check_interval_s > 0

    def start(self) -> None:
        if not self._started:
            self._started = True
            self._restart_timers()
            self._run()

    def reconfigure(self, config: ChipConfig) -> None:
        """The wiring must be the same."""
        if config != self.config:
            self.config = config
            self._restart_timers()
            self.on_change()

    def show(self, levels: bytes, is_frame: bool = False) -> None:
        """`is_frame`: a fade or an effect goes on, so this is not worth announcing."""
        self._announce |= not is_frame
        if levels != self._levels:
            self._levels = levels
            if not is_frame and isinstance(self._standing_fault, TimingFault):
                self._backoff.stop()  # a line too slow to pulse can still do off and full
            self._ask()
        elif not self._busy:
            self._publish()

    def settled(self) -> asyncio.Future[object] | None:
        """Done when the chip shows what is now wanted, or `state` says why not. None if it is."""
        if self._wish_met == self._wish or self._backoff.running or self._hung or self._ended:
            return None
        if not self._waiters or self._waiters[-1][0] != self._wish:
            self._waiters.append((self._wish, self._loop.create_future()))
        return self._waiters[-1][1]

    def resync(self) -> None:
        self._distrust = self._announce = True
        self._backoff.stop()
        self._ask()

    def look_again(self) -> None:
        """Devices came or went: check now, or retry now."""
        if not isinstance(self._standing_fault, TimingFault):
            self._backoff.stop()
        self._check_due = True
        self._ask()

    def keep_dark(self, why: State, fault: ChipFault | None = None) -> None:
        self._keep_dark.add(why)
        self._wait.stop()
        if fault:
            self.report(fault)
        self._set_state(State.SUSPENDED if State.SUSPENDED in self._keep_dark else why)
        self.resync()

    def let_shine(self, why: State) -> None:
        """Programs the chip afresh, whether or not it was kept dark."""
        self._keep_dark.discard(why)
        if self._keep_dark:
            self._set_state(next(iter(self._keep_dark)))
        self.resync()

    def report(self, fault: ChipFault, standing: bool = True) -> None:
        """A `standing` fault is followed by `recovered` when the chip next shows its levels."""
        self.last_error = str(fault)
        earlier = self._standing_fault
        # A retry that fails in the same way is the same fault; each overrun or reset is another.
        same = (
            earlier is not None
            and earlier.kind == fault.kind in ("io", "chain", "absent")
            and (isinstance(fault, AbsentFault) or earlier.measured == fault.measured)
        )
        if standing:
            self._standing_fault = fault
        if not (same and standing):
            self._record(fault.kind, str(fault), fault.measured)
        self.on_change()

    def set_supply_outage(self, fault: ChipFault | None) -> None:
        """Why its supply cannot be read, or None while it can."""
        earlier, self._supply_outage = self._supply_outage, fault
        if fault and not earlier:
            self.report(fault, standing=False)
        elif earlier and not fault:
            self._standing_fault = self._standing_fault or earlier
            self.resync()  # there may have been a dip meanwhile

    async def end(self, darken: bool, release: bool) -> None:
        """Finish what was asked for, go dark if told to, and then do nothing more."""
        for timer in (self._next_check, self._next_refresh):
            timer.stop()
        self._started = True
        if darken:
            self._keep_dark.add(State.SUSPENDED)
            self._wait.stop()
            if self._driver:
                self.resync()
        if pending := self.settled():
            await asyncio.shield(pending)
        self._ended = True
        for timer in (self._wait, self._backoff, self._hang):
            timer.stop()
        if release:
            await asyncio.wait([self._worker.run(self._close)], timeout=HANG_S)
        self._worker.close()

    def _ask(self) -> None:
        self._wish += 1
        self._run()

    def _run(self) -> None:
        if self._busy or self._ended or not self._started:
            return
        if self._release:
            self._release = False
            self._submit(self._close, lambda _: None)
        elif self._wish_met == self._wish or self._wait.running or self._backoff.running:
            return
        elif self._driver is None:
            self._submit(self._open, self._opened)
        elif self._keep_dark:
            self._submit(partial(_shut_down, self._driver), partial(self._met, self._wish))
        else:
            job = partial(_advance, self._driver, self._levels, self._distrust, self._check_due)
            self._distrust = self._check_due = False
            self._submit(job, partial(self._advanced, self._wish), self._driver.timing_critical)

    def _submit(
        self, job: Callable[[], Any], then: Callable[[Any], None], alone: bool = False
    ) -> None:
        self._busy = True
        if self._board.may_block:
            self._hang.start(HANG_S)
        self._worker.submit(job, partial(self._done, then), alone)

    def _done(self, then: Callable[[Any], None], result: Any, error: Exception | None) -> None:
        self._hang.stop()
        self._hung = False
        if self._ended:
            return
        if error is None:
            then(result)
        elif isinstance(error, ChipFault):
            self._failed(error)
        else:
            _log.error("the driver of %s failed", self.config.name, exc_info=error)
            self._distrust = True
            self._failed(IoFault(f"internal error in the driver: {error!r}"))
        self._busy = False
        self._publish()
        self._run()

    def _open(self) -> Driver:
        self._driver = open_chip(self.wiring, self._board)
        return self._driver

    def _close(self) -> None:
        driver, self._driver = self._driver, None
        if driver:
            driver.close()

    def _opened(self, driver: Driver) -> None:
        driver.on_trouble = self._look_again_from_any_thread
        self._check_due = True  # a cache that was handed over may be out of date
        for warning in driver.warnings:
            _log.warning("%s: %s", self.config.name, warning)

    def _look_again_from_any_thread(self) -> None:
        self._loop.call_soon_threadsafe(self.look_again)

    def _advanced(self, wish: int, wait_s: float) -> None:
        if wait_s:
            if not self._keep_dark:
                self._wait.start(wait_s)
            return
        self._failures, self._backoff_s = 0, _FIRST_BACKOFF_S
        if not self._keep_dark and not self._distrust:
            self._set_state(State.READY)
            if fault := self._standing_fault:
                self._standing_fault = None
                self._record(RECOVERED, "the chip shows its state again", {"after": fault.kind})
        self._met(wish)

    def _met(self, wish: int, _: object = None) -> None:
        self._wish_met = wish
        self._wake_waiters(wish)

    def _wake_waiters(self, up_to_wish: int) -> None:
        while self._waiters and self._waiters[0][0] <= up_to_wish:
            _, waiter = self._waiters.pop(0)
            if not waiter.done():
                waiter.set_result(None)

    def _failed(self, fault: ChipFault) -> None:
        self.report(fault)
        self._announce = True
        self._failures += 1
        self._release = isinstance(fault, AbsentFault) and self._driver is not None
        if self._failures < _QUICK_TRIES.get(fault.kind, _OTHER_QUICK_TRIES):
            return
        if not self._keep_dark:
            self._set_state(State.ABSENT if isinstance(fault, AbsentFault) else State.FAILED)
        longest_s = _LONGEST_BACKOFF_S
        if self._driver and fault.kind in ("io", "chain"):
            # Silence may be a brownout, whose end is to be seen as soon as a reset would be.
            longest_s = min(longest_s, self.config.check_interval_s or longest_s)
        self._backoff.start(min(self._backoff_s, longest_s))
        self._backoff_s = min(2 * self._backoff_s, _LONGEST_BACKOFF_S)
        self._wake_waiters(self._wish)

    def _on_hang(self) -> None:
        self._hung = True
        self._wish += 1  # so that a job follows the one that hangs, and recovery is noticed
        self.report(IoFault(f"a device call has not returned for {HANG_S:g} s"))
        if not self._keep_dark:
            self._set_state(State.FAILED)
        self._wake_waiters(self._wish)

    def _set_state(self, state: State) -> None:
        if state is not self.state:
            self.state = state
            if state is not State.READY:
                self.verified, self.pulse_count = False, -1
            self.on_state()
            self.on_change()

    def _record(self, kind: str, message: str, measured: dict[str, Any]) -> None:
        self.fault_counts = self.fault_counts | {kind: self.fault_counts.get(kind, 0) + 1}
        self._announce = True
        self._faults.add(self.config.name, self.wiring.model, kind, message, measured)

    def _publish(self) -> None:
        """Copy what the bus may ask for from the driver, while no job is changing it."""
        driver = self._driver if self.state is State.READY else None
        verified = driver is not None and driver.verified
        if driver and driver.timing_critical:
            level = driver.levels[0] if driver.levels else 0
            self.pulse_count = pulse_count(level) if level else -1
            steps = math.ceil(driver.min_ramp_step_s * 1000 / _RAMP_STEP_MS)
            self.ramp_step_ms = max(steps, 1) * _RAMP_STEP_MS
        counts = driver is not None and driver.timing_critical
        if verified != self.verified or (self._announce and (counts or self.fault_counts)):
            self.verified = verified
            self.on_change()
        if self._wish_met == self._wish:
            self._announce = False

    def _restart_timers(self) -> None:
        for timer, interval_s in (
            (self._next_check, self.config.check_interval_s),
            (self._next_refresh, self.config.refresh_s),
        ):
            timer.stop()
            if interval_s:
                timer.start(interval_s)

    def _periodic_check(self) -> None:
        self._next_check.start(self.config.check_interval_s)
        if self.state is State.READY:
            self._check_due = True
            self._ask()

    def _periodic_refresh(self) -> None:
        self._next_refresh.start(self.config.refresh_s)
        if self.state is State.READY and any(self._levels):
            self._distrust = True
            self._ask()


def _advance(driver: Driver, levels: bytes, distrust: bool, check: bool) -> float:
    if distrust:
        driver.forget()
    if check:
        driver.check()
    return driver.step(levels)


def _shut_down(driver: Driver) -> None:
    with suppress(ChipFault):  # a chip without power is not expected to answer
        driver.shut_down()
