"""Callers that send too much, read too little or do not stay."""

import os
import socket
import struct
from pathlib import Path

import pytest
from dbus_fast import Message, Variant

from support import until
from support.boards import BOARD, chain
from support.peer import BUS, Refused, request, variants

HEADROOM_MB = 30


@pytest.fixture
def daemon(lab):
    """With a watchdog and an effect, which must both go on whatever the test does."""
    daemon = lab.start(BOARD, WATCHDOG_USEC="90000")
    daemon.peer.set("status", color="red", effect="blink", period=100)
    before_mb = daemon.memory_mb()
    yield daemon
    daemon.await_notice("WATCHDOG=1", count=daemon.notices.count("WATCHDOG=1") + 2)
    for milliamps in (20, 0):
        daemon.peer.await_light("pump", [milliamps, 0, 0, 0, 0, 0])
    assert daemon.memory_mb() < before_mb + HEADROOM_MB
    assert "Traceback" not in daemon.log()


def test_a_flood_of_changes_ends_on_the_last(lab, daemon):
    flooder = lab.peer()
    levels = [n % 31 for n in range(6000)] + [31]
    flooder.send(*(request("led/keys", "Led.Set", "a{sv}", variants(level=n)) for n in levels))
    daemon.peer.set("flag", level=1)
    assert flooder.properties("led/keys")["Level"] == 31
    daemon.peer.await_light("keys", [31, 31])


def test_another_caller_is_served_before_a_flood_of_reads_is_through(lab, daemon):
    flooder = lab.peer()
    flood = [request("", "ObjectManager.GetManagedObjects") for _ in range(300)]
    flooder.send(*flood, request("led/keys", "Led.Set", "a{sv}", variants(level=1)))
    flooder.call_bus("GetId")  # by now the whole flood is ahead of our call
    assert daemon.peer.properties("led/keys")["Level"] == 0
    daemon.peer.await_light("keys", [1, 1])


def test_a_client_that_never_reads(lab, daemon):
    deaf = lab.peer()
    deaf.listen()
    deaf.stop_reading()
    unread = deaf.begin(*(request("led/keys", "Introspectable.Introspect") for _ in range(1000)))
    lab.callback(unread.cancel)
    for level in range(32):
        daemon.peer.set("keys", level=level)
    assert daemon.peer.light("keys") == [31, 31]


def test_a_thousand_that_connect_and_vanish(lab, daemon):
    hello = Message(*BUS, "Hello", serial=1)
    hold = request("led/keys", "Led.Hold", "a{sv}a{sv}", variants(level=9), {}, serial=2)
    script = b"DATA\r\nBEGIN\r\n" + hello._marshall(False) + hold._marshall(False)
    for number in range(1000):
        with socket.socket(socket.AF_UNIX) as visitor:
            visitor.connect(str(lab.bus.path))
            visitor.sendall(b"\0AUTH EXTERNAL\r\n" + script)
            heard = b""
            while struct.pack("<4sI", b"\5\1u\0", 2 if number % 50 == 0 else 1) not in heard:
                heard += (more := visitor.recv(4096))
                assert more
    until(lambda: daemon.peer.call("", "Manager.ListHolds") == [])
    daemon.peer.await_light("keys", [0, 0])


def test_huge_or_deep_messages_are_refused(daemon):
    peer = daemon.peer
    deep = Variant("d", 1)
    for _ in range(28):
        deep = Variant("av", [deep])
    for name, call in [
        ("LimitsExceeded", ("led/meter", "Led.Set", "a{sv}", variants(frame=bytes(50 << 20)))),
        ("InvalidArgs", ("led/meter", "Led.Set", "a{sv}", variants(frame=bytes(1 << 20)))),
        ("InvalidArgs", ("led/meter", "Led.Set", "a{sv}", variants(color="x" * (1 << 20)))),
        ("InvalidArgs", ("led/meter", "Led.Set", "a{sv}", {"x" * (1 << 20): deep})),
        ("InvalidArgs", ("led/meter", "Led.Set", "a{sv}", {"color": deep})),
        ("InvalidArgs", ("led/meter", "Properties.GetAll", "s", "x" * (1 << 20))),
        ("LimitsExceeded", ("led/meter", "Led.Set", "a{sv}", variants(pattern=[(1.0, 1)] * 1025))),
    ]:
        with pytest.raises(Refused) as refusal:
            peer.call(*call)
        assert refusal.value.name == name
        assert len(refusal.value.message) < 500
    assert not any(peer.light("bar"))


def test_the_largest_frame_and_the_most_leds_work(lab):
    whole = '[chip.long]\nmodel = "CAT4008"\nspi = "1.0"\nlatch = "cs"\ncount = 2048\n'
    whole += '[led.long]\nchip = "long"\n'
    peer = lab.start(chain("count = 1249") + whole).peer
    peer.set("long", frame=bytes(16383) + b"\xff")
    assert peer.light("long")[-2:] == [0, 20]
    peer.call(
        "", "Manager.Apply", "a{sa{sv}}", {f"bar_{n + 1}": variants(level=1) for n in range(9992)}
    )
    assert peer.light("bar") == [20] * 9992


def test_fds_are_accepted_from_the_bus_and_not_kept(lab, daemon):
    """A broker that has a pidfd for us disconnects us if we take none."""
    fds = Path(f"/proc/{daemon.process.pid}/fd")
    with open(lab.config_file) as file:
        for _ in range(20):
            with pytest.raises(Refused, match="InvalidArgs: Toggle takes no arguments, not h"):
                daemon.peer.exchange(
                    request("led/keys", "Led.Toggle", "h", 0, unix_fds=[file.fileno()])
                )
    assert str(lab.config_file) not in {os.path.realpath(fd) for fd in fds.iterdir()}


def test_a_change_to_many_leds_is_announced_for_each(lab):
    peer = lab.start(chain("count = 250")).peer
    peer.listen()
    states = {f"bar_{n + 1}": variants(level=1) for n in range(2000)}
    peer.call("", "Manager.Apply", "a{sa{sv}}", states)
    until(lambda: len(peer.heard("PropertiesChanged")) == 2000)
    assert {changes["Level"] for _, changes, _ in peer.heard("PropertiesChanged")} == {1}


def test_a_listing_too_large_for_a_bus_is_refused_and_the_daemon_stays(lab):
    daemon = lab.start(chain("count = 300") + '[group.all]\nleds = ["bar_*"]\n')
    pattern = [[step % 2 / 1, 1000 + step] for step in range(1024)]
    daemon.peer.set("all", brightness=1.0, effect="pattern", pattern=pattern)
    with pytest.raises(Refused, match=r"LimitsExceeded.*31 MiB"):
        daemon.peer.call("", "ObjectManager.GetManagedObjects")
    for led in "bar_1", "bar_2400":
        assert daemon.peer.properties(f"led/{led}")["Shown"]["pattern"] == pattern
