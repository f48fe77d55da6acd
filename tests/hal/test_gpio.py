"""GPIO lines through the real periphery, on kernels that this machine does not run."""

import asyncio
import errno
import fcntl
import os
import struct
from contextlib import closing
from itertools import groupby

import pytest

from catled_hal.devices import LineSpec
from catled_hal.linux import gpio
from catled_hal.linux.fd_store import FdStore
from catled_hal.linux.gpio_chips import LineInfo
from support import PATIENCE_S

# From linux/gpio.h.
V1_GET_HANDLE, V1_GET_EVENTS, V2_GET_LINE = 0xC16CB403, 0xC030B404, 0xC250B407
GET_VALUES = {1: 0xC040B408, 2: 0xC010B40E}
SET_VALUES = {1: 0xC040B409, 2: 0xC010B40F}
EVENT_BYTES = {1: 16, 2: 48}
V2_OUTPUT, V2_EDGES, V2_REALTIME_CLOCK = 0x8, 0x30, 0x800


class Kernel(FdStore):
    """One line of a gpiochip, whose fd is a pipe that carries its events; and the fd store."""

    def __init__(self):
        self.version = (6, 1)
        self.no_interrupt = None  # the errno of a request for edges
        self.levels = []
        self.abi = self.stored = None
        self.line_fd, self.event_fd = os.pipe()

    def leave_in_store(self, abi, level):
        self.abi, self.levels, self.stored = abi, [level], os.dup(self.line_fd)

    def take(self, key):
        return self.stored

    def edge(self, rising):
        event = struct.pack("=QI", 0, 1 if rising else 2)
        os.write(self.event_fd, event.ljust(EVENT_BYTES[self.abi], b"\0"))

    def ioctl(self, fd, number, argument):
        data = memoryview(argument).cast("B")
        if number in (V1_GET_HANDLE, V1_GET_EVENTS, V2_GET_LINE):
            self._request(number, data)
        elif number == GET_VALUES[self.abi]:
            data[0] = self.levels[-1]
        elif number == SET_VALUES[self.abi]:
            assert self.abi == 1 or struct.unpack("=QQ", data)[1] == 1
            self.levels.append(data[0])
        else:
            raise OSError(errno.EINVAL, "wrong ABI")
        return 0

    def _request(self, number, data):
        assert self.stored is None
        if number == V2_GET_LINE:
            (flags,) = struct.unpack_from("=Q", data, 288)
            if self.version < ((5, 11) if flags & V2_REALTIME_CLOCK else (5, 10)):
                raise OSError(errno.EINVAL, "too new")
            self.abi, edges, level = 2, flags & V2_EDGES, data[328] if flags & V2_OUTPUT else 0
        else:
            self.abi, edges = 1, number == V1_GET_EVENTS
            level = 0 if edges else data[260]
        if edges and self.no_interrupt:
            raise OSError(self.no_interrupt, "no interrupt")
        self.levels.append(level)
        data[-4:] = struct.pack("i", os.dup(self.line_fd))


@pytest.fixture
def kernel(monkeypatch):
    kernel = Kernel()
    monkeypatch.setattr(fcntl, "ioctl", kernel.ioctl)
    monkeypatch.setattr(gpio, "find_line", lambda name: LineInfo(os.devnull, 5, name, None))
    yield kernel
    os.close(kernel.line_fd)
    os.close(kernel.event_fd)


@pytest.fixture(params=["linux-5.4", "linux-5.10", "linux-6.1", "adopted-v1", "adopted-v2"])
def origin(request):
    return request.param


def prepare(kernel, origin, level):
    if origin.startswith("adopted"):
        kernel.leave_in_store(int(origin[-1]), level)
    else:
        kernel.version = tuple(map(int, origin.removeprefix("linux-").split(".")))


@pytest.mark.parametrize("active_low", [False, True])
def test_an_output_is_written_and_pulsed_with_no_other_edge(kernel, origin, active_low):
    prepare(kernel, origin, level=active_low)
    with closing(gpio.GpioOutput(LineSpec("EN", active_low), False, kernel, lambda: False)) as line:
        assert line.inherited == origin.startswith("adopted")
        line.probe()
        assert kernel.levels == [active_low]
        line.write(False)
        lows_ns = line.pulse(3, 10_000)
        line.write(False)
    at_the_chip = [level != active_low for level, _ in groupby(kernel.levels)]
    assert at_the_chip == [False, True] * 4 + [False]
    assert len(lows_ns) == 3
    assert min(lows_ns) > 0


@pytest.mark.parametrize("active_low", [False, True])
def test_a_power_good_line_reports_its_edges(kernel, origin, active_low, caplog):
    async def first_batch():
        batches = asyncio.Queue()
        line.watch(asyncio.get_running_loop(), batches.put_nowait)
        kernel.edge(rising=active_low)
        kernel.edge(rising=not active_low)
        try:
            return await asyncio.wait_for(batches.get(), PATIENCE_S)
        finally:
            line.unwatch()

    prepare(kernel, origin, level=0)
    with closing(gpio.power_good(LineSpec("PGOOD", active_low), kernel)) as line:
        assert line.read().low != active_low
        assert asyncio.run(first_batch()) == [False, True]
    assert caplog.text == ""


@pytest.mark.parametrize("code", ["ENXIO", "ENODEV", "EINVAL"])
def test_a_power_good_line_with_no_interrupt_is_polled_and_says_so(kernel, caplog, code):
    async def readings():
        asked, lows = asyncio.Queue(), []
        line.watch(asyncio.get_running_loop(), asked.put_nowait)
        for level in (1, 0, 1):
            kernel.levels.append(level)
            assert await asyncio.wait_for(asked.get(), PATIENCE_S) == []
            lows.append(line.read().low)
        line.unwatch()
        return lows

    kernel.no_interrupt = getattr(errno, code)
    with closing(gpio.power_good(LineSpec("PGOOD"), kernel)) as line:
        assert asyncio.run(readings()) == [False, True, False]
    assert "PGOOD has no interrupt, so it is polled every 100 ms" in caplog.text
