"""One supervisor for each chip: the only place that retries, reports and changes its state.

Callers only say what is wanted. `next_phase` decides what follows, and `_step` begins it.
"""

import asyncio
import logging
import math
from collections import deque
from typing import Any

from catled_hal import ChipFault, Driver, Wiring
from catled_hal.devices import Board
from catled_hal.driver import OwnLight
from catled_hal.errors import AbsentFault, IoFault, TimingFault

from ..loop.pending import Pending
from ..loop.signal import Signal
from ..loop.timer import Timer
from ..loop.worker import WorkerPool
from .faults import FaultLog
from .health import Health
from .link import Link
from .phases import AT_REST, Event, Phase, State, Wanted, after_fault, next_phase
from .settings import ChipConfig

__all__ = ["HANG_S", "State", "Supervisor"]

HANG_S = 2.0  # a call that takes longer is reported, and nobody waits for it any more

_REST_S = 3.0  # the most that a suspend, a stop or a reload waits; logind allows 5 s
_RAMP_STEP_MS = 20
_JOBS = (Phase.SHOWING, Phase.DARKENING)
_NOT_WORTH_WAITING = (Phase.BACKING_OFF, Phase.HUNG, Phase.ENDED)
_REWIRING = State.ABSENT  # as a reason to be dark
_DARK_REASONS = (State.SUSPENDED, State.UNDERVOLTAGE, _REWIRING)  # the first gives the state

_log = logging.getLogger(__name__)


class Supervisor(Health):
    """It lasts as long as its chip's name does, whatever a reload does to the wiring."""

    def __init__(
        self, config: ChipConfig, board: Board, pool: WorkerPool, faults: FaultLog
    ) -> None:
        super().__init__(config, faults)
        self.ramp_step_ms = _RAMP_STEP_MS
        self.own_light = OwnLight()
        self.on_found: Signal[[]] = Signal()  # its driver has told of its wiring or its own light
        self._wiring = config.wiring
        self._is_stopping = False
        self._board = board
        self._hang_s = HANG_S if board.may_block else math.inf
        self._pool = pool
        self._loop = asyncio.get_running_loop()
        self._link = Link(config, board, pool, self._on_job_done, self.look_again)
        self._phase = Phase.UNSTARTED
        self._wanted = Wanted(bytes(config.wiring.outputs))
        self._job_wish, self._job_darkens = 0, False
        self._failures = 0  # in a row
        self._announce = False
        self._supply_outage: ChipFault | None = None
        self._callers: deque[tuple[int, asyncio.Future[object]]] = deque()  # each with its wish
        self._at_rest: asyncio.Future[None] | None = None
        self._timer = Timer(self._on_time)  # for the earliest of these three
        self._phase_ends_s = self._next_check_s = self._next_refresh_s = math.inf

    @property
    def wiring(self) -> Wiring:
        """As it was last found, where the config can only assume it."""
        return self._wiring

    @property
    def watched(self) -> bool:
        if self.config.supply is not None and self._supply_outage is None:
            return True
        return self.wiring.can_be_checked and self.config.check_interval_s > 0

    def is_kept_dark(self, why: State) -> bool:
        return why in self._wanted.dark

    def start(self) -> None:
        if self._phase is Phase.UNSTARTED:
            self._restart_intervals()
            self._step(Event.START)

    def show(self, levels: bytes, is_frame: bool = False) -> None:
        """`is_frame`: a fade or an effect goes on, so this is not worth announcing."""
        wanted = self._wanted
        self._announce |= not is_frame
        changed, wanted.levels = levels != wanted.levels, levels
        if changed and not wanted.dark:
            # A line too slow to pulse can still do off and full.
            self._ask(urgent=not is_frame and isinstance(self._last_failure, TimingFault))
        elif self._phase is Phase.IDLE:
            self._publish()

    def settled(self) -> Pending:
        """Done when the chip shows what is now wanted, or `state` says why not. None if it is."""
        wanted = self._wanted
        if _REWIRING not in wanted.dark and (
            wanted.met == wanted.asked or self._phase in _NOT_WORTH_WAITING
        ):
            return None
        if not self._callers or self._callers[-1][0] != wanted.asked:
            self._callers.append((wanted.asked, self._loop.create_future()))
        return self._callers[-1][1]

    def resync(self) -> None:
        self._wanted.afresh = self._announce = True
        self._ask(urgent=True)

    def look_again(self) -> None:
        """Devices came or went: check now, or retry now."""
        self._wanted.check = True
        self._ask(urgent=not isinstance(self._last_failure, TimingFault))

    def keep_dark(self, why: State, fault: ChipFault | None = None) -> None:
        self._wanted.dark.add(why)
        if fault:
            self._report(fault)
        self._turn()

    def stop(self) -> None:
        """Go dark for good, or back to its own light."""
        self._is_stopping = True
        self.keep_dark(State.SUSPENDED)

    def let_shine(self, why: State) -> None:
        """Programs the chip afresh, whether or not it was kept dark."""
        self._wanted.dark.discard(why)
        self._turn()

    def set_supply_outage(self, fault: ChipFault | None) -> None:
        """Why its supply cannot be read, or None while it can."""
        earlier, self._supply_outage = self._supply_outage, fault
        if fault and not earlier:
            self._report(fault, standing=False)
        elif earlier and not fault:
            self._standing_fault = self._standing_fault or earlier
            self.resync()  # there may have been a dip meanwhile

    async def rest(self) -> None:
        """Wait, within a bound, until it has done what is wanted or has given up for now."""
        if self._phase not in AT_REST:
            self._at_rest = self._at_rest or self._loop.create_future()
            await asyncio.wait([self._at_rest], timeout=_REST_S)

    async def release(self) -> None:
        """Go dark and give up the devices. Callers wait until `reconfigure` or `end`."""
        self.keep_dark(_REWIRING)
        self.start()
        await self.rest()
        is_dark, is_hung = self._phase is Phase.IDLE, self._phase is Phase.HUNG
        self._step(Event.RELEASE)
        closed = self._link.release(darken=not is_dark)
        await asyncio.wait([closed], timeout=0 if is_hung else HANG_S)
        if not closed.done():  # its last job may yet reach a chip that has a new link by then
            closed.add_done_callback(lambda _: self.resync())

    def reconfigure(self, config: ChipConfig) -> None:
        """Another wiring needs a `release` before, and a `start` after."""
        earlier, self.config = self.config, config
        if self._phase is Phase.RELEASED:
            self._link = Link(config, self._board, self._pool, self._on_job_done, self.look_again)
            self._wiring, self.own_light = config.wiring, OwnLight()
            self._wanted.levels = bytes(config.wiring.outputs)
            self._wanted.dark.discard(_REWIRING)
            self._last_failure, self._failures, self.ramp_step_ms = None, 0, _RAMP_STEP_MS
            self._step(Event.REWIRED)
            self.resync()
        if config != earlier:
            self._restart_intervals()
            self.on_change()

    def end(self) -> None:
        """Answer all callers, and do nothing more. The devices stay as they are."""
        self._wanted.dark.discard(_REWIRING)
        self._step(Event.END)
        self._timer.stop()
        self._link.end()

    def _turn(self) -> None:
        """The reasons to be dark have changed."""
        self._failures = 0
        self._state_dark_reason()
        self.resync()

    def _state_dark_reason(self) -> None:
        if self._wanted.dark:
            self._set_state(min(self._wanted.dark, key=_DARK_REASONS.index))

    def _ask(self, urgent: bool = False) -> None:
        self._wanted.asked += 1
        self._wanted.urgent |= urgent
        self._step(Event.ASKED)

    def _step(self, event: Event, delay_s: float = math.inf) -> None:
        """`delay_s` is how long the pause or the backoff lasts, should one follow."""
        wanted = self._wanted
        phase = next_phase(self._phase, wanted, event)
        if phase is None:
            return
        self._phase = phase
        if phase in _JOBS:
            self._begin_job(darkens=phase is Phase.DARKENING)
            return
        self._end_phase_after(delay_s)
        if phase in _NOT_WORTH_WAITING:
            self._answer(wanted.asked)
        if self._at_rest and phase in AT_REST:
            self._at_rest.set_result(None)
            self._at_rest = None

    def _begin_job(self, darkens: bool) -> None:
        wanted = self._wanted
        afresh, check = wanted.afresh, wanted.check
        wanted.urgent = wanted.afresh = wanted.check = False
        self._job_wish, self._job_darkens = wanted.asked, darkens
        self._end_phase_after(self._hang_s)
        if not darkens:
            self._link.show(wanted.levels, afresh, check)
        elif self._wiring.can_be_left and not self._is_leaving:
            self._link.show(bytes(len(wanted.levels)), afresh, check)  # unless it is left already
        else:
            self._link.darken()

    @property
    def _is_leaving(self) -> bool:
        return self._is_stopping or _REWIRING in self._wanted.dark

    def _learn(self, driver: Driver) -> None:
        if not self._is_leaving:
            self._wiring, self.own_light = driver.wiring, driver.own_light
            self.on_found()

    def _on_job_done(self, wait_s: Any, error: Exception | None) -> None:
        driver = self._link.driver
        if driver and (driver.wiring is not self._wiring or driver.own_light != self.own_light):
            self._learn(driver)
        if error:
            if not isinstance(error, ChipFault):
                _log.error("the driver of %s failed", self.config.name, exc_info=error)
                error = IoFault(f"internal error in the driver: {error!r}")
            self._step(*self._failed(error))
        elif wait_s:
            self._step(Event.UNFINISHED, wait_s)
        else:
            self._succeeded()
            self._step(Event.DONE)

    def _succeeded(self) -> None:
        wanted = self._wanted
        failures, self._failures = self._failures, 0
        wanted.met = self._job_wish
        if self._job_darkens:
            self._state_dark_reason()
            if failures and State.UNDERVOLTAGE not in wanted.dark:
                self._recover()
        elif not wanted.afresh:  # else the chip may have lost these levels already
            self._set_state(State.READY)
            self._recover()
        self._publish()
        if self._callers:
            self._answer(wanted.met)

    def _failed(self, fault: ChipFault) -> tuple[Event, float]:
        wanted = self._wanted
        wanted.afresh = self._announce = True
        self._failures += 1
        is_absent, is_open = isinstance(fault, AbsentFault), self._link.driver is not None
        unpowered = State.UNDERVOLTAGE in wanted.dark  # so it is not expected to answer
        if is_absent or not (unpowered and self._job_darkens):
            self._report(fault)
        must_darken = self._job_darkens and is_open and not unpowered
        event, delay_s = after_fault(fault, self._failures, must_darken)
        if event is Event.FAILED:
            if must_darken or not wanted.dark:
                self._set_state(State.ABSENT if is_absent else State.FAILED)
            else:
                self._state_dark_reason()
            if is_open and fault.kind in ("io", "chain"):
                # Silence may be a brownout, whose end is to be seen as soon as a reset would be.
                delay_s = min(delay_s, self.config.check_interval_s or delay_s)
            self._answer(self._job_wish)
        return event, delay_s

    def _answer(self, up_to_wish: int) -> None:
        callers = self._callers
        while callers and callers[0][0] <= up_to_wish and _REWIRING not in self._wanted.dark:
            _, caller = callers.popleft()
            if not caller.done():
                caller.set_result(None)

    def _publish(self) -> None:
        """Copy what the bus may ask for from the driver, while no job is changing it."""
        driver = self._link.driver
        if driver and self.state is State.READY:
            self.levels = driver.levels
            if driver.min_ramp_step_s:
                steps = math.ceil(driver.min_ramp_step_s * 1000 / _RAMP_STEP_MS)
                self.ramp_step_ms = steps * _RAMP_STEP_MS
            if (warnings := tuple(driver.warnings)) != self.warnings:
                self.warnings = warnings
                self.on_change()
            if driver.verified != self.verified or (self._announce and driver.timing_critical):
                self.verified = driver.verified
                self.on_change()
        if self._wanted.met == self._wanted.asked:
            self._announce = False

    def _end_phase_after(self, delay_s: float) -> None:
        self._phase_ends_s = delay_s
        if delay_s < math.inf:
            self._phase_ends_s += self._loop.time()
            self._timer.ring_by(self._phase_ends_s)

    def _restart_intervals(self) -> None:
        now_s = self._loop.time()
        self._next_check_s = now_s + (self.config.check_interval_s or math.inf)
        self._next_refresh_s = now_s + (self.config.refresh_s or math.inf)
        self._timer.ring_by(min(self._next_check_s, self._next_refresh_s))

    def _on_time(self) -> None:
        now_s = max(self._loop.time(), self._timer.due_s)
        if check := now_s >= self._next_check_s:
            self._next_check_s = now_s + self.config.check_interval_s
        if refresh := now_s >= self._next_refresh_s:
            self._next_refresh_s = now_s + self.config.refresh_s
        if time_is_up := now_s >= self._phase_ends_s:
            self._phase_ends_s = math.inf
        self._timer.ring_by(min(self._phase_ends_s, self._next_check_s, self._next_refresh_s))
        if time_is_up:
            if self._phase in _JOBS:
                self._on_hang()
            self._step(Event.TIME_UP)
        refresh = refresh and any(self._wanted.levels)
        if self.state is State.READY and (check or refresh):
            self._wanted.check |= check
            self._wanted.afresh |= refresh
            self._ask()

    def _on_hang(self) -> None:
        self._failures += 1
        self._ask()  # so that a job follows the one that hangs
        self._report(IoFault(f"a device call has not returned for {HANG_S:g} s"))
        if State.UNDERVOLTAGE not in self._wanted.dark:
            self._set_state(State.FAILED)
