"""Who set a base, holds an LED or started a scene, and the debug log that tells of each."""

import json
import os
import signal
import time

import pytest
from dbus_fast import Variant

from support import until
from support.boards import BOARD
from support.peer import Refused, request, variants
from support.systemd import FakeSystemd

SCENES = """
[sensor.load]
[scene]
online = { when = "link eth0", show.flag = "on" }
busy = { when = "sensor load above 50" }
"""
CONFIG = BOARD + SCENES
UNIT = "my-app@1.service"
US = {"uid": os.getuid(), "pid": os.getpid(), "unit": UNIT}
LOG_CONTROL = "/org/freedesktop/LogControl1"


@pytest.fixture
def systemd(lab):
    systemd = FakeSystemd(lab.bus.address)
    systemd.units_by_pid[os.getpid()] = UNIT
    systemd.join()
    lab.callback(systemd.leave)
    return systemd


def choose(peer, name, value):
    peer.call(LOG_CONTROL, "Properties.Set", "ssv", "", name, Variant("s", value))


def test_every_way_to_set_a_base_notes_who_and_when(lab, systemd):
    peer = lab.start().peer
    peer.listen()
    assert peer.properties("led/meter")["SetBy"] == {}
    for call in [
        ("led/meter", "Led.Set", "a{sv}", variants(on=True)),
        ("led/meter", "Led.Show", "s", "on"),
        ("led/meter", "Led.Step", "d", -0.1),
        ("led/front", "Led.Toggle"),
        ("led/meter", "Properties.Set", "ssv", "", "Brightness", Variant("d", 1)),
        ("", "Manager.Apply", "a{sa{sv}}", {"front": variants(on=False)}),
    ]:
        before_us = time.time_ns() // 1000
        peer.call(*call)
        who = peer.properties("led/meter")["SetBy"]
        assert peer.properties("led/front")["SetBy"] == who
        assert before_us <= who.pop("time") <= time.time_ns() // 1000
        assert who == US
    assert systemd.calls.count("GetUnitByPID") == 1
    assert not [body for body in peer.heard("PropertiesChanged") if "SetBy" in body[1]]
    assert peer.properties("led/keys")["SetBy"] == {}


def test_status_and_scene_name_them_after_a_crash_but_not_after_a_boot(lab, systemd):
    daemon = lab.start_service(CONFIG)
    peer = daemon.peer
    peer.set("flag", on=True)
    peer.hold("flag", {"on": False})
    peer.call("scene/online", "Start")
    peer.call("scene/online", "Hold")
    daemon.end(signal.SIGKILL)
    daemon = lab.start_service(CONFIG)

    holds = [hold for hold in peer.call("", "Manager.ListHolds") if "scene" not in hold]
    assert [{key: hold[key] for key in US} for hold in holds] == [US, US]
    assert peer.properties("scene/online")["StartedBy"].items() > US.items()
    us = f"{UNIT} (pid {os.getpid()}, "
    status = " ".join(lab.ctl("status", "flag").stdout.split())
    assert all(
        f"{label} {us}" in status for label in ("set by", "beneath", "started by", "held by")
    )
    assert all(f"{label} {us}" in lab.ctl("scene").stdout for label in ("started by", "held by"))

    daemon.end()
    assert lab.start_service(CONFIG).peer.properties("led/flag")["SetBy"] == {}


@pytest.mark.parametrize("trouble", ["absent", "refusing", "hung"])
def test_trouble_with_systemd_fails_no_call(lab, systemd, trouble):
    peer = lab.start().peer
    systemd.refusing = trouble == "refusing"
    if trouble != "refusing":
        (systemd.leave if trouble == "absent" else systemd.peer.stop_reading)()
    peer.set("keys", level=3)
    assert peer.light("keys") == [3, 3]
    assert peer.properties("led/keys")["SetBy"].keys() == {"uid", "pid", "time"}


def test_a_flood_from_a_new_caller_does_not_wait_for_systemd(lab, systemd):
    peer = lab.start().peer
    systemd.peer.stop_reading()
    levels = [1] * 4000 + [7]
    peer.send(*(request("led/keys", "Led.Set", "a{sv}", variants(level=n)) for n in levels))
    assert peer.light("keys") == [7, 7]


def test_the_debug_log_has_requests_conditions_scenes_and_chips_while_it_is_on(lab, systemd):
    journal = lab.folder / "entries"
    peer = lab.start(CONFIG, TEST_JOURNAL=str(journal)).peer

    def debug_lines():
        entries = map(json.loads, journal.read_text().splitlines())
        return [entry["MESSAGE"] for entry in entries if entry["PRIORITY"] == "7"]

    peer.set("keys", level=1)
    assert peer.properties(LOG_CONTROL)["LogLevel"] == "info"
    choose(peer, "LogLevel", "debug")
    assert debug_lines() == []
    hold_id = peer.hold("keys", {"level": 2}, reason="a\nb")
    peer.call("", "Manager.Release", "s", hold_id)
    with pytest.raises(Refused):
        peer.set("keys", level=99)
    peer.call("", "Manager.Pretend", "s", "link eth0")
    peer.call("sensor/load", "Properties.Set", "ssv", "", "Value", Variant("d", 70))
    peer.call("chip/keys", "Simulator.SetPlugged", "b", False)
    until(lambda: any(line.startswith("chip keys is absent: ") for line in debug_lines()))
    caller = f"{peer.name} ({UNIT}, pid {os.getpid()}, uid {os.getuid()})"
    assert set(debug_lines()) >= {
        f"Hold on /org/catled1/led/keys from {caller}: [{{'level': 2}}, {{'reason': 'a\\nb'}}]",
        f"hold {hold_id} has ended: released",
        "condition link eth0: true",
        "condition sensor load above 50: true",
        "scene online is active: its condition holds: link eth0",
    }
    assert any(f"keys from {caller}: refused: " in line for line in debug_lines())

    choose(peer, "LogLevel", "info")
    before = debug_lines()
    peer.call("", "Manager.Pretend", "s", "not link eth0")
    assert debug_lines() == before


def test_the_log_goes_where_it_is_sent_and_bad_choices_change_nothing(lab):
    daemon = lab.start(
        TEST_JOURNAL=str(journal := lab.folder / "entries"), SYSTEMD_LOG_LEVEL="debug"
    )
    peer = daemon.peer
    for target, expected in [
        ("journal", (True, False)),
        ("console", (False, True)),
        ("null", (False, False)),
    ]:
        choose(peer, "LogTarget", target)
        peer.hold("keys", {"level": 1}, reason=f"to {target}")
        assert (f"to {target}" in journal.read_text(), f"to {target}" in daemon.log()) == expected
    for name, value, advice in ("LogLevel", "debgu", "debug?"), ("LogTarget", "kmsg", "journal"):
        with pytest.raises(Refused, match=f"InvalidArgs.*{advice}"):
            choose(peer, name, value)
    assert peer.properties(LOG_CONTROL) == {
        "LogLevel": "debug",
        "LogTarget": "null",
        "SyslogIdentifier": "catledd",
    }
    assert LOG_CONTROL not in peer.call("", "ObjectManager.GetManagedObjects")
