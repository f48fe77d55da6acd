"""catledctl says why a light is not what was asked for, and which scene lit it."""

import json
import signal

from dbus_fast import Variant

from support import until
from support.boards import PUMP, RGB, chain
from support.daemon import run

SCENE = "org.catled1.Scene"
PAIR = PUMP + '[led.a]\nchip = "pump"\nchannels = "A1"\n[led.b]\nchip = "pump"\nchannels = "A2"\n'
BOARD = f"""{PAIR}
[led.two]
chip = "pump"
channels = "B1,C1"
colors = "red,green"
[group.all]
leds = "a, two"
"""
SCENES = f"""{RGB}
[scene.updating]
description = "an update is being installed"
show.status = "blue"
[scene.no-link]
when = "not link eth0"
priority = -1
show.status = "red"
"""


def row(lab, name):
    return next(line for line in lab.ctl("list").stdout.splitlines() if line.startswith(f"{name} "))


def test_a_colour_that_leaves_it_dark_is_a_failure_and_on_gives_light(lab):
    peer = lab.start(BOARD).peer
    for words in ("set two blue", "set all blue", "hold two blue --for 1h"):
        assert "two has only red and green" in lab.ctl(*words.split(), status=1).stderr
    assert "lacks that colour" in row(lab, "two")
    assert "dark for blue" in lab.ctl("status").stdout
    lab.ctl("release", peer.properties("led/two")["HeldBy"])
    assert "has no blue" in lab.ctl("set", "two", "cyan").stderr
    lab.ctl("set", "two", "blue", status=1)
    assert lab.ctl("set", "two", "on").stderr == ""
    assert peer.light("pump")[2::2] == [20, 20]


def test_a_shared_current_and_a_dimmer_at_zero_are_told(lab):
    peer = lab.start(BOARD).peer
    lab.ctl("set", "a", "10%")
    peer.listen()
    lab.ctl("set", "b", "100%")
    assert "shares one current setting with b" in lab.ctl("status", "a").stdout
    [(_, changed, _)] = until(lambda: peer.heard("PropertiesChanged", "/org/catled1/led/a"))
    assert changed["Problems"].keys() == {"shared"}
    lab.ctl("dimmer", "0")
    assert "#" not in row(lab, "all")
    assert "dimmer at 0%" in row(lab, "all")
    assert "master dimmer is at 0%" in lab.ctl("set", "a", "on", status=1).stderr
    lab.ctl("set", "a", "off")


def test_set_tells_a_layer_that_only_dims_from_one_that_covers(lab):
    scene = '[scene.auto]\nwhen = "always"\nshow.all = "scale=50%"\nshow.b = "off"\n'
    peer = lab.start(BOARD + scene).peer
    for name in "a", "all":
        assert f"a scene dims {name} for now" in lab.ctl("set", name, "100%").stderr
    assert peer.light("pump")[0] == 10
    assert "a scene covers b for now" in lab.ctl("set", "b", "100%").stderr
    lab.ctl("hold", "a", "at_most=20%", "--priority", "1", "--name", "cap")
    assert "a hold dims a for now" in lab.ctl("set", "a", "90%").stderr
    lab.ctl("hold", "a", "blink", "--priority", "-1", "--name", "beneath")
    assert "covers a for now" in lab.ctl("set", "a", "80%").stderr


def test_status_lists_a_hold_that_waits_for_its_sensor_above_the_one_that_shows(lab):
    lab.start(RGB + "[sensor]\nprogress = {}")
    for priority, words in enumerate(["blue", "red", "{progress}"]):
        lab.ctl("hold", "status", words, "--name", f"n{priority}", "--priority", str(priority))
    lines = lab.ctl("status", "status").stdout.splitlines()
    assert [line.split()[0] for line in lines if "priority" in line] == ["above", "held", "beneath"]


def test_status_says_that_a_frame_shows_in_words_that_can_be_typed_back(lab):
    peer = lab.start(chain() + '[led.meter]\nchip = "bar"').peer
    peer.set("meter", frame=b"\xff\xff" + bytes(6))
    text = lab.ctl("status", "meter").stdout
    assert "fill=100% lights them all" in text
    lab.ctl("hold", "meter", "off", "--name", "n")
    assert "base      100% frame=255,255,0,0,0,0,0,0" in lab.ctl("status", "meter").stdout
    lab.ctl("release", "n")
    lab.ctl("set", "meter", "fill=100%")
    assert peer.light("bar") == [20] * 8
    lab.ctl("set", "meter", *text.partition("shows")[2].partition(", level")[0].split())
    assert peer.light("bar") == [20, 20] + [0] * 6


def test_what_people_type(lab, daemon):
    lab.ctl("set", "keys", "--pattern", "0 1000 255 2000", "--repeat", "-1")
    assert lab.ctl_json("get", "keys")["Shown"]["pattern"] == [[0, 1000], [1, 2000]]
    assert "write 5s" in lab.ctl("set", "keys", "steady", "level=7", "--fade", "5").stderr
    daemon.peer.await_light("keys", [7, 7])
    assert "write 50%" in lab.ctl("set", "keys", "128", status=2).stderr
    lab.ctl("hold", "keys", "level=9", "--for", "1ms", "--fade-out", "1h")
    until(lambda: daemon.peer.properties("led/keys")["HeldBy"] == "")
    assert daemon.peer.light("keys") == [9, 9]


def test_a_command_runs_even_when_there_is_no_light_for_it(lab):
    command = ["--", "sh", "-c", "echo ran; exit 7"]
    for verb in (["hold", "status", "red"], ["scene", "start", "updating"]):
        no_daemon, no_bus = lab.run("catledctl", *verb, *command), run("catledctl", *verb, *command)
        for done in (no_daemon, no_bus):
            assert (done.stdout, done.returncode) == ("ran\n", 7)
            assert "warning: " in done.stderr
    lab.start(SCENES)
    done = lab.ctl("scene", "start", "updatin", *command, status=1)
    assert (done.stdout, "did you mean updating?" in done.stderr) == ("", True)


def test_scenes_from_the_command_line(lab):
    assert "not running" in lab.ctl("scene", "stop", "updating").stderr
    peer = lab.start(SCENES).peer
    assert peer.light("pump")[::2] == [20, 0, 0]
    assert "stays active" in lab.ctl("scene", "stop", "no-link").stderr
    inside = lab.ctl("scene", "start", "updating", "--", "catledctl", "--json", "get", "status")
    assert json.loads(inside.stdout)["HeldBy"] == "scene:updating"
    assert peer.light("pump")[::2] == [20, 0, 0]
    lab.ctl("pretend", "link", "eth0")
    assert peer.light("pump")[::2] == [0, 0, 0]
    assert [each["Active"] for each in lab.ctl_json("scene")] == [False, False]
    assert "link" in lab.ctl("pretend", "lnik", "eth0", status=1).stderr
    assert "start" in lab.ctl("scene", "strat", "updating", status=2).stderr


def test_scenes_on_the_bus(lab):
    daemon = lab.start(SCENES)
    peer, holder = daemon.peer, lab.peer()
    assert peer.properties("scene/no_link") == {
        "StartedBy": {},
        "Active": True,
        "Started": False,
        "Reason": "its condition holds: not link eth0",
        "Name": "no-link",
        "Description": "",
        "When": "not link eth0",
        "Priority": -1,
        "Leds": ["/org/catled1/led/status"],
    }
    peer.listen()
    peer.call("scene/updating", "Properties.Set", "ssv", SCENE, "Started", Variant("b", True))
    assert peer.light("pump")[::2] == [0, 0, 20]
    [(_, changed, _)] = until(
        lambda: peer.heard("PropertiesChanged", "/org/catled1/scene/updating")
    )
    assert changed == {"Active": True, "Started": True, "Reason": "started"}
    holder.call("scene/updating", f"{SCENE}.Hold")
    peer.call("scene/updating", f"{SCENE}.Stop")
    assert daemon.end(signal.SIGUSR2) == 0
    peer = lab.start(SCENES).peer
    assert peer.light("pump")[::2] == [0, 0, 20]
    holder.close()
    peer.await_light("pump", [20, 0, 0, 0, 0, 0])
    peer.call("led/status", "Led.Show", "s", "50%")
    assert peer.light("pump")[::2] == [10, 0, 0]


def test_an_answered_change_outlives_sigkill(lab):
    runtime = {"RUNTIME_DIRECTORY": str(lab.folder / "run")}
    daemon = lab.start(RGB, **runtime)
    daemon.peer.set("status", level=5)
    daemon.peer.set("status", level=20)
    daemon.end(signal.SIGKILL)
    assert lab.start(RGB, **runtime).peer.light("pump")[0] == 10


def test_a_colour_that_an_effect_hides_gets_a_note_that_offers_steady(lab):
    peer = lab.start(RGB).peer
    lab.ctl("set", "status", "rainbow")
    assert "add `steady`" in lab.ctl("set", "status", "blue").stderr
    assert lab.ctl("set", "status", "blue", "steady").stderr == ""
    assert peer.light("pump")[::2] == [0, 0, 20]


def test_a_step_of_a_fill_reaches_the_daemon_and_a_dark_frame_is_a_failure(lab):
    peer = lab.start(chain() + '[led.meter]\nchip = "bar"').peer
    lab.ctl("set", "meter", "fill=50%")
    lab.ctl("set", "meter", "fill=-25%")
    assert peer.light("bar") == [20, 20] + [0] * 6
    assert "meter is dark" in lab.ctl("set", "meter", "frame=1,1,1,1,1,1,1,1", status=1).stderr
