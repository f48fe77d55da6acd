"""This is the supervisor's state machine. Nothing here touches a device, a clock or the loop."""

from dataclasses import dataclass, field
from enum import Enum, auto

from catled_hal.errors import AbsentFault, ChipFault, ResetFault, TimingFault

_TRIES = {AbsentFault: 1, TimingFault: 4, ResetFault: 4}  # a fresh start cures the last two
_OTHER_TRIES = 2
_DARK_TRIES = 10
_DARK_PAUSE_S = 0.1
_FIRST_BACKOFF_S = 0.05
_LONGEST_BACKOFF_S = 5.0


class Inhibitor(Enum):
    """An inhibitor is a reason to keep a chip dark, whatever its levels are."""

    SUSPEND = auto()  # the system goes to sleep, or the daemon stops
    UNDERVOLTAGE = auto()
    REWIRING = auto()  # a reload is changing or removing its wiring


class Phase(Enum):
    """The phase is what a supervisor is doing now."""

    UNSTARTED = auto()  # it is not yet known whether the chip has power
    IDLE = auto()
    SHOWING = auto()  # a job is sending the levels
    DARKENING = auto()  # a job is shutting the chip down
    PAUSED = auto()  # between two jobs of one change; callers wait
    BACKING_OFF = auto()  # between two tries; callers do not wait
    HUNG = auto()  # a job is overdue, and no other can start
    RELEASED = auto()  # a reload has taken its devices away
    ENDED = auto()


class Event(Enum):
    """An event is something that may move a supervisor to another phase."""

    START = auto()
    REQUESTED = auto()  # the target has changed
    TIMEOUT = auto()  # of a pause, a backoff or a job
    DONE = auto()  # this and the next three end a job
    UNFINISHED = auto()  # it needs a pause, and another job
    RETRY = auto()  # a fault that is worth another try at once
    FAILED = auto()
    RELEASE = auto()
    REWIRED = auto()
    END = auto()


@dataclass
class Target:
    """The target is what a chip is to show.

    Each change increments its generation, so that a caller knows when its own has been met.
    """

    levels: bytes
    inhibitors: set[Inhibitor] = field(default_factory=set)
    generation: int = 1
    met_generation: int = 0  # that of the last job that succeeded
    # These three are for the next job, and are cleared as it begins.
    urgent: bool = False  # it is worth cutting a pause or a backoff short
    force: bool = False  # the driver is to distrust its cache
    check: bool = False  # the driver is to look at the chip first

    @property
    def is_met(self) -> bool:
        return self.met_generation == self.generation


_WORKING = (Phase.SHOWING, Phase.DARKENING, Phase.HUNG)


def next_phase(phase: Phase, target: Target, event: Event) -> Phase | None:
    """Return the phase to enter, which may be the same one anew, or None to carry on."""
    if event is Event.REQUESTED:
        begins = phase is Phase.IDLE or (
            target.urgent and phase in (Phase.PAUSED, Phase.BACKING_OFF)
        )
        return _work(target) if begins else None
    if event is Event.DONE or event is Event.RETRY:
        return _work(target) if phase in _WORKING else None
    match event, phase:
        case _, Phase.ENDED:
            return None
        case Event.END, _:
            return Phase.ENDED
        case Event.RELEASE, _:
            return Phase.RELEASED
        case Event.REWIRED, Phase.RELEASED:
            return Phase.UNSTARTED
        case (Event.START, Phase.UNSTARTED) | (Event.TIMEOUT, Phase.PAUSED | Phase.BACKING_OFF):
            return _work(target)
        case Event.TIMEOUT, Phase.SHOWING | Phase.DARKENING:
            return Phase.HUNG
        case Event.UNFINISHED, _ if phase in _WORKING:
            return _work(target) if target.urgent else Phase.PAUSED
        case Event.FAILED, _ if phase in _WORKING:
            return _work(target) if target.urgent else Phase.BACKING_OFF
    return None


def _work(target: Target) -> Phase:
    if target.is_met:
        return Phase.IDLE
    return Phase.DARKENING if target.inhibitors else Phase.SHOWING


def after_fault(fault: ChipFault, failures: int, must_darken: bool) -> tuple[Event, float]:
    """Return the event for the last of `failures` in a row, and the seconds until the next try.

    `must_darken` is for a lit chip that is being shut down. It gets more tries, as a later one may
    never come.
    """
    tries = _TRIES.get(type(fault), _OTHER_TRIES)
    if failures < tries:
        return Event.RETRY, 0.0
    if must_darken and failures < _DARK_TRIES:
        return Event.UNFINISHED, _DARK_PAUSE_S
    doublings = min(failures - tries, 16)
    return Event.FAILED, min(_FIRST_BACKOFF_S * 2.0**doublings, _LONGEST_BACKOFF_S)
