"""The real triggers as a state, judged by what reaches the LED's hardware."""

import signal
import socket
from contextlib import contextmanager
from pathlib import Path

import pytest
from kernel_leds import KernelLed
from system import eventually, run

import bus

PORT = "enx0123456789ab"  # as long as a name can be
TABLES = f"""
[trigger.quick]
type = "timer"
delay_on = 100
delay_off = 100

[trigger.wan]
type = "netdev"
device_name = "{PORT}"
link = true
tx = true

[trigger.usb]
type = "usbport"
ports.usb1-port1 = true
"""


def config(led):
    return f'{TABLES}[led.x]\nkernel = "{led.name}"\n'


@contextmanager
def port():
    """A port that sends only what a test does, so that no stray blink meets a change of carrier."""
    run("modprobe", "--all", "dummy", "ledtrig-netdev")
    run("ip", "link", "add", PORT, "type", "dummy")
    try:
        Path("/proc/sys/net/ipv6/conf", PORT, "disable_ipv6").write_text("1")
        run("ip", "link", "set", PORT, "up")
        run("ip", "address", "add", "192.0.2.1/24", "dev", PORT)
        yield
    finally:
        run("ip", "link", "delete", PORT)


def set_carrier(state):
    run("ip", "link", "set", PORT, "carrier", state)


def send_a_packet():
    """A dummy interface counts it and drops it."""
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as sender:
        sender.setsockopt(socket.SOL_SOCKET, socket.SO_BINDTODEVICE, PORT.encode())
        sender.sendto(b"ping", ("192.0.2.2", 9))


def lights_during(board, led, seconds):
    """Let the last change settle, and return each light that follows."""
    board.let_run(1.5)
    seen = len(led.history())
    board.let_run(seconds)
    return set(led.history()[seen:])


@pytest.mark.parametrize("trigger", ["quick", "heartbeat"])
@pytest.mark.parametrize(
    ("part", "dark", "lit", "capped"),
    [("lamp", 0, 80, 20), ("rgb_led", (0, 0, 0), (204, 0, 0), (51, 0, 0))],
    ids=["plain", "multicolour"],
)
def test_a_blink_is_capped_and_goes_on_through_restarts(
    board, service, trigger, part, dark, lit, capped
):
    with KernelLed(board, part) as led:
        service.start(config(led))
        service.show("x", f"80% red trigger={trigger}")
        assert lights_during(board, led, 3) == {dark, lit}
        for pause_s in 0, 0.07, 0.13:  # so that some change meets the dark half of the blink
            board.let_run(pause_s)
            service.hold("x", {"at_most": 0.2}, name="night")
            assert lights_during(board, led, 3) == {dark, capped}
            service.call(bus.MANAGER, "Release", "s", "night")
            assert lights_during(board, led, 3) == {dark, lit}
        seen = len(led.history())
        service.systemctl("restart")
        service.kill(signal.SIGKILL)
        board.let_run(3)
        assert (set(led.history()[seen:]), service.fault_counts("x")) == ({dark, lit}, {})
        service.systemctl("stop")
        assert (led.trigger(), led.light()) == ("none", dark)


@pytest.mark.parametrize(
    ("part", "dark", "lit", "dimmed"),
    [("lamp", 0, 100, 20), ("rgb_led", (0, 0, 0), (0, 255, 0), (0, 51, 0))],
    ids=["plain", "multicolour"],
)
def test_netdev_follows_the_link_and_the_traffic_at_the_level_asked(
    board, service, part, dark, lit, dimmed
):
    with port(), KernelLed(board, part) as led:
        service.start(config(led))
        service.show("x", "100% green trigger=wan")
        eventually(led.light, lit)
        set_carrier("off")
        board.let_run(2)
        assert led.light() == dark
        service.show("x", "20%")
        board.let_run(2)
        assert led.light() == dark
        set_carrier("on")
        eventually(led.light, dimmed)
        board.let_run(5)
        seen = len(led.history())
        send_a_packet()
        board.let_run(1)
        assert set(led.history()[seen:]) == {dark, dimmed}
        assert (led.light(), service.fault_counts("x")) == (dimmed, {})


def test_netdev_is_given_back_with_the_longest_name_and_at_its_own_level(board, service):
    with port(), KernelLed(board, "lamp") as lamp:
        for name, value in ("trigger", "netdev"), ("device_name", PORT), ("link", 1):
            lamp.write(name, value)
        service.start(config(lamp))
        for words in "30%", "30% trigger=netdev", "30% trigger=quick":
            service.show("x", words)
            eventually(lamp.light, 30)
            service.show("x", "default")
            eventually(lamp.light, 100)
            assert (lamp.trigger(), lamp.read("device_name")) == ("netdev", PORT)
        assert service.fault_counts("x") == {}


def test_a_heartbeat_that_was_dimmed_is_given_back_at_full(board, service):
    with KernelLed(board, "lamp") as lamp:
        lamp.write("trigger", "heartbeat")
        service.start(config(lamp))
        for words in "30% trigger=heartbeat", "30% trigger=quick":
            service.show("x", words)
            assert lights_during(board, lamp, 3) == {0, 30}
            service.show("x", "default")
            assert lights_during(board, lamp, 3) == {0, 100}


def test_usbport_waits_for_its_module_and_keeps_its_ports(board, service):
    with KernelLed(board, "lamp") as lamp:
        service.start(config(lamp).replace("testboard:white:", "*board:*:"))
        refused = run("catledctl", "set", "x", "trigger=usb", check=False)
        assert (refused.returncode, "no trigger usbport" in refused.stderr) == (1, True)
        run("modprobe", "--all", "dummy_hcd", "ledtrig-usbport")
        try:
            eventually(lamp.trigger, "usbport")
            eventually(lambda: lamp.read("ports/usb1-port1"), "1")
            eventually(lambda: service.get(bus.led("x"), "Problems"), {})
            service.show("x", "default")

            lamp.write("trigger", "usbport")
            lamp.write("ports/usb1-port1", 1)
            service.show("x", "40%")
            eventually(lamp.light, 40)
            service.show("x", "default")
            assert (lamp.read("ports/usb1-port1"), service.fault_counts("x")) == ("1", {})
        finally:
            service.systemctl("stop")
            lamp.write("trigger", "none")
            run("modprobe", "--remove", "ledtrig-usbport", "dummy_hcd")
