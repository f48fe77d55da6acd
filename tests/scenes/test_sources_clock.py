"""Local time, from a fake clock and a fake /etc/localtime."""

import os
import select
import struct
import time
from datetime import datetime
from pathlib import Path
from types import SimpleNamespace

import pytest

from catled.scenes.sources import clock as source
from support.facts import Watcher
from support.rig import FakeClock, FakeLoop

NIGHT = "time 22:00-07:00"
BERLIN = "CET-1CEST,M3.5.0,M10.5.0/3"
HOUR = 3600


def zone_file(rule):
    """TZif version 2, with no history and one rule for all time."""
    block = b"TZif2" + bytes(15) + struct.pack(">6l", 0, 0, 0, 0, 1, 4) + bytes(6) + b"UTC\0"
    return block * 2 + f"\n{rule}\n".encode()


class Wall:
    """The time of day, which runs with the loop's clock until it is set."""

    def __init__(self):
        self.clock = FakeClock()
        self.steps = None

    def open_steps(self):
        self.steps = os.eventfd(0, os.EFD_NONBLOCK)
        return self.steps

    def time(self):
        return self.clock.now_s + self.offset_s

    def set(self, utc):
        self.offset_s = datetime.fromisoformat(f"{utc}Z").timestamp() - self.clock.now_s
        if self.steps:
            os.eventfd_write(self.steps, 1)


@pytest.fixture
def localtime(tmp_path, monkeypatch):
    for folder in ("etc", "zones"):
        (tmp_path / folder).mkdir()
    (tmp_path / "zones/berlin").write_bytes(zone_file(BERLIN))
    (tmp_path / "zones/tokyo").write_bytes(zone_file("JST-9"))
    (tmp_path / "etc/localtime").symlink_to("../zones/berlin")
    monkeypatch.setattr(source, "LOCALTIME", tmp_path / "etc/localtime")
    monkeypatch.delenv("TZ", raising=False)
    return source.LOCALTIME


@pytest.fixture
def wall(monkeypatch):
    wall = Wall()
    monkeypatch.setattr(source, "open_steps", wall.open_steps)
    monkeypatch.setattr(source, "time", SimpleNamespace(time=wall.time))
    return wall


@pytest.fixture
def host(wall, localtime):
    with Watcher(FakeLoop(wall.clock), simulated=True) as watcher:
        yield watcher


def changes_utc(host, wall, hours):
    seen = []
    host.facts.on_change.connect(lambda _: seen.append(time.gmtime(wall.time())))
    host.run(hours * HOUR)
    return [time.strftime("%H:%M:%S", moment) for moment in seen]


def test_it_wakes_only_where_the_span_starts_and_ends(host, wall):
    wall.set("2041-01-10T12:00:00.5")
    assert host.watch(NIGHT) == [False]
    assert changes_utc(host, wall, 48) == ["21:00:00", "06:00:00"] * 2
    assert wall.clock.wakeups == 4 + 1


@pytest.mark.parametrize(
    ("day", "span", "expected"),
    [
        ("2026-03-28", "22:00-07:00", ["21:00:00", "05:00:00"]),
        ("2026-03-28", "02:30-04:00", ["01:00:00", "02:00:00"]),
        ("2026-03-28", "02:10-02:50", []),
        ("2026-10-24", "22:00-07:00", ["20:00:00", "06:00:00"]),
        ("2026-10-24", "02:30-04:00", ["00:30:00", "01:00:00", "01:30:00", "03:00:00"]),
        ("2026-10-24", "00:00-24:00", []),
    ],
)
def test_daylight_saving(host, wall, day, span, expected):
    wall.set(f"{day}T12:00:00.5")
    host.watch(f"time {span}")
    assert changes_utc(host, wall, 24) == expected


def test_a_step_of_the_clock_counts_at_once(host, wall):
    wall.set("1970-01-01T00:00:05")
    assert host.watch(NIGHT) == [True]
    wall.set("2026-01-10T20:59:00")
    host.run(0.01)
    assert not host.holds(NIGHT)
    assert changes_utc(host, wall, 1) == ["21:00:00"]


def test_a_new_zone_counts_at_once_however_it_is_put_there(host, wall, localtime):
    def is_night():
        host.run(0.01)
        return host.holds(NIGHT)

    wall.set("2026-01-10T15:00:00")
    host.watch(NIGHT)
    localtime.with_name("new").symlink_to("../zones/tokyo")
    localtime.with_name("new").replace(localtime)
    assert is_night()
    localtime.write_bytes(zone_file(BERLIN))  # through the link
    assert not is_night()
    localtime.unlink()
    assert not is_night()
    for length in range(len(zone_file("JST-9")) + 1):
        localtime.write_bytes(zone_file("JST-9")[:length])
        is_night()
    assert is_night()


def test_tz_beats_the_file(host, wall):
    wall.set("2026-01-10T15:00:00")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("TZ", "JST-9")
        time.tzset()
        seen = host.watch(NIGHT)
    time.tzset()
    assert seen == [True]


def test_a_pretended_time_ignores_the_real_one_until_it_is_denied(host, wall):
    wall.set("2026-01-10T12:00:00")
    host.watch(NIGHT)
    wall.steps = None
    assert host.pretend("time 23:00")
    wall.set("2026-01-10T23:00:00")
    assert not host.pretend("time 12:00")
    assert host.pretend("not time")


def test_the_kernel_takes_the_timer_that_tells_of_steps():
    fd = source.open_steps()
    try:
        assert "settime flags: 03" in Path(f"/proc/self/fdinfo/{fd}").read_text()
        assert select.select([fd], [], [], 0)[0] == []
    finally:
        os.close(fd)
