"""catled-activity, on pipes in place of event nodes. tests/vm gives it the kernel's own."""

import asyncio
import os
import struct

import pytest

from catled.activity.inputs import Inputs
from catled.activity.relay import relay
from catled_hal.linux import udev
from support.rig import FakeClock, FakeLoop

EV_KEY, EV_REL, EV_ABS, EV_SW, EV_LED = 1, 2, 3, 5, 0x11


def run(coroutine):
    loop = FakeLoop(FakeClock())
    try:
        return loop.run_until_complete(coroutine)
    finally:
        loop.close()


def test_the_first_use_is_reported_at_once_and_the_rest_once_a_second():
    async def use():
        used, reported_s, time = asyncio.Event(), [], asyncio.get_running_loop().time
        began_s = time()

        async def report():
            reported_s.append(round(time() - began_s, 3))

        relaying = asyncio.create_task(relay(used, report))
        for pause_s in [0.007] * 300 + [7.9, 5]:
            used.set()
            await asyncio.sleep(pause_s)
        relaying.cancel()
        await asyncio.wait([relaying])
        return reported_s

    assert run(use()) == [0, 1, 2, 3, 10]


@pytest.mark.parametrize(
    ("types", "properties", "event", "counts"),
    [
        pytest.param("120013", "0", EV_KEY, True, id="a key"),
        pytest.param("17", "0", EV_REL, True, id="a mouse"),
        pytest.param("9", "2", EV_ABS, True, id="a touch screen"),
        pytest.param("120013", "0", EV_LED, False, id="the LED of caps lock"),
        pytest.param("23", "0", EV_SW, False, id="a switch"),
        pytest.param("b", "40", EV_ABS, False, id="an accelerometer"),
        pytest.param("9", "0", EV_ABS, False, id="an old accelerometer"),
    ],
)
def test_what_counts_as_use(tmp_path, monkeypatch, types, properties, event, counts):
    (tmp_path / "device/capabilities").mkdir(parents=True)
    (tmp_path / "device/capabilities/ev").write_text(types)
    (tmp_path / "device/properties").write_text(properties)
    os.mkfifo(node := tmp_path / "event0")
    monkeypatch.setattr(udev, "devices", lambda _: [udev.DeviceInfo("event0", str(node), tmp_path)])

    async def use():
        uses, fd = [], os.open(node, os.O_RDWR)
        inputs = Inputs(lambda: uses.append(1))
        inputs.rescan()
        inputs.rescan()
        os.write(fd, struct.pack("2LHHi", 0, 0, event, 1, 1) + bytes(struct.calcsize("2LHHi")))
        os.close(fd)
        await asyncio.sleep(1)
        return uses

    open_before = len(os.listdir("/proc/self/fd"))
    assert run(use()) == [1] * counts
    assert len(os.listdir("/proc/self/fd")) == open_before
