"""What the command line says of plain LEDs and strips, with the daemon on a simulated board."""

import json

CONFIG = """
[chip.strip]
model = "SK6812"
spi = "0.0"
count = 2
budget = "42mA"

[led.lamp]
gpio = "GPIO17"

[led.button]
pwm = "pwmchip0:0"
active_low = true
"""


def test_set_and_list_tell_of_the_budget(lab):
    daemon = lab.start(CONFIG)
    assert "budget of 42 mA, by estimate" in lab.ctl("set", "strip", "100%", "yellow").stderr
    assert daemon.peer.light("strip") == [9.961, 9.961, 0, 0] * 2
    assert "(current budget)" in lab.ctl("list").stdout


def test_set_exits_1_if_the_budget_leaves_no_light(lab):
    daemon = lab.start(CONFIG.replace("42mA", "2.01mA"))
    assert "strip is dark to keep" in lab.ctl("set", "strip", "yellow", status=1).stderr
    assert not any(daemon.peer.light("strip"))
    lab.ctl("set", "strip", "off")


def test_test_walks_each_output(lab):
    lab.start(CONFIG)
    lines = map(json.loads, lab.ctl("--json", "test", "--each", "1ms").stdout.splitlines())
    colors = [("strip", color) for color in ("red", "green", "blue", "white") * 2]
    walked = [(line["Name"], line["Color"]) for line in lines]
    assert sorted(walked) == sorted([("lamp", ""), ("button", ""), *colors])


def test_a_trace_has_what_goes_on_each_wire(lab):
    peer = lab.start(CONFIG).peer
    peer.call("", "Manager.StartTrace", "s", "")
    peer.set("strip", words="red level=1")
    peer.set("button", brightness=0.2)
    peer.set("lamp", on=True)
    last = {}
    while "lamp" not in last:
        last |= {entry["chip"]: entry for entry in peer.call("", "Manager.ReadTrace")}
    assert (last["lamp"]["port"], last["lamp"]["message"]) == ("gpio GPIO17", "high")
    assert last["button"]["message"] == "high for 80.0%"
    assert last["strip"]["message"].startswith("send 00*134 88 88 88 88 88 88 88 8c 88")
