"""One chip select of an SPI bus, through spidev."""

import os
import threading
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from ..devices import Segment
from ..errors import AbsentFault, ChipFault, IoFault
from . import udev
from .faults import fault_from, faults_of
from .spi_message import Message, Transfer, set_up
from .spi_neighbours import Neighbours

if TYPE_CHECKING:
    from .spi_loop import SpiLoop

_BUFSIZ = Path("/sys/module/spidev/parameters/bufsiz")
_DEFAULT_BUFSIZ = 4096
_ALIGNMENT = 128  # spidev counts each transfer rounded up to this on arm64

_Result = TypeVar("_Result")

_bus_locks: defaultdict[str, threading.Lock] = defaultdict(threading.Lock)


def stable_name(device: udev.Found) -> str:
    """CONTROLLER:CS, which does not depend on the order in which buses are numbered."""
    controller = (device.sys_path / "device").resolve().parent
    return f"{(controller / 'device').resolve().name}:{device.name.rpartition('.')[2]}"


def _find(name: str) -> udev.Found:
    device, node = udev.find("spidev", name, "/dev/spidev", stable_name)
    if device is None:
        what = name if ":" in name else node
        raise AbsentFault(f"there is no spidev {what}; is SPI enabled? See `catledctl scan`")
    return device


def split_messages(segments: Sequence[Segment], bufsiz: int) -> Iterator[list[Transfer]]:
    """Messages that each fit spidev's buffer. Chip select is released only after the last."""
    capacity = bufsiz - bufsiz % _ALIGNMENT or bufsiz
    message: list[Transfer] = []
    room = capacity
    for data, speed_hz, _ in segments:
        while data:
            if room <= 0:
                yield message
                message, room = [], capacity
            chunk, data = data[:room], data[room:]
            message.append((chunk, speed_hz, False))
            room -= len(chunk) + -len(chunk) % _ALIGNMENT
    yield [*message[:-1], (*message[-1][:2], True)]


class Spidev:
    def __init__(self, name: str, speed_hz: int) -> None:
        device = _find(name)
        self._node = device.node or name
        device_path = (device.sys_path / "device").resolve()
        controller, own_name = os.path.split(device_path)
        self._neighbours = Neighbours(controller, own_name)
        self.bus_lock: AbstractContextManager[object] = _bus_locks[controller]
        self._bufsiz = _DEFAULT_BUFSIZ
        with suppress(OSError, ValueError):
            self._bufsiz = int(_BUFSIZ.read_text())
        with faults_of(self._node):
            self._fd = os.open(self._node, os.O_RDWR)
            try:
                set_up(self._fd, speed_hz)
            except OSError:
                os.close(self._fd)
                raise
        self._loop: SpiLoop | None = None
        self._shape: object = None  # of the last exchange, whose messages serve for its like
        self._messages: list[Message] = []

    def exchange(self, segments: Sequence[Segment], read: bool = False) -> bytes:
        if self._loop:
            self._use_loop(lambda loop: loop.order([], []))
        shape = read, [(len(data), speed_hz) for data, speed_hz, _ in segments]
        if shape != self._shape:
            parts = split_messages(segments, self._bufsiz)
            self._shape, self._messages = shape, [Message(part, read) for part in parts]
        unsent, received = b"".join([segment.data for segment in segments]), b""
        try:
            for message in self._messages:
                length = len(message.buffer)
                message.buffer[:], unsent = unsent[:length], unsent[length:]
                message.send(self._fd)
                if read:
                    received += message.buffer
        except OSError as error:
            raise fault_from(error, self._node) from error
        return received

    def repeat(
        self, cycle: Sequence[Segment], last: Sequence[Segment], on_death: Callable[[], None]
    ) -> None:
        self._start_loop(on_death)
        released = [*last[:-1], last[-1]._replace(release_cs=True)]
        self._use_loop(lambda loop: loop.order(cycle, released))

    def reframe(self, frames: Sequence[bytes], last: bytes) -> None:
        self._use_loop(lambda loop: loop.reframe(frames, last))

    def measure(self, cycle: Sequence[Segment], on_death: Callable[[], None]) -> float:
        self._start_loop(on_death)
        return self._use_loop(lambda loop: loop.measure(cycle))

    def period_s(self) -> float:
        return self._use_loop(lambda loop: loop.period_s())

    def neighbours(self) -> list[str]:
        return self._neighbours.names()

    def foreign_messages(self) -> int:
        return self._neighbours.messages()

    def close(self) -> None:
        self._close_loop()
        self._neighbours.close()
        os.close(self._fd)

    def _start_loop(self, on_death: Callable[[], None]) -> None:
        if self._loop is None:
            from .spi_loop import SpiLoop

            with faults_of("the modulation process"):
                self._loop = SpiLoop(self._node, self._fd, on_death)

    def _use_loop(self, action: Callable[["SpiLoop"], _Result]) -> _Result:
        if self._loop is None:
            raise IoFault(f"the modulation process for {self._node} does not run")
        try:
            return action(self._loop)
        except ChipFault:
            self._close_loop()  # the next `repeat` starts a new one
            raise

    def _close_loop(self) -> None:
        if self._loop:
            self._loop.close()
            self._loop = None
