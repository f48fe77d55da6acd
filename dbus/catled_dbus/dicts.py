"""These classes give type checkers the keys of states and results, which are plain dicts."""

from collections.abc import Sequence
from datetime import timedelta
from typing import NotRequired, Required, TypedDict

Time = int | timedelta  # a number is in ms
Color = str | Sequence[float]


class Step(TypedDict, total=False):
    """A step is one part of a sequence, and lasts for `ms`."""

    ms: Required[Time]
    color: Color
    frame: bytes | bytearray | Sequence[int]
    brightness: float
    fill: float
    ramp: bool


class State(TypedDict, total=False):
    """A state says what an LED shall show. Keys that are left out stay as they are."""

    on: bool
    brightness: float
    level: int
    milliamps: float
    step: float
    at_most: float
    scale: float
    color: Color
    frame: bytes | bytearray | Sequence[int]
    fill: float
    text: str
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
    phase: float
    words: str
    trigger: str


class HoldRequest(State, total=False):
    """A hold request is a state, with the options of the hold that shows it."""

    priority: int
    reason: str
    name: str
    timeout: Time
    fade_out: Time
    dimmer: bool


class Who(TypedDict, total=False):
    """This says who made a change, as far as that is known. It is empty if nobody has."""

    uid: int
    pid: int
    unit: str
    time: int  # in µs from the epoch


class ManagerProperties(TypedDict):
    """These are the properties of org.catled1.Manager."""

    Dimmer: float
    ConfigError: str
    ConfigDigest: str
    ConfigPath: str
    SaveError: str
    Version: str
    Simulated: bool


class LedProperties(TypedDict):
    """These are the properties of org.catled1.Led, which LEDs and groups have."""

    Brightness: float
    Color: list[float]
    Level: int
    Milliamps: float
    Shown: State
    Problems: dict[str, str]
    HeldBy: str
    SetBy: Who
    Available: bool
    Name: str
    MaxLevel: int
    MaxMilliamps: float
    Channels: list[str]
    Colors: list[str]
    Chip: str
    Members: list[str]


class SceneProperties(TypedDict):
    """These are the properties of org.catled1.Scene."""

    Active: bool
    Started: bool
    StartedBy: Who
    Reason: str
    Name: str
    Description: str
    When: str
    Priority: int
    Leds: list[str]


class SensorProperties(TypedDict):
    """These are the properties of org.catled1.Sensor."""

    Value: float
    Share: float
    Valid: bool
    Error: str
    Unit: str
    Name: str


class HoldEntry(TypedDict):
    """This describes one hold, as `Client.holds` lists it."""

    id: str
    name: str
    reason: str
    leds: list[str]
    uid: int
    pid: NotRequired[int]
    unit: NotRequired[str]
    priority: int
    state: State
    since: int  # in µs from the epoch
    scene: NotRequired[str]
    show: NotRequired[dict[str, str]]
    keeps: NotRequired[str]


class FaultEntry(TypedDict):
    """This describes one fault of a chip, as `Client.faults` lists it."""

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
