"""What all drivers share: their devices, and a cache that can be unknown."""

import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from contextlib import ExitStack, suppress
from mmap import mmap
from typing import ClassVar, NamedTuple, Self, TypeVar

from .devices import Board, Device, Line
from .errors import ChipFault, LevelError, ResetFault, TimingFault
from .wiring import Wiring

TRIES = 4  # for the faults that a fresh start cures: an overrun and a reset

_Device = TypeVar("_Device", bound=Device)


class OwnLight(NamedTuple):
    """What a chip that can be left to itself then shows."""

    levels: tuple[int, ...] = ()  # as far as they stand still
    trigger: str = ""  # what sets them


class Driver(ABC):
    """An open chip. Use it from one thread at a time.

    `show` is all that a script needs. An event loop calls `step`, which never sleeps.
    """

    timing_critical: ClassVar[bool] = False  # no other thread should run during `step`

    def __init__(self, wiring: Wiring, board: Board) -> None:
        self.wiring = wiring
        self.verified = False  # the levels were read back from the chip
        self.warnings: list[str] = []
        self.own_light = OwnLight()
        self.min_ramp_step_s = 0.0  # a fade should step no faster than this
        self.on_trouble: Callable[[], None] = lambda: None  # from any thread: call `check` soon
        self._board = board
        self._devices = ExitStack()
        self._levels: bytes | None = None
        self._memory: bytearray | mmap = bytearray(1)  # a flag for "known", then the levels
        try:
            self._open()
        except BaseException:
            self.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with suppress(ChipFault):
            self.shut_down()
        self.close()

    @property
    def levels(self) -> bytes | None:
        """The cache: what the chip was last given, or None while that is unknown."""
        return self._levels

    def show(self, levels: Iterable[int]) -> None:
        """Set one level for each output, and return when the chip has them."""
        wanted = list(levels)
        outputs, max_level = self.wiring.outputs, self.wiring.max_level
        if len(wanted) != outputs or not all(level in range(max_level + 1) for level in wanted):
            raise LevelError(
                f"this {self.wiring.model} takes {outputs} level(s) of 0 to {max_level}"
            )
        for tries_left in reversed(range(TRIES)):
            try:
                while wait_s := self.step(self.wiring.pack([*map(int, wanted)])):
                    time.sleep(wait_s)
                return
            except (TimingFault, ResetFault):
                if not tries_left:
                    raise

    def step(self, levels: bytes) -> float:
        """Move towards packed levels. Returns 0 when they show, else seconds to the next call."""
        before = self._levels
        if levels == before:
            return 0.0
        self.forget()  # whatever stops us now, even SIGKILL, leaves the cache unknown
        wait_s = self._program(before, levels)
        if not wait_s:
            self._memory[1:] = self._levels = levels
            self._memory[0] = True
        return wait_s

    def check(self) -> None:
        """Look at the chip as far as it can be looked at. Raises ChipFault."""
        if self._levels is not None:
            try:
                self._check(self._levels)
            except ChipFault:
                self.forget()
                raise

    def forget(self) -> None:
        """Distrust the cache, so that the next step programs the chip afresh."""
        self._memory[0] = False
        self._levels = None
        self.verified = False

    def shut_down(self) -> None:
        """Go dark, drawing as little as it can, or back to its own light, until the next step."""
        self.forget()
        self._shut_down()

    def close(self) -> None:
        """Release the devices and leave the light as it is. A released line may float."""
        self._devices.close()

    def _own(self, device: _Device) -> _Device:
        self._devices.callback(device.close)
        return device

    def _claim_lines(self, **start_high: bool) -> dict[str, Line]:
        """Claim those of the named lines that are wired, in this order, and the cache."""
        specs = self.wiring.lines()
        lines = {
            role: self._own(self._board.output(specs[role], high))
            for role, high in start_high.items()
            if role in specs
        }
        memory = self._board.cache_memory(self.wiring, 1 + self.wiring.outputs)
        self._memory = self._own(memory).buffer
        if self._memory[0] and all(line.inherited for line in lines.values()):
            self._levels = bytes(self._memory[1:])
        else:
            self.forget()
            for role, line in lines.items():
                if line.inherited:
                    line.write(start_high[role])
        return lines

    @abstractmethod
    def _open(self) -> None: ...

    @abstractmethod
    def _program(self, before: bytes | None, levels: bytes) -> float: ...

    @abstractmethod
    def _check(self, levels: bytes) -> None: ...

    @abstractmethod
    def _shut_down(self) -> None: ...


def open_chip(wiring: Wiring, board: Board) -> Driver:
    """Claim the chip's devices. Raises ChipFault if one is missing, busy or refused."""
    return wiring.family.driver(wiring, board)
