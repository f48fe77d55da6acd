"""The daemon as busctl, gdbus and GDBus see it, free of the faults of the library's own layer."""

import json
import signal
from pathlib import Path
from subprocess import PIPE
from xml.etree import ElementTree

import pytest
from dbus_fast import Variant

from support import until
from support.boards import BOARD, chain
from support.peer import Refused, request, variants

LED = ["org.catled1", "/org/catled1/led/keys", "org.catled1.Led"]
EMITS = "org.freedesktop.DBus.Property.EmitsChangedSignal"

OBJECT_MANAGER_CLIENT = """
from gi.repository import Gio, GLib
manager = Gio.DBusObjectManagerClient.new_for_bus_sync(
    Gio.BusType.SESSION, 0, "org.catled1", "/org/catled1", None, None, None)
def say(*words): print(*words, flush=True)
manager.connect("object-added", lambda _, it: say("added", it.get_object_path()))
manager.connect("object-removed", lambda _, it: say("removed", it.get_object_path()))
manager.connect("interface-proxy-properties-changed", lambda _, it, proxy, *more:
    proxy.props.g_interface_name == "org.catled1.Led" and say(proxy.get_cached_property("Level")))
say(len(manager.get_objects()))
GLib.MainLoop().run()
"""


def test_the_library_under_test_is_the_one_in_use(lab, daemon):
    maps = Path(f"/proc/{daemon.process.pid}/maps").read_text()
    assert ("dbus_fast" in maps) == (lab.flavour.library == "dbus_fast")


def test_busctl_and_gdbus(lab, daemon):
    tree = lab.busctl("tree", "--list", "org.catled1").split()
    assert {"/", "/org/catled1/chip/pump", "/org/catled1/led/front", LED[1]} <= set(tree)
    assert len(tree) == 5 + 5 + 8 + 2  # the last are LogControl1 and its parent
    lab.busctl("call", *LED, "Set", "a{sv}", "1", "level", "y", "12")
    assert lab.busctl("get-property", *LED, "Level", "MaxLevel") == "u 12\nu 31\n"
    lab.busctl("set-property", *LED, "Brightness", "d", "1")
    simulator = ["org.catled1", "/org/catled1/chip/keys", "org.catled1.Simulator"]
    reply = json.loads(lab.busctl("--json=short", "call", *simulator, "GetMilliamps"))
    assert reply["data"] == [pytest.approx([31, 31])]
    rows = [line.split() for line in lab.busctl("introspect", *LED[:2]).splitlines()]
    assert [".Brightness", "property", "d", "1", "emits-change", "writable"] in rows
    assert [".Name", "property", "s", '"keys"', "const"] in rows
    assert [".Step", "method", "d", "d", "-"] in rows
    done = lab.run("gdbus", "introspect", "--session", "-r", "-d", "org.catled1", "-o", "/")
    assert "Step(in  d delta," in done.stdout
    assert "readonly s Model = 'CAT3626';" in done.stdout


def test_gdbus_object_manager_client_follows_changes_and_reloads(lab, daemon):
    client = lab.popen("/usr/bin/python3", "-c", OBJECT_MANAGER_CLIENT, stdout=PIPE)
    assert client.stdout.readline() == "13\n"
    daemon.peer.set("keys", level=7)
    assert client.stdout.readline() == "uint32 7\n"
    lab.config_file.write_text(BOARD.replace("group.front", "group.back"))
    daemon.peer.call("", "Manager.Reload")
    assert client.stdout.readline() == "removed /org/catled1/led/front\n"
    assert client.stdout.readline() == "added /org/catled1/led/back\n"


def test_introspection_and_peer(lab):
    peer = lab.start(chain("count = 2")).peer
    node = ElementTree.fromstring(peer.call("led/bar_1", "Introspectable.Introspect"))
    assert node.findall("node") == []  # none for bar_10 and its like
    assert all(argument.get("name") for argument in node.iter("arg"))
    assert (
        node.find(f".//property[@name='Name']/annotation[@name='{EMITS}']").get("value") == "const"
    )
    assert peer.call("/anywhere", "Peer.Ping") is None
    answers = []
    for _ in range(2):
        [reply] = peer.pipeline(request("", "Peer.GetMachineId"))
        answers.append(reply.body[0])
    files = [Path("/etc/machine-id"), Path("/var/lib/dbus/machine-id")]
    known = [text for file in files if file.exists() and (text := file.read_text().strip())]
    assert answers == [known[0] if known else "this machine has no machine id"] * 2
    assert peer.call("led/bar_1", "Toggle") == 1  # with no interface field
    assert peer.light("bar")[0] == 20


def test_each_mistake_has_its_standard_error(daemon):
    led, one = "org.catled1.Led", Variant("d", 1)
    for name, call in [
        ("UnknownObject", ("led/nope", "Led.Toggle")),
        ("UnknownObject", ("led/nope", "Properties.GetAll", "s", led)),
        ("UnknownObject", ("led/nope", "Introspectable.Introspect")),
        ("UnknownObject", ("led", "Properties.GetAll", "s", led)),
        ("UnknownInterface", ("led/keys", "Chip.Resync")),
        ("UnknownInterface", ("led/keys", "ObjectManager.GetManagedObjects")),
        ("UnknownInterface", ("chip/pump", "Properties.GetAll", "s", "org.catled1.EzDim")),
        ("UnknownMethod", ("led/keys", "Led.Nope")),
        ("UnknownProperty", ("led/keys", "Properties.Get", "ss", led, "Nope")),
        ("PropertyReadOnly", ("led/keys", "Properties.Set", "ssv", led, "Milliamps", one)),
        (
            "InvalidArgs",
            ("led/keys", "Properties.Set", "ssv", led, "Brightness", Variant("s", "1")),
        ),
        ("InvalidArgs", ("", "Properties.Set", "ssv", "", "Dimmer", Variant("d", 2))),
        ("InvalidArgs", ("led/keys", "Led.Step", "s", "1")),
        ("InvalidArgs", ("led/keys", "Led.Step", "d", float("nan"))),
        ("InvalidArgs", ("led/keys", "Led.Set", "a{sv}", variants(brightness=float("nan")))),
        ("InvalidArgs", ("chip/pump", "Simulator.StallNextPulse", "u", 1)),
        ("NoSuchHold", ("", "Manager.Release", "s", ":nope")),
    ]:
        with pytest.raises(Refused) as refusal:
            daemon.peer.call(*call)
        assert refusal.value.name == name, call
        assert "Traceback" not in refusal.value.message
    assert daemon.peer.light("keys") == [0, 0]


def test_a_nul_in_an_outgoing_string_does_not_get_us_disconnected(lab):
    hold = {"id": ":1", "leds": ["bar_1"], "state": {"level": 1}, "uid": 0, "owner": "", "since": 0}
    hold |= {"options": {"reason": "a\0b\ud800"}, "timeout_at_ms": None}
    boot_id = Path("/proc/sys/kernel/random/boot_id").read_text().strip()
    lab.state_dir.mkdir()
    saved = {"version": 1, "dimmer": 1, "leds": {}, "boot_id": boot_id, "holds": [hold]}
    (lab.state_dir / "restart.json").write_text(json.dumps(saved))
    peer = lab.start(chain()).peer
    assert peer.call("", "Manager.ListHolds")[0]["reason"] == "a\ufffdb\\ud800"
    assert peer.light("bar")[0] == 20


def test_a_full_socket_buffer_loses_neither_the_connection_nor_a_signal(lab):
    count = 1600
    config = (
        chain(f"count = {count // 8}")
        + f"[group.all]\nleds = {[f'bar_{n + 1}' for n in range(count)]}"
    )
    daemon = lab.start(config)
    peer = daemon.peer
    peer.listen()
    peer.hold("all", {"brightness": 1}, name="n")
    until(lambda: len(peer.heard("PropertiesChanged")) == count + 1)
    peer.signals.clear()
    lab.config_file.write_text(config.replace("bar", "new"))
    with lab.bus.paused():
        daemon.process.send_signal(signal.SIGHUP)
        until(lambda: "reloaded" in daemon.log())
    until(lambda: len(peer.heard("InterfacesAdded")) == count + 1)
    assert len(peer.heard("InterfacesRemoved", "/org/catled1")) == count + 1
    assert len(peer.call("", "ObjectManager.GetManagedObjects")) == count + 2
    peer.set("new_1", level=1)
    assert peer.light("new")[:2] == [20, 0]


def test_a_property_takes_what_set_takes(daemon):
    for name, value in ("Color", Variant("s", "red")), ("Brightness", Variant("i", 1)):
        daemon.peer.call("led/status", "Properties.Set", "ssv", "org.catled1.Led", name, value)
    assert daemon.peer.light("pump") == [20, 0, 0, 0, 0, 0]
    for name, value in ("Color", Variant("i", 1)), ("Brightness", Variant("b", True)):
        with pytest.raises(Refused, match="InvalidArgs"):
            daemon.peer.call("led/status", "Properties.Set", "ssv", "org.catled1.Led", name, value)


def test_the_session_bus_is_found_in_the_runtime_directory(lab):
    folder = lab.folder / "~ a user"
    folder.symlink_to(lab.folder)
    del lab.env["DBUS_SESSION_BUS_ADDRESS"]
    lab.env |= {"CATLED_BUS": "session", "XDG_RUNTIME_DIR": str(folder)}
    peer = lab.start().peer
    lab.ctl("set", "keys", "level=5")
    assert peer.light("keys") == [5, 5]
