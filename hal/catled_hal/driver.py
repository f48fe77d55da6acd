"""The base class of all drivers owns a chip's devices and caches the levels that it shows.

The cache lets a driver send only what changes. It is marked unknown during each change and after
each fault, and the next change then programs the chip from scratch. It lives in the board's cache
memory, so that a restarted daemon can take over a lit chip without touching its wires.
"""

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
    """This is what a device shows while the kernel controls it, and not catled."""

    levels: tuple[int, ...] = ()  # as far as they stand still
    trigger: str = ""  # what sets them
    lit_levels: tuple[int, ...] = ()  # what a trigger that only switches gives, if that is known


class Driver(ABC):
    """A driver controls one open chip. Use it from one thread at a time.

    `show` is all that a script needs. An event loop calls `step`, which never sleeps. A family
    implements the four abstract methods.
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
        """The cache holds the levels that the chip was last given, or None if they are unknown."""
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
        """Move towards packed levels. Return 0 once they show, else seconds to the next call."""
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
        """Verify the chip's state as far as it can be read, and raise ChipFault if it is wrong."""
        if self._levels is not None:
            try:
                self._check(self._levels)
            except ChipFault:
                self.forget()
                raise

    def forget(self) -> None:
        """Mark the cache unknown, so that the next step programs the chip from scratch."""
        self._memory[0] = False
        self._levels = None
        self.verified = False

    def shut_down(self) -> None:
        """Darken the chip and let it draw as little as it can, until the next step.

        A kernel LED is handed back to the kernel instead.
        """
        self.forget()
        self._shut_down()

    def close(self) -> None:
        """Release the devices and leave the light as it is. A released line may float."""
        self._devices.close()

    def _own(self, device: _Device) -> _Device:
        """Have `close` release the device, and return it."""
        self._devices.callback(device.close)
        return device

    def _claim_lines(self, **start_high: bool) -> dict[str, Line]:
        """Claim the cache, and those of the named lines that are wired, in the order given.

        The cache is trusted only if every line was inherited along with it.
        """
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
    def _open(self) -> None:
        """Claim the devices, through `_claim_lines` and `_own`, without a flash."""

    @abstractmethod
    def _program(self, before: bytes | None, levels: bytes) -> float:
        """Send what differs from `before`, which is None if it is unknown.

        Return 0 when the levels show, or else the seconds until the next call.
        """

    @abstractmethod
    def _check(self, levels: bytes) -> None:
        """Read the levels back or send them again, where that can be done unseen."""

    @abstractmethod
    def _shut_down(self) -> None:
        """Put the chip into its dark state of lowest power."""


def open_chip(wiring: Wiring, board: Board) -> Driver:
    """Claim the chip's devices. This raises ChipFault if one is missing, busy or refused."""
    return wiring.family.driver(wiring, board)
