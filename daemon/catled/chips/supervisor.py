"""A supervisor keeps one chip at the levels that were last asked for, or says why it cannot.

Device calls can block, fail or hang, and a chip can lose its supply at any time. So callers never
touch a driver. They change the supervisor's `Target`: the levels, and the reasons to stay dark
instead, which are called inhibitors. The supervisor then works towards that target, and it is the
only place that retries, reports faults or changes the chip's state.

It runs one job at a time, on the chip's own worker thread (see `DriverSession`). A job always takes
the latest target, so requests that come while one runs are merged, and a slow chip builds up no
queue. Each change of the target increments its generation. A caller that waits on `settled` is
answered when a job of its generation or a later one has succeeded, or as soon as waiting makes no
sense: the chip has failed, or its job hangs. The target is kept then, and shows on recovery.

All that happens becomes an `Event`. The pure function `next_phase` decides which `Phase` follows,
and `_step` enters it. A fault is retried at once a few times, and then with a growing backoff, for
ever. After a fault or an inhibitor the chip's registers are unknown, so the next job is forced: the
driver forgets its cache and programs the whole chip.

The phase is private. What users see is the coarser `State`, which `Health` keeps with the faults.
"""

import asyncio
import logging
import math
from collections import deque

from catled_hal import ChipFault, Driver, Wiring
from catled_hal.devices import Board
from catled_hal.driver import OwnLight
from catled_hal.errors import AbsentFault, IoFault, TimingFault

from ..loop.pending import Pending
from ..loop.signal import Signal
from ..loop.worker import WorkerPool
from .deadlines import Deadlines, Expired
from .faults import FaultKind, FaultLog
from .health import Health, State
from .phases import Event, Inhibitor, Phase, Target, after_fault, next_phase
from .session import DriverSession
from .settings import ChipConfig

__all__ = ["HANG_S", "State", "Supervisor"]

HANG_S = 2.0  # a call that takes longer is reported, and nobody waits for it any more

_QUIESCE_TIMEOUT_S = 3.0  # the most that a suspend, a stop or a reload waits; logind allows 5 s
_RAMP_STEP_MS = 20
_JOBS = (Phase.SHOWING, Phase.DARKENING)
_NOT_WORTH_WAITING = (Phase.BACKING_OFF, Phase.HUNG, Phase.ENDED)
_QUIESCENT = (Phase.IDLE, Phase.RELEASED, *_NOT_WORTH_WAITING)
# Of several inhibitors, the first here gives the state.
_STATE_WHILE = {
    Inhibitor.SUSPEND: State.SUSPENDED,
    Inhibitor.UNDERVOLTAGE: State.UNDERVOLTAGE,
    Inhibitor.REWIRING: State.ABSENT,  # D-Bus has no state of its own for this
}

_log = logging.getLogger(__name__)


class Supervisor:
    """A supervisor lasts as long as its chip's name does, whatever a reload does to the wiring."""

    def __init__(
        self, config: ChipConfig, board: Board, pool: WorkerPool, faults: FaultLog
    ) -> None:
        self.config = config
        self.health = Health(config.name, config.wiring.model, faults)
        self.wiring: Wiring = config.wiring  # as last found, where the config can only assume it
        self.own_light = OwnLight()
        self.ramp_step_ms = _RAMP_STEP_MS
        self.on_found: Signal[[]] = Signal()  # `wiring` or `own_light` has changed
        self._board = board
        self._pool = pool
        self._loop = asyncio.get_running_loop()
        self._session = self._new_session()
        self._deadlines = Deadlines(self._on_deadline)
        self._phase = Phase.UNSTARTED
        self._target = Target(bytes(config.wiring.outputs))
        self._job_generation, self._job_darkens = 0, False
        self._failures = 0  # in a row
        self._is_stopping = False
        self._announce = False  # the next levels are more than a frame of a fade or an effect
        self._supply_outage: ChipFault | None = None
        self._waiters: deque[tuple[int, asyncio.Future[object]]] = deque()  # by generation
        self._quiescent: asyncio.Future[None] | None = None

    @property
    def state(self) -> State:
        return self.health.state

    @property
    def last_error(self) -> str:
        return self.health.last_error

    @property
    def watched(self) -> bool:
        """Whether a brownout would be noticed, through the supply or by reading the chip."""
        if self.config.supply is not None and self._supply_outage is None:
            return True
        return self.wiring.can_be_checked and self.config.check_interval_s > 0

    def start(self) -> None:
        """Begin to drive the chip, now that it is known whether it has power."""
        if self._phase is Phase.UNSTARTED:
            self._restart_intervals()
            self._step(Event.START)

    def show(self, levels: bytes, is_frame: bool = False) -> None:
        """Make `levels` the target. A frame of a running fade or effect is not announced."""
        target = self._target
        self._announce |= not is_frame
        changed, target.levels = levels != target.levels, levels
        if changed and not target.inhibitors:
            # A line too slow to pulse can still do off and full.
            self._request(urgent=not is_frame and self._has_timing_fault)
        elif self._phase is Phase.IDLE:
            self._publish()

    def settled(self) -> Pending:
        """Return a future for when the chip shows its target or `state` says why not.

        The result is None if that is so already.
        """
        target = self._target
        if not self._is_rewiring and (target.is_met or self._phase in _NOT_WORTH_WAITING):
            return None
        if not self._waiters or self._waiters[-1][0] != target.generation:
            self._waiters.append((target.generation, self._loop.create_future()))
        return self._waiters[-1][1]

    def resync(self) -> None:
        """Program the whole chip now, whatever its driver believes that it shows."""
        self._target.force = self._announce = True
        self._request(urgent=True)

    def recheck(self) -> None:
        """Check the chip or retry it now, because devices came or went."""
        self._target.check = True
        self._request(urgent=not self._has_timing_fault)

    def inhibit(self, inhibitor: Inhibitor, fault: ChipFault | None = None) -> None:
        """Keep the chip dark until `uninhibit`, and report `fault` as the cause."""
        self._target.inhibitors.add(inhibitor)
        if fault:
            self.health.report_failure(fault)
        self._on_inhibitors_changed()

    def uninhibit(self, inhibitor: Inhibitor) -> None:
        """Remove an inhibitor. The chip is programmed again even if it did not have that one."""
        self._target.inhibitors.discard(inhibitor)
        self._on_inhibitors_changed()

    def is_inhibited(self, inhibitor: Inhibitor) -> bool:
        return inhibitor in self._target.inhibitors

    def stop(self) -> None:
        """Darken the chip for good, or give it back to the kernel if it came from there."""
        self._is_stopping = True
        self.inhibit(Inhibitor.SUSPEND)

    def set_supply_outage(self, fault: ChipFault | None) -> None:
        """Note why the chip's supply cannot be read, or with None that it can."""
        earlier, self._supply_outage = self._supply_outage, fault
        if fault and not earlier:
            self.health.report_outage(fault)
        elif earlier and not fault:
            self.health.end_outage(earlier)
            self.resync()  # there may have been a dip meanwhile

    async def quiesce(self) -> None:
        """Wait, within a bound, until the target is met or has been given up for now."""
        if self._phase not in _QUIESCENT:
            self._quiescent = self._quiescent or self._loop.create_future()
            await asyncio.wait([self._quiescent], timeout=_QUIESCE_TIMEOUT_S)

    async def release(self) -> None:
        """Darken the chip and close its devices. Callers wait until `reconfigure` or `end`."""
        self.inhibit(Inhibitor.REWIRING)
        self.start()
        await self.quiesce()
        is_dark, is_hung = self._phase is Phase.IDLE, self._phase is Phase.HUNG
        self._step(Event.RELEASE)
        closed = self._session.release(darken=not is_dark)
        await asyncio.wait([closed], timeout=0 if is_hung else HANG_S)
        if not closed.done():  # its last job may yet reach a chip that has a new session by then
            closed.add_done_callback(lambda _: self.resync())

    def reconfigure(self, config: ChipConfig) -> None:
        """Take a new config. Another wiring needs a `release` before, and a `start` after."""
        earlier, self.config = self.config, config
        if self._phase is Phase.RELEASED:
            self._session = self._new_session()
            self.wiring, self.own_light = config.wiring, OwnLight()
            self.health.model, self.health.last_failure = config.wiring.model, None
            self._target.levels = bytes(config.wiring.outputs)
            self._target.inhibitors.discard(Inhibitor.REWIRING)
            self._failures, self.ramp_step_ms = 0, _RAMP_STEP_MS
            self._step(Event.REWIRED)
            self.resync()
        if config != earlier:
            self._restart_intervals()
            self.health.on_change()

    def end(self) -> None:
        """Answer all callers, and do nothing more. The devices stay as they are."""
        self._target.inhibitors.discard(Inhibitor.REWIRING)
        self._step(Event.END)
        self._deadlines.stop()
        self._session.end()

    @property
    def _is_rewiring(self) -> bool:
        return self.is_inhibited(Inhibitor.REWIRING)

    @property
    def _is_giving_up_chip(self) -> bool:
        return self._is_stopping or self._is_rewiring

    @property
    def _has_timing_fault(self) -> bool:
        return isinstance(self.health.last_failure, TimingFault)

    def _new_session(self) -> DriverSession:
        return DriverSession(self.config, self._board, self._pool, self._on_job_done, self.recheck)

    def _restart_intervals(self) -> None:
        self._deadlines.restart_intervals(self.config.check_interval_s, self.config.refresh_s)

    def _on_inhibitors_changed(self) -> None:
        self._failures = 0
        self._set_inhibited_state()
        self.resync()

    def _set_inhibited_state(self) -> None:
        for inhibitor, state in _STATE_WHILE.items():
            if self.is_inhibited(inhibitor):
                self.health.set_state(state)
                return

    def _request(self, urgent: bool = False) -> None:
        self._target.generation += 1
        self._target.urgent |= urgent
        self._step(Event.REQUESTED)

    def _step(self, event: Event, delay_s: float = math.inf) -> None:
        """Enter the phase that follows `event`. A pause or a backoff will last `delay_s`."""
        phase = next_phase(self._phase, self._target, event)
        if phase is None:
            return
        self._phase = phase
        if phase in _JOBS:
            self._begin_job(darkens=phase is Phase.DARKENING)
            return
        self._deadlines.end_phase_after(delay_s)
        if phase in _NOT_WORTH_WAITING:
            self._answer_waiters(self._target.generation)
        if self._quiescent and phase in _QUIESCENT:
            self._quiescent.set_result(None)
            self._quiescent = None

    def _begin_job(self, darkens: bool) -> None:
        target = self._target
        force, check = target.force, target.check
        target.urgent = target.force = target.check = False
        self._job_generation, self._job_darkens = target.generation, darkens
        self._deadlines.end_phase_after(HANG_S if self._board.may_block else math.inf)
        if not darkens:
            self._session.show(target.levels, force, check)
        elif self.wiring.can_be_left and not self._is_giving_up_chip:
            # A shutdown would give a kernel LED back to its trigger, which may light it.
            self._session.show(bytes(len(target.levels)), force, check)
        else:
            self._session.shut_down()

    def _on_job_done(self, pause_s: float | None, error: Exception | None) -> None:
        if driver := self._session.driver:
            self._adopt_findings(driver)
        if error:
            if not isinstance(error, ChipFault):
                _log.error("the driver of %s failed", self.config.name, exc_info=error)
                error = IoFault(f"internal error in the driver: {error!r}")
            self._step(*self._on_failure(error))
        elif pause_s:
            self._step(Event.UNFINISHED, pause_s)
        else:
            self._on_success()
            self._step(Event.DONE)

    def _adopt_findings(self, driver: Driver) -> None:
        is_new = driver.wiring is not self.wiring or driver.own_light != self.own_light
        if is_new and not self._is_giving_up_chip:
            self.wiring, self.own_light = driver.wiring, driver.own_light
            self.on_found()

    def _on_success(self) -> None:
        failures, self._failures = self._failures, 0
        self._target.met_generation = self._job_generation
        if self._job_darkens:
            self._set_inhibited_state()
            if failures and not self.is_inhibited(Inhibitor.UNDERVOLTAGE):
                self.health.report_recovery()
        elif not self._target.force:  # else the chip may have lost these levels already
            self.health.set_state(State.READY)
            self.health.report_recovery()
        self._publish()
        self._answer_waiters(self._target.met_generation)

    def _on_failure(self, fault: ChipFault) -> tuple[Event, float]:
        """Report a job's fault. Return the event that it comes to, and the delay after it."""
        self._target.force = self._announce = True
        self._failures += 1
        is_absent, is_open = isinstance(fault, AbsentFault), self._session.driver is not None
        unpowered = self.is_inhibited(Inhibitor.UNDERVOLTAGE)  # so it is not expected to answer
        if is_absent or not (unpowered and self._job_darkens):
            self.health.report_failure(fault)
        must_darken = self._job_darkens and is_open and not unpowered
        event, delay_s = after_fault(fault, self._failures, must_darken)
        if event is Event.FAILED:
            if must_darken or not self._target.inhibitors:
                self.health.set_state(State.ABSENT if is_absent else State.FAILED)
            else:
                self._set_inhibited_state()
            if is_open and fault.kind in (FaultKind.IO, FaultKind.CHAIN):
                # Silence may be a brownout, whose end is to be seen as soon as a reset would be.
                delay_s = min(delay_s, self.config.check_interval_s or delay_s)
            self._answer_waiters(self._job_generation)
        return event, delay_s

    def _answer_waiters(self, up_to_generation: int) -> None:
        waiters = self._waiters
        while waiters and waiters[0][0] <= up_to_generation and not self._is_rewiring:
            _, waiter = waiters.popleft()
            if not waiter.done():
                waiter.set_result(None)

    def _publish(self) -> None:
        """Copy what the bus may ask for from the driver, while no job is changing it."""
        driver = self._session.driver
        if driver and self.state is State.READY:
            if driver.min_ramp_step_s:
                steps = math.ceil(driver.min_ramp_step_s * 1000 / _RAMP_STEP_MS)
                self.ramp_step_ms = steps * _RAMP_STEP_MS
            # Only a chip that takes pulses has a property that follows its levels.
            self.health.copy_from(driver, self._announce and driver.timing_critical)
        if self._target.is_met:
            self._announce = False

    def _on_deadline(self, expired: Expired) -> None:
        if expired.phase:
            if self._phase in _JOBS:
                self._on_hang()
            self._step(Event.TIMEOUT)
        refresh = expired.refresh and any(self._target.levels)
        if self.state is State.READY and (expired.check or refresh):
            self._target.check |= expired.check
            self._target.force |= refresh
            self._request()

    def _on_hang(self) -> None:
        self._failures += 1
        self._request()  # so that a job follows the one that hangs
        self.health.report_failure(IoFault(f"a device call has not returned for {HANG_S:g} s"))
        if not self.is_inhibited(Inhibitor.UNDERVOLTAGE):
            self.health.set_state(State.FAILED)
