import json
import signal
import time
from unittest.mock import ANY

import pytest
from dbus_fast import Variant
from hypothesis import given
from hypothesis import strategies as st

from catled import __version__
from support import ROOT, until
from support.peer import Refused, request, variants

LED = "org.catled1.Led"


def test_properties(lab, daemon):
    peer = daemon.peer
    peer.call("led/status", "Properties.Set", "ssv", LED, "Color", Variant("(ddd)", (1, 0.5, 0)))
    assert peer.call("led/status", "Led.Step", "d", -0.5) == 0.5
    assert peer.light("pump") == [10, 0, 5, 0, 0, 0]
    assert peer.properties("led/status") == {
        "SetBy": ANY,
        "Brightness": 0.5,
        "Color": [1, 0.5, 0],
        "Level": 20,
        "Milliamps": 10,
        "Shown": {"brightness": 0.5, "color": [1, 0.5, 0], "effect": "none"},
        "Problems": {},
        "HeldBy": "",
        "Available": True,
        "Name": "status",
        "MaxLevel": 40,
        "MaxMilliamps": 20,
        "Channels": ["A1", "B1", "C1"],
        "Colors": ["red", "green", "blue"],
        "Chip": "/org/catled1/chip/pump",
        "Members": [],
    }
    peer.set("keys", milliamps=Variant("n", 20))
    assert peer.properties("chip/keys") == {
        "Name": "keys",
        "Model": "CAT4002A",
        "Count": 1,
        "Leds": ["/org/catled1/led/keys"],
        "State": "ready",
        "Verified": False,
        "Watched": False,
        "LastError": "",
        "Warnings": [],
        "FaultCounts": {},
        "PulseCount": 11,
    }
    assert peer.properties("chip/bar")["Verified"]
    assert peer.properties("") == {
        "Dimmer": 1,
        "Version": __version__,
        "Simulated": True,
        "ConfigError": "",
        "ConfigDigest": ANY,
        "SaveError": "",
        "ConfigPath": str(lab.config_file),
    }


def test_what_is_shown_is_valid_for_set(daemon):
    peer = daemon.peer
    for state in ({"frame": b"\1\2\3", "effect": "blink"}, {"pattern": [(0.5, 100), (1.0, 50)]}):
        peer.set("status", **state)
        [reply] = peer.pipeline(request("led/status", "Properties.Get", "ss", LED, "Shown"))
        shown = reply.body[0].value
        peer.set("status", color="black")
        peer.call("", "Manager.Apply", "a{sa{sv}}", {"status": shown})
        [reply] = peer.pipeline(request("led/status", "Properties.Get", "ss", LED, "Shown"))
        assert reply.body[0].value == shown
    assert (shown["repeat"].signature, shown["pattern"].signature) == ("u", "a(du)")


def test_changes_are_announced_first_at_once_then_merged_and_the_last_always(daemon):
    peer, path = daemon.peer, "/org/catled1/led/status"
    peer.listen()
    peer.set("status", level=1)
    [(interface, changed, invalidated)] = peer.heard("PropertiesChanged", path)
    assert (interface, changed.keys(), invalidated) == (
        LED,
        {"Brightness", "Level", "Milliamps", "Shown"},
        [],
    )
    start_s = time.monotonic()
    levels = [2 + n % 37 for n in range(500)] + [40]
    peer.pipeline(*(request("led/status", "Led.Set", "a{sv}", variants(level=n)) for n in levels))
    until(lambda: peer.heard("PropertiesChanged", path)[-1][1].get("Level") == 40)
    assert len(peer.heard("PropertiesChanged", path)) <= 2 + 50 * (time.monotonic() - start_s)
    assert peer.heard("PropertiesChanged", "/org/catled1/led/front")


def test_the_frames_of_a_fade_are_not_announced(daemon):
    peer, chip = daemon.peer, "/org/catled1/chip/keys"
    peer.set("keys", level=31)
    peer.listen()
    peer.set("keys", level=1, fade=300)
    until(
        lambda: (
            [body[1] for body in peer.heard("PropertiesChanged", chip)][-1:] == [{"PulseCount": 30}]
        )
    )
    assert peer.light("keys") == [1, 1]
    assert len(peer.heard("PropertiesChanged", "/org/catled1/led/keys")) == 1
    assert len(peer.heard("PropertiesChanged", chip)) <= 2


def test_a_fault_is_a_journal_entry_a_signal_and_a_count(lab):
    journal = lab.folder / "entries"
    daemon = lab.start(TEST_JOURNAL=str(journal))
    peer = daemon.peer
    peer.listen()
    peer.set("status", color="red")
    peer.call("chip/pump", "Simulator.Brownout", "u", 0)
    peer.await_light("pump", [20, 0, 0, 0, 0, 0])
    peer.call("chip/keys", "Simulator.StallNextPulse", "u", 3000)
    peer.set("keys", level=5)
    assert peer.light("keys") == [5, 5]
    listed = peer.call("", "Manager.ListFaults")
    expected = [("pump", "reset"), ("pump", "recovered"), ("keys", "timing"), ("keys", "recovered")]
    assert [(entry["chip"], entry["kind"]) for entry in listed] == expected
    assert peer.heard("Fault") == [[entry["chip"], entry["kind"], entry] for entry in listed]
    assert listed[0]["time"] / 1e6 == pytest.approx(time.time(), abs=600)
    assert peer.properties("chip/pump")["FaultCounts"] == {"reset": 1, "recovered": 1}
    entries = [
        json.loads(line) for line in journal.read_text().splitlines() if "CATLED_FAULT" in line
    ]
    assert [(entry["CATLED_CHIP"], entry["CATLED_FAULT"]) for entry in entries] == expected
    assert (entries[2]["CATLED_MODEL"], entries[2]["CATLED_LOW_US"]) == ("CAT4002A", "3004.0")
    [catalog] = (ROOT / "systemd").glob("*.catalog")
    assert len({entry["MESSAGE_ID"] for entry in entries}) == 3
    assert all(f"-- {entry['MESSAGE_ID']}" in catalog.read_text() for entry in entries)


def test_an_absent_chip_keeps_requests_and_with_no_journal_is_logged_to_stderr(daemon):
    peer = daemon.peer
    peer.call("chip/keys", "Simulator.SetPlugged", "b", False)
    daemon.await_notice("STATUS=4 chips ready, 1 absent")
    peer.set("keys", level=9)
    assert (peer.properties("led/keys")["Available"], peer.properties("led/keys")["Level"]) == (
        False,
        0,
    )
    with pytest.raises(
        Refused, match=r"org.catled1.Error.Unavailable: keys is not ready but absent"
    ):
        peer.call("chip/keys", "Chip.Resync")
    peer.call("chip/keys", "Simulator.SetPlugged", "b", True)
    peer.await_light("keys", [9, 9])
    assert "catledd: keys (CAT4002A): absent: the line gpiochip0:17 is unplugged" in daemon.log()


def test_holds_end_with_their_caller_even_across_a_restart(lab, daemon):
    stays, leaves, vanishes, hasty = (lab.peer() for _ in range(4))
    hasty.send(request("led/flag", "Led.Hold", "a{sv}a{sv}", variants(level=1), {}))
    hasty.close()
    kept = stays.hold("keys", {"level": 1})
    left = leaves.hold("keys", {"level": 2})
    vanishes.hold("keys", {"level": 3})
    vanishes.hold("status", {"color": "red"}, name="named")
    assert daemon.end(signal.SIGUSR2) == 0
    vanishes.close()
    peer = lab.start().peer
    peer.listen()
    peer.await_light("keys", [2, 2])
    leaves.close()
    peer.await_light("keys", [1, 1])
    assert peer.heard("HoldEnded")[-1] == [left, "disconnected"]
    assert (peer.light("pump")[0], peer.light("bar")[15]) == (20, 0)
    stays.call("", "Manager.Release", "s", kept)
    assert [hold["name"] for hold in peer.call("", "Manager.ListHolds")] == ["named"]


numbers = st.sampled_from([0, 1, 2, 12, 31, 100, 1000, 2**31 - 1])
shares = st.floats(0, 1) | st.floats()
texts = st.sampled_from(
    ["red", "#00ff80", "blink", "pattern", "none", "keys", "front", ":1", ""]
) | st.text(st.characters(min_codepoint=1, exclude_categories=["Cs"]), max_size=5)
VALUES = {
    "b": st.booleans(),
    "d": shares,
    "u": numbers,
    "x": numbers | st.integers(-(2**63), 2**63 - 1),
    "s": texts,
    "ay": st.binary(max_size=4),
    "(ddd)": st.tuples(shares, shares, shares),
    "a(du)": st.lists(st.tuples(shares, numbers), max_size=3),
    "aas": st.lists(st.lists(texts, max_size=3), max_size=3),
    "a{ss}": st.dictionaries(texts, texts, max_size=1),
}
VALUES["v"] = st.one_of(
    [values.map(lambda value, kind=kind: Variant(kind, value)) for kind, values in VALUES.items()]
)
keys = "brightness level milliamps on color frame fade effect period duty repeat pattern"
keys += " priority reason timeout name"
VALUES["a{sv}"] = st.dictionaries(st.sampled_from(keys.split()), VALUES["v"], max_size=2)
VALUES["a{sa{sv}}"] = st.dictionaries(texts, VALUES["a{sv}"], max_size=2)
METHODS = [
    *((f"led/{led}", "Led.Set", "a{sv}") for led in ("keys", "status", "meter", "front")),
    ("led/status", "Led.Hold", "a{sv}", "a{sv}"),
    ("led/front", "Led.Step", "d"),
    ("led/keys", "Led.Toggle"),
    ("led/keys", "Properties.Set", "s", "s", "v"),
    ("led/keys", "Properties.Get", "s", "s"),
    ("chip/keys", "Properties.GetAll", "s"),
    ("chip/keys", "Chip.Resync"),
    ("chip/keys", "Simulator.GetMilliamps"),
    ("chip/keys", "Simulator.StallNextPulse", "u"),
    ("chip/strip", "Simulator.Brownout", "u"),
    ("chip/strip", "Simulator.SetPlugged", "b"),
    ("", "Manager.Apply", "a{sa{sv}}"),
    ("", "Manager.Release", "s"),
    ("", "Manager.ListHolds"),
    ("", "Manager.ListFaults"),
    ("", "Manager.Reload"),
]


def test_any_arguments_to_any_method_give_a_result_or_a_clear_error(daemon):
    peer = daemon.peer
    probes = [
        request(f"led/{led}", "Properties.Get", "ss", LED, "Brightness")
        for led in ("keys", "front")
    ]

    def bases():
        return [peer.call(probe.path, "Properties.Get", "ss", *probe.body) for probe in probes]

    @given(st.data())
    def call_some(data):
        for _ in range(4):
            target, member, *types = data.draw(st.sampled_from(METHODS))
            if data.draw(st.integers(0, 9)) == 9:
                types = data.draw(st.lists(st.sampled_from(list(VALUES)), max_size=2))
            body = [data.draw(VALUES[kind]) for kind in types]
            before = bases()
            try:
                peer.call(target, member, "".join(types), *body)
            except Refused as refusal:
                assert refusal.name in (
                    "InvalidArgs",
                    "NoSuchHold",
                    "UnknownInterface",
                    "UnknownProperty",
                )
                assert refusal.message.isprintable()
                assert bases() == before

    call_some()
    assert "Traceback" not in daemon.log()
