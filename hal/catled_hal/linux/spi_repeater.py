"""This small process repeats one SPI message for ever, apart from the daemon and its GIL.

Its standard input is a packet socket. Each packet is a marshalled command, which names a method of
`_Repeater` and gives its arguments, and is answered with the result. At the end of input it sends
`last` and exits. To stay small, it imports little, and nothing from above this folder.
"""

import marshal
import os
import select
import sys
import time

from .scheduling import set_policy
from .spi_message import Message, Transfer

TIMED_CYCLES = 7

_MAX_PACKET_BYTES = 1 << 16
_TRIAL_CYCLES = 200
_KEPT_STAMPS = 64


class _Repeater:
    def __init__(self, spi_fd: int) -> None:
        self._fd = spi_fd
        self._orders = select.poll()
        self._orders.register(0, select.POLLIN)
        self._cycle: Message | None = None
        self._last: Message | None = None
        self._frame_ends: list[int] = []
        self._stamps_s: list[float] = []  # when the latest cycles ended
        self._trial_start = time.monotonic(), time.process_time()

    def serve(self) -> None:
        while packet := os.read(0, _MAX_PACKET_BYTES):
            order, *arguments = marshal.loads(packet)
            os.write(0, marshal.dumps(getattr(self, order)(*arguments)))
            while self._cycle and not self._orders.poll(0):
                self._send(self._cycle)
        if self._last:
            self._last.send(self._fd)

    def repeat(self, cycle: list[Transfer], last: list[Transfer]) -> None:
        """Make `cycle` the message that is repeated. An empty one puts the loop to sleep."""
        self._cycle = Message(cycle) if cycle else None
        self._last = Message(last) if last else None
        self._frame_ends, end = [], 0
        for data, _, release_cs in cycle:
            end += len(data)
            self._frame_ends += [end] * release_cs
        self._stamps_s.clear()
        if self._cycle:
            self._send(self._cycle)

    def reframe(self, frames: list[bytes], last: bytes) -> None:
        if self._cycle and self._last:
            for end, frame in zip(self._frame_ends, frames, strict=True):
                self._cycle.buffer[end - len(frame) : end] = frame
            self._last.buffer[-len(last) :] = last
            self._send(self._cycle)

    def measure(self, cycle: list[Transfer]) -> list[float]:
        """Send `cycle` a few times, and return when each ended.

        It stops by itself, because a short message may keep the daemon from the CPU.
        """
        self.repeat(cycle, [])
        while self._cycle and len(self._stamps_s) <= TIMED_CYCLES:
            self._orders.poll(0)  # as between any two cycles
            self._send(self._cycle)
        self._cycle = None
        return self.stamps()

    def stamps(self) -> list[float]:
        return self._stamps_s[-_KEPT_STAMPS:]

    def _send(self, cycle: Message) -> None:
        cycle.send(self._fd)
        self._stamps_s.append(time.monotonic())
        if len(self._stamps_s) > _KEPT_STAMPS + _TRIAL_CYCLES:
            del self._stamps_s[:-_KEPT_STAMPS]
            start_s, start_cpu_s = self._trial_start
            self._trial_start = now_s, cpu_s = time.monotonic(), time.process_time()
            # A controller that polls would starve the whole core at real-time priority.
            if cpu_s - start_cpu_s > (now_s - start_s) / 2:
                set_policy(os.SCHED_OTHER)


def main(spi_fd: int) -> None:
    try:
        set_policy(os.SCHED_FIFO, 1)
        _Repeater(spi_fd).serve()
    except OSError as error:
        sys.exit(error.errno)
