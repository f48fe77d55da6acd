"""The board's state is all that the daemon has been told, and all that a restart must keep.

It is made of immutable records in a few tables. Nothing that can be worked out is in it.
"""

from copy import copy
from dataclasses import dataclass, field
from typing import Annotated, NamedTuple

from ..light.layers import Priority, Reading, Stack
from ..light.request import Request
from ..light.who import Who
from ..words.quantities import Share


class Globals(NamedTuple):
    """These are the values that belong to the whole board."""

    dimmer: Share = 1.0
    dimmer_is_restored: bool = False  # nobody has set it since the boot
    bus_id: str = ""  # of the bus on which the owners of holds are
    last_order: int = 0  # holds and scenes are numbered as they begin
    # The last activity, which may be pretended to lie before the clock began. None in a new boot.
    active_at_ms: Annotated[int, -(2**63), 2**63] | None = None


class Hold(NamedTuple):
    """A hold says who wants some layers, and until when. The layers are in the LEDs' stacks."""

    id: str
    order: int  # which its layers have too
    request: Request = Request()  # as it was asked for, before a group dealt it out
    leds: tuple[str, ...] = ()
    priority: Priority = 0
    uid: int = 0
    owner: str = ""  # the connection that it ends with
    name: str = ""
    reason: str = ""
    since_us: int = 0  # from the epoch
    timeout_at_ms: int | None = None
    finishes_at_ms: int | None = None  # its effect is over then
    fade_out_ms: int = 0
    scene: str = ""  # it is what this scene shows
    keeps: str = ""  # it shows nothing itself, and keeps this scene active
    sensors: tuple[str, ...] = ()  # that its layers are bound to
    pid: int = 0  # this and the unit are the caller's, where they are known
    unit: str = ""


class SceneState(NamedTuple):
    """A scene's state says why it is active, and which of its lines have played."""

    started: bool = False
    start_order: int = 0  # of two started scenes in one slot, the higher stays
    restore: bool = False  # as the config last said, which may no longer have this scene
    wanted: bool | None = None  # its condition held when that was last known; None if never
    spent: bool = False  # its timeout has passed, and the condition has not turned false since
    held_since: tuple[tuple[str, int], ...] = ()  # by its text, each part with `for` that holds
    # These are for as long as it is active.
    began_ms: int | None = None
    order: int = 0  # of its hold
    timed_from_ms: int = 0
    has_layers: bool = False  # its lines have been put on their LEDs
    finished: tuple[tuple[str, Request], ...] = ()  # by LED, the finite effects that are over
    next_end_ms: int | None = None  # of those that are not
    started_by: Who | None = None  # this stays when the scene stops

    @property
    def active(self) -> bool:
        return self.began_ms is not None


@dataclass
class BoardState:
    """This is the whole state. LEDs and scenes that the config has lost may still be in it."""

    globals: Globals = field(default_factory=Globals)
    stacks: dict[str, Stack] = field(default_factory=dict)  # by LED
    holds: dict[str, Hold] = field(default_factory=dict)  # by id
    scenes: dict[str, SceneState] = field(default_factory=dict)
    readings: dict[str, Reading] = field(default_factory=dict)  # of the sensors that have a value

    def copy(self) -> "BoardState":
        return BoardState(**{name: copy(table) for name, table in vars(self).items()})
