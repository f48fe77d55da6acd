"""The keys of states and of results, for type checkers. At run time all are plain dicts."""

from collections.abc import Sequence
from datetime import timedelta
from typing import NotRequired, Required, TypedDict

Time = int | timedelta  # a number is in ms
Color = str | Sequence[float]


class Step(TypedDict, total=False):
    """Of a sequence."""

    ms: Required[Time]
    color: Color
    frame: bytes | bytearray | Sequence[int]
    brightness: float
    ramp: bool


class State(TypedDict, total=False):
    on: bool
    brightness: float
    level: int
    milliamps: float
    step: float
    at_most: float
    color: Color
    frame: bytes | bytearray | Sequence[int]
    fill: float
    fade: Time
    effect: str
    period: Time
    duty: float
    repeat: int
    pattern: Sequence[tuple[float, Time]]
    code: Sequence[int]
    sequence: Sequence[Step]
    sync: bool
    spread: float
    words: str
    trigger: str  # only in Shown, while a kernel LED is left to one


class HoldRequest(State, total=False):
    """A state, and the options of the hold that shows it."""

    priority: int
    reason: str
    name: str
    timeout: Time
    fade_out: Time


class ManagerProperties(TypedDict):
    Dimmer: float
    ConfigError: str
    ConfigPath: str
    Version: str
    Simulated: bool


class LedProperties(TypedDict):
    Brightness: float
    Color: list[float]
    Level: int
    Milliamps: float
    Shown: State
    Problems: dict[str, str]
    HeldBy: str
    Available: bool
    Name: str
    MaxLevel: int
    MaxMilliamps: float
    Channels: list[str]
    Colors: list[str]
    Chip: str
    Members: list[str]


class SceneProperties(TypedDict):
    Active: bool
    Started: bool
    Reason: str
    Name: str
    Description: str
    When: str
    Priority: int
    Leds: list[str]


class HoldEntry(TypedDict):
    id: str
    name: str
    reason: str
    leds: list[str]
    uid: int
    priority: int
    state: State
    since: int  # in µs from the epoch
    scene: NotRequired[str]
    show: NotRequired[dict[str, str]]
    keeps: NotRequired[str]


class FaultEntry(TypedDict):
    chip: str
    kind: str
    message: str
    time: int  # in µs from the epoch
    # What was measured, which depends on the kind.
    supply: NotRequired[str]
    volts: NotRequired[float]
    min_volts: NotRequired[float]
    low_us: NotRequired[float]
    limit_us: NotRequired[float]
    expected: NotRequired[str]
    found: NotRequired[str]
    outputs: NotRequired[int]
    count: NotRequired[int]
    expected_count: NotRequired[int]
    errno: NotRequired[int]
    after: NotRequired[str]
