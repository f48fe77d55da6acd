"""The small process that repeats one SPI message for ever, apart from the daemon and its GIL.

Its standard input is a packet socket: each packet is a marshalled (cycle, last), and is answered
once the cycle has run. An empty cycle puts the loop to sleep. At the end of input it sends `last`
and exits. To stay small, it imports little, and nothing from above this folder.
"""

import marshal
import os
import select
import sys
import time

from .scheduling import set_policy
from .spi_message import Message, Transfer

_MAX_PACKET_BYTES = 1 << 16
_TRIAL_CYCLES = 200


def _repeat(spi_fd: int) -> None:
    orders = select.poll()
    orders.register(0, select.POLLIN)
    set_policy(os.SCHED_FIFO, 1)
    last: list[Transfer] = []
    cycles, trial_start_s, trial_start_cpu_s = 0, time.monotonic(), time.process_time()
    while packet := os.read(0, _MAX_PACKET_BYTES):
        cycle, last = marshal.loads(packet)
        message = Message(cycle)
        if cycle:
            message.send(spi_fd)
        os.write(0, b"\0")
        while cycle and not orders.poll(0):
            message.send(spi_fd)
            cycles += 1
            if cycles == _TRIAL_CYCLES:
                # A controller that polls would starve the whole core at real-time priority.
                if time.process_time() - trial_start_cpu_s > (time.monotonic() - trial_start_s) / 2:
                    set_policy(os.SCHED_OTHER)
                cycles, trial_start_s, trial_start_cpu_s = 0, time.monotonic(), time.process_time()
    if last:
        Message(last).send(spi_fd)


def main(spi_fd: int) -> None:
    try:
        _repeat(spi_fd)
    except OSError as error:
        sys.exit(error.errno)
