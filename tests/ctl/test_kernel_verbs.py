"""What the command line says of kernel LEDs, with the real daemon on a simulated board."""

CONFIG = """
[led.act]
kernel = "ACT"

[led.lcd]
kernel = "intel_backlight"
"""


def test_status_tells_whose_the_led_is(lab):
    daemon = lab.start(CONFIG)
    assert "the kernel's trigger heartbeat" in lab.ctl("status", "act").stdout
    lab.ctl("set", "act", "level=51")
    lab.ctl("set", "lcd", "level=4095")
    assert (daemon.peer.light("act"), daemon.peer.light("lcd")) == ([4], [20])
    assert "level 51 of 255" in lab.ctl("status", "act").stdout
    lab.ctl("set", "act", "default")
    assert lab.ctl_json("get", "act")["Shown"]["trigger"] == "heartbeat"


def test_check_needs_no_device_and_makes_up_no_levels(lab, tmp_path):
    (tmp_path / "catled.toml").write_text(CONFIG)
    rows = [line.split() for line in lab.ctl("check", str(tmp_path)).stdout.splitlines()]
    assert ["act", "act", "kernel", "?", "-", "-", "?"] in rows


def test_status_names_the_trigger_beneath_a_hold_and_that_the_dimmer_spares_it(lab):
    lab.start(CONFIG)
    lab.ctl("dimmer", "50%")
    assert "does not touch an LED that is left to the kernel" in lab.ctl("status", "act").stdout
    lab.ctl("hold", "act", "on", "--name", "mine")
    rows = [line.split() for line in lab.ctl("status", "act").stdout.splitlines()]
    assert ["base", "trigger", "heartbeat"] in rows


def test_set_starts_a_trigger_and_exits_1_for_one_that_the_kernel_lacks(lab):
    daemon = lab.start(CONFIG + '[trigger.WAN]\ntype = "netdev"\ndevice_name = "eth0"\nlink = 1')
    lab.ctl("set", "act", "40%", "trigger=WAN")
    assert daemon.peer.light("act") == [8]
    assert "40% trigger=WAN" in lab.ctl("list").stdout
    refused = lab.ctl("set", "act", "trigger=made-up", status=1)
    assert daemon.peer.light("act") == [0]
    assert "the kernel has no trigger made-up" in refused.stderr
