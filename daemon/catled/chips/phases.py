"""What a supervisor does next. Nothing here touches a device, a clock or the event loop."""

from collections.abc import Iterable
from enum import Enum, StrEnum, auto

from catled_hal.errors import AbsentFault, ChipFault, ResetFault, TimingFault

_TRIES = {AbsentFault: 1, TimingFault: 4, ResetFault: 4}  # a fresh start cures the last two
_OTHER_TRIES = 2
_DARK_TRIES = 10
_DARK_PAUSE_S = 0.1
_FIRST_BACKOFF_S = 0.05
_LONGEST_BACKOFF_S = 5.0


class State(StrEnum):
    """What the bus is told."""

    READY = "ready"
    ABSENT = "absent"
    UNDERVOLTAGE = "undervoltage"
    FAILED = "failed"
    SUSPENDED = "suspended"


class Phase(Enum):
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
    START = auto()
    ASKED = auto()  # what is wanted has changed
    TIME_UP = auto()  # of a pause, a backoff or a job
    DONE = auto()  # this and the next three end a job
    UNFINISHED = auto()  # it needs a pause, and another job
    STUMBLED = auto()  # a fault that is worth another try at once
    FAILED = auto()
    RELEASE = auto()
    REWIRED = auto()
    END = auto()


class Wanted:
    """Each wish gets a number, so that a caller knows when its own is met."""

    def __init__(
        self,
        levels: bytes,
        dark: Iterable[State] = (),
        asked: int = 1,
        met: int = 0,
        urgent: bool = False,
    ) -> None:
        self.levels = levels
        self.dark = set(dark)  # the reasons not to show them
        self.asked = asked
        self.met = met
        # These three are for the next job, and are cleared as it begins.
        self.urgent = urgent  # it is worth cutting a pause or a backoff short
        self.afresh = False  # the driver is to distrust its cache
        self.check = False  # the driver is to look at the chip first


WORKING = (Phase.SHOWING, Phase.DARKENING, Phase.HUNG)
AT_REST = (Phase.IDLE, Phase.BACKING_OFF, Phase.HUNG, Phase.RELEASED, Phase.ENDED)


def next_phase(phase: Phase, wanted: Wanted, event: Event) -> Phase | None:
    """The phase to enter, which may be the same one anew. None: carry on."""
    if event is Event.ASKED:
        begins = phase is Phase.IDLE or (
            wanted.urgent and phase in (Phase.PAUSED, Phase.BACKING_OFF)
        )
        return _work(wanted) if begins else None
    if event is Event.DONE or event is Event.STUMBLED:
        return _work(wanted) if phase in WORKING else None
    match event, phase:
        case _, Phase.ENDED:
            return None
        case Event.END, _:
            return Phase.ENDED
        case Event.RELEASE, _:
            return Phase.RELEASED
        case Event.REWIRED, Phase.RELEASED:
            return Phase.UNSTARTED
        case (Event.START, Phase.UNSTARTED) | (Event.TIME_UP, Phase.PAUSED | Phase.BACKING_OFF):
            return _work(wanted)
        case Event.TIME_UP, Phase.SHOWING | Phase.DARKENING:
            return Phase.HUNG
        case Event.UNFINISHED, _ if phase in WORKING:
            return _work(wanted) if wanted.urgent else Phase.PAUSED
        case Event.FAILED, _ if phase in WORKING:
            return _work(wanted) if wanted.urgent else Phase.BACKING_OFF
    return None


def _work(wanted: Wanted) -> Phase:
    if wanted.met == wanted.asked:
        return Phase.IDLE
    return Phase.DARKENING if wanted.dark else Phase.SHOWING


def after_fault(fault: ChipFault, failures: int, must_darken: bool) -> tuple[Event, float]:
    """How a job ends that is the last of `failures` in a row, and the seconds until the next.

    `must_darken`: a lit chip is being left, so that a later try may never come.
    """
    tries = _TRIES.get(type(fault), _OTHER_TRIES)
    if failures < tries:
        return Event.STUMBLED, 0.0
    if must_darken and failures < _DARK_TRIES:
        return Event.UNFINISHED, _DARK_PAUSE_S
    doublings = min(failures - tries, 16)
    return Event.FAILED, min(_FIRST_BACKOFF_S * 2.0**doublings, _LONGEST_BACKOFF_S)
