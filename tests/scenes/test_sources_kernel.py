"""Links and power supplies, from a fake sysfs and a fake netlink."""

import asyncio
import errno
import os
import shutil
import socket
import subprocess
import sys

import pytest

from catled.loop.worker import WorkerPool
from catled.scenes.sources import addresses, kernel, power
from catled_hal.linux import batteries
from support.facts import Watcher
from support.rig import FakeClock, FakeLoop

LOW = "battery BAT0 below 15%"
CHARGING, FULL = "battery BAT0 charging", "battery BAT0 full"


class Netlink(socket.socket):
    overrun = False

    def recv(self, size):
        message = super().recv(size)
        if self.overrun:
            raise OSError(errno.ENOBUFS, "No buffer space available")
        return message


class Kernel:
    def __init__(self, root):
        self.root = root
        self.sender = None

    def open_netlink(self, protocol, groups):
        self.sender, receiver = socket.socketpair(type=socket.SOCK_DGRAM)
        self.receiver = Netlink(fileno=receiver.detach())
        self.receiver.setblocking(False)
        return self.receiver

    def write(self, device, **attributes):
        (self.root / device).mkdir(parents=True, exist_ok=True)
        for name, value in attributes.items():
            (self.root / device / name).write_text(f"{value}\n")

    def announce(self, subsystem="power_supply"):
        self.sender.send(f"change@/devices/x\0SUBSYSTEM={subsystem}\0".encode())


@pytest.fixture(autouse=True)
def linux(tmp_path, monkeypatch):
    fake = Kernel(tmp_path)
    monkeypatch.setattr(kernel, "CLASSES", tmp_path)
    monkeypatch.setattr(kernel, "open_netlink", fake.open_netlink)
    yield fake
    if fake.sender:
        fake.sender.close()
        assert fake.receiver.fileno() == -1


@pytest.fixture
def clock():
    return FakeClock()


@pytest.fixture
def host(linux, clock):
    with Watcher(FakeLoop(clock)) as watcher:
        yield watcher


def test_a_link_comes_late_is_renamed_and_goes(host, linux, clock):
    def after_event():
        linux.announce()
        host.run(1000)
        return host.holding()

    assert host.watch("link eth0", "link wan") == [False, False]
    linux.write("net/eth0", carrier=0)
    assert after_event() == set()
    linux.write("net/eth0", carrier=1)
    assert after_event() == {"link eth0"}
    (linux.root / "net/eth0").rename(linux.root / "net/wan")
    assert after_event() == {"link wan"}
    assert host.changes[-1] == {"link eth0": False, "link wan": True}
    shutil.rmtree(linux.root / "net/wan")
    assert after_event() == set()
    assert clock.wakeups == 4  # the test's own


def test_a_pattern_holds_while_any_interface_that_matches_does(host, linux, monkeypatch):
    monkeypatch.setattr(addresses, "addressed_interfaces", lambda: {1, 3})
    linux.write("net/lo", carrier=1, ifindex=1)
    linux.write("net/eth0", carrier=0, ifindex=2)
    linux.write("net/eth1", ifindex=3)
    assert host.watch("link eth*", "link *", "link l*") == [False, False, True]
    linux.write("net/eth1", carrier=1)
    linux.announce()
    host.run(1)
    assert host.holding() == {"link eth*", "link *", "link l*"}
    linux.sender.close()
    assert host.watch("address eth0", "address eth*", "address wl*") == [False, True, False]


def test_only_a_power_supply_or_an_overrun_has_power_read_again(host, linux):
    host.watch("power AC")
    linux.write("power_supply/AC", online=2)
    linux.announce("usb")
    host.run(1000)
    assert host.holding() == set()
    linux.receiver.overrun = True
    linux.announce("usb")
    host.run(0.01)
    assert host.holding() == {"power AC"}


def test_without_netlink_it_polls_and_says_so(host, linux, monkeypatch, caplog):
    def refuse(protocol, groups):
        raise OSError(errno.EAFNOSUPPORT, "Address family not supported")

    monkeypatch.setattr(kernel, "open_netlink", refuse)
    host.watch("link eth0")
    linux.write("net/eth0", carrier=1)
    host.run(kernel.FALLBACK_POLL_S + 0.1)
    assert host.holds("link eth0")
    assert "no netlink" in caplog.text


@pytest.mark.parametrize(
    ("attributes", "low"),
    [
        ({"capacity": 14}, True),
        ({"capacity": 0}, True),
        ({"capacity": 15, "energy_now": 1, "energy_full": 100}, False),
        ({"energy_now": 7_000_000, "energy_full": 50_000_000}, True),
        ({"energy_now": 7, "energy_full": 40, "energy_full_design": 50}, False),
        ({"charge_now": 140, "charge_full": 0, "charge_full_design": 1000}, True),
        ({"charge_now": 140}, False),
        ({"capacity": "junk"}, False),
        ({"capacity": 0, "present": 0}, False),
        ({"capacity_level": "Critical"}, True),
        ({"capacity_level": "Low"}, True),
        ({"capacity_level": "Normal"}, False),
        ({"capacity_level": "Low", "capacity": 20}, False),
    ],
)
def test_the_charge_comes_from_what_the_gauge_has(host, linux, attributes, low):
    linux.write("power_supply/BAT0", **attributes)
    assert host.watch(LOW) == [low]


def test_the_charge_is_polled_and_does_not_flicker(host, linux):
    host.watch(LOW)
    host.run(1)
    for percent in (15, 14, 15, 14, 16, 14, 17, 16, 15):
        linux.write("power_supply/BAT0", capacity=percent)
        host.run(power.POLL_S)
    assert host.changes == [{LOW: True}, {LOW: False}]


@pytest.mark.parametrize("at_rest", ["Not charging", "Full", "Unknown"])
def test_the_margin_ends_when_the_charger_stops_at_the_limit(host, linux, at_rest):
    limit = "battery BAT0 below 90%"
    linux.write("power_supply/BAT0", capacity=89, status="Charging")
    host.watch(limit)
    linux.write("power_supply/BAT0", capacity=90)
    host.run(power.POLL_S + 1)
    assert host.holds(limit)
    linux.write("power_supply/BAT0", status=at_rest)
    host.run(power.POLL_S)
    assert host.holds(limit) is False


def test_the_journal_says_once_that_a_battery_tells_no_charge(host, linux, caplog):
    linux.write("power_supply/BAT0", status="Discharging", capacity_level="Unknown")
    host.watch(LOW, "battery BAT1 below 15%")
    host.run(10 * power.POLL_S)
    assert [each.partition(",")[0] for each in caplog.messages] == [
        "the battery BAT0 does not tell its charge"
    ]


def test_a_status_shows_at_once_but_a_charger_that_hunts_does_not_flicker(host, linux):
    linux.write("power_supply/BAT0", status="Not charging")
    assert host.watch(CHARGING, FULL, "battery BAT0 discharging") == [False] * 3
    for status in ["Charging", "Full"] * 10:
        linux.write("power_supply/BAT0", status=status)
        linux.announce()
        host.run(0.5)
        assert host.changes == [{CHARGING: True}]
    host.run(power.SETTLE_S)
    assert host.changes[1:] == [{CHARGING: False, FULL: True}]


def test_a_gauge_that_fails_is_believed_for_a_while(host, linux, monkeypatch, caplog):
    def fail(path):
        raise OSError(errno.EIO, "Input/output error")

    linux.write("power_supply/BAT0", capacity=5)
    host.watch(LOW)
    with monkeypatch.context() as patch:
        patch.setattr(batteries, "read_attribute", fail)
        host.run(power.POLL_S + power.SETTLE_S + 1)
        assert host.holds(LOW)
        host.run(100)
        assert host.holds(LOW) is False
    assert caplog.text.count("cannot read the power supply BAT0: Input/output error") == 1
    host.run(power.POLL_S)
    assert host.holds(LOW)


def test_a_gauge_that_hangs_blocks_nothing_and_counts_once_it_answers(linux, monkeypatch):
    monkeypatch.setattr(kernel, "TIMEOUT_S", 0.01)
    linux.write("power_supply/BAT0")
    os.mkfifo(linux.root / "power_supply/BAT0/capacity")
    with Watcher(asyncio.new_event_loop(), pool=WorkerPool()) as host:
        assert host.watch(LOW) == [None]
        host.sees()
        linux.write("power_supply/BAT0", capacity=5)
        host.sees(LOW)


def test_a_source_is_imported_only_for_its_own_facts():
    script = """if True:
        import asyncio, sys
        from catled.scenes.facts import Facts
        from catled.words.conditions import parse_condition

        async def main():
            Facts(None, False).watch(parse_condition("fault or scene a").facts)
            Facts(None, True).watch(parse_condition("booting or link a or power b").facts)
            print([name for name in sys.modules if "scenes.sources" in name])

        asyncio.run(main())
    """
    assert subprocess.check_output([sys.executable, "-c", script], env={}) == b"[]\n"
