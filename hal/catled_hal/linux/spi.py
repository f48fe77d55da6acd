"""This port drives one chip select of an SPI bus, through periphery wherever it can."""

import errno
import os
import threading
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, suppress
from pathlib import Path
from typing import TypeVar

from ..devices import DEFAULT_SPI_BUFFER_BYTES, Segment
from ..errors import AbsentFault, ChipFault, IoFault
from . import udev
from .faults import faults_of
from .library import open_spi, spi_transfer_works
from .spi_loop import SpiLoop
from .spi_message import Message, Transfer
from .spi_neighbours import Neighbours

_BUFSIZ = Path("/sys/module/spidev/parameters/bufsiz")
_ALIGNMENT = 128  # spidev counts each transfer rounded up to this on arm64

_Result = TypeVar("_Result")

_bus_locks: defaultdict[str, threading.Lock] = defaultdict(threading.Lock)


def stable_name(device: udev.DeviceInfo) -> str:
    """Return CONTROLLER:CS, which does not depend on the order in which buses are numbered."""
    controller = (device.sys_path / "device").resolve().parent
    return f"{(controller / 'device').resolve().name}:{device.name.rpartition('.')[2]}"


def _find(name: str) -> udev.DeviceInfo:
    device, node = udev.find("spidev", name, "/dev/spidev", stable_name)
    if device is None:
        what = name if ":" in name else node
        raise AbsentFault(f"there is no spidev {what}; is SPI enabled? See `catledctl scan`")
    return device


def _usable_bytes(bufsiz: int) -> int:
    return bufsiz - bufsiz % _ALIGNMENT or bufsiz


def split_messages(segments: Sequence[Segment], bufsiz: int) -> Iterator[list[Transfer]]:
    """Yield messages that each fit spidev's buffer. Only the last releases chip select."""
    capacity = _usable_bytes(bufsiz)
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
    """This is the `SpiPort` of Linux. `name` is BUS.CS, the node's path or CONTROLLER:CS."""

    def __init__(self, name: str, speed_hz: int) -> None:
        device = _find(name)
        self._node = device.node or name
        device_path = (device.sys_path / "device").resolve()
        controller, own_name = os.path.split(device_path)
        self._neighbours = Neighbours(controller, own_name)
        self.bus_lock: AbstractContextManager[object] = _bus_locks[controller]
        self._bufsiz = DEFAULT_SPI_BUFFER_BYTES
        with suppress(OSError, ValueError):
            self._bufsiz = int(_BUFSIZ.read_text())
        self.buffer_bytes = _usable_bytes(self._bufsiz)
        with faults_of(self._node):
            self._spi = open_spi(self._node, speed_hz)
        self._speed_hz = speed_hz
        self._plain_transfers_work = spi_transfer_works()
        self._loop: SpiLoop | None = None

    def exchange(self, segments: Sequence[Segment], read: bool = False) -> bytes:
        if self._loop:
            self._use_loop(lambda loop: loop.order([], []))
        with faults_of(self._node):
            received = [self._send(each, read) for each in split_messages(segments, self._bufsiz)]
        return b"".join(received) if read else b""

    def repeat(
        self, cycle: Sequence[Segment], last: Sequence[Segment], on_exit: Callable[[], None]
    ) -> None:
        self._start_loop(on_exit)
        released = [*last[:-1], last[-1]._replace(release_cs=True)]
        self._use_loop(lambda loop: loop.order(cycle, released))

    def reframe(self, frames: Sequence[bytes], last: bytes) -> None:
        self._use_loop(lambda loop: loop.reframe(frames, last))

    def measure(self, cycle: Sequence[Segment], on_exit: Callable[[], None]) -> float:
        self._start_loop(on_exit)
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
        self._spi.close()

    def _send(self, transfers: list[Transfer], read: bool) -> bytes:
        """Send one message, through periphery if it is a plain transfer at the port's speed."""
        data = transfers[0][0]
        if self._plain_transfers_work and transfers == [(data, self._speed_hz, True)]:
            try:
                return bytes(self._spi.transfer(data))
            except OSError as error:
                # A half-duplex controller refuses to read while it writes, before the first clock.
                if read or error.errno != errno.EINVAL:
                    raise
                self._plain_transfers_work = False
        message = Message(transfers, read)
        message.send(self._spi.fd)
        return message.buffer.tobytes()

    def _start_loop(self, on_exit: Callable[[], None]) -> None:
        if self._loop is None:
            with faults_of("the modulation process"):
                self._loop = SpiLoop(self._node, self._spi.fd, on_exit)

    def _use_loop(self, action: Callable[[SpiLoop], _Result]) -> _Result:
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
