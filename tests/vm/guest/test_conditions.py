"""Scenes that start by themselves. Each lights one output of a CAT4008, so the pins name them."""

import struct
import time
from datetime import UTC, datetime
from pathlib import Path

import pytest
from circuits import config, wire
from container import Container
from service import CONFIG, UNIT
from system import eventually, run

BATTERY = Path("/sys/module/testbattery/parameters")
LOCALTIME = Path("/etc/localtime")
UNITS = Path("/run/systemd/system")
# A zone file of version 1, with one offset and no history.
FIVE_HOURS_WEST = b"TZif" + bytes(16) + struct.pack(">7l2x4s", 0, 0, 0, 0, 1, 4, -5 * 3600, b"EST")


class Panel:
    """Takes each scene's condition. The last output is lit for as long as the daemon runs."""

    def __init__(self, board, **conditions):
        self.board, self.names = board, [*conditions]
        self.chip = wire(board, "bar")
        self.config = config("bar") + '[led.alive]\nchip = "bar"\nchannels = [16]\ndefault = "on"\n'
        for number, (name, condition) in enumerate(conditions.items(), 1):
            self.config += f'[led.{name}]\nchip = "bar"\nchannels = [{number}]\n'
            self.config += f'[scene.{name}]\nshow.{name} = "on"\n'
            self.config += f'when = "{condition}"\n' if condition else ""

    def _named(self, milliamps):
        if not milliamps[-1]:
            return None
        return " ".join(name for name, lit in zip(self.names, milliamps, strict=False) if lit)

    def shows(self, names, within_s=10):
        """None is for no light at all."""
        eventually(lambda: self._named(self.board.light(self.chip)), names, within_s)

    def history(self):
        self.board.catch_up()
        return [self._named(milliamps) for milliamps in self.chip.shown()[1:]]

    def delay_ms(self, action, names, within_s=10):
        began_ns = time.monotonic_ns()
        action()
        self.shows(names, within_s)
        return round((self.chip.changed_ns - began_ns) / 1e6)


@pytest.fixture
def container(service):
    container = Container()
    yield container
    container.remove()


def test_a_boot_and_a_shutdown(board, container, record_figure):
    panel = Panel(board, booting="booting", degraded="degraded", stopping="stopping")
    CONFIG.write_text(panel.config)
    container.add_gate("early", before="sysinit.target")
    container.add_gate("late", before="multi-user.target")
    container.boot()
    panel.shows("booting", 120)
    assert container.state("dbus.socket") == "inactive"

    container.open_gate("early")
    eventually(
        lambda: "org.catled1" in container.run("busctl", "--acquired", check=False), True, 90
    )
    container.run("systemctl", "restart", UNIT)
    board.let_run(10)
    assert (container.state(), panel.history()) == ("starting", ["booting"])
    container.open_gate("late")
    panel.shows("", 60)
    assert container.state() == "running"

    container.run("systemctl", "restart", UNIT)
    container.run("systemctl", "stop", UNIT)
    container.run("systemctl", "start", UNIT)
    container.run("systemctl", "daemon-reexec")
    container.run("systemd-run", "--unit=broken", "false")
    panel.shows("degraded")
    container.run("systemctl", "restart", UNIT)
    container.run("systemctl", "reset-failed")
    panel.shows("")

    delay_ms = panel.delay_ms(
        lambda: container.run("systemctl", "--no-block", "start", "poweroff.target"), "stopping"
    )
    record_figure(f"stopping shows {delay_ms} ms after systemctl is run")
    eventually(lambda: container.state("dbus.socket"), "inactive", 120)
    bus_ended = "--value", "--property=InactiveEnterTimestampMonotonic", "dbus.socket"
    bus_ended_ns = 1000 * int(container.run("systemctl", "show", *bus_ended))
    container.shut_gate("early")
    container.shut_gate("late")
    eventually(container.is_on, False, 120)
    assert panel.history() == ["booting", "", None, "", "degraded", "", "stopping", None]
    assert panel.chip.changed_ns > bus_ended_ns > 0


def test_a_unit_that_runs_and_fails(board, service, record_figure):
    panel = Panel(board, running="unit job", failed="unit nickname failed")
    service.start(panel.config)
    flag = Path("/run/job-may-end")
    (UNITS / "job.service").write_text(
        f"[Service]\nType=oneshot\nExecStart=sh -c 'until rm {flag}; do sleep 1; done; false'\n"
    )
    (UNITS / "nickname.service").symlink_to("job.service")
    try:
        run("systemctl", "daemon-reload")
        delay_ms = panel.delay_ms(lambda: run("systemctl", "start", "--no-block", "job"), "running")
        record_figure(f"a unit shows {delay_ms} ms after systemctl is run")
        run("systemctl", "daemon-reload")
        run("systemctl", "daemon-reexec")
        service.systemctl("restart")
        flag.touch()
        panel.shows("failed")
        run("systemctl", "reset-failed", "job")
        panel.shows("")
        assert panel.history() == ["", "running", "failed", ""]
    finally:
        for name in ("job", "nickname"):
            (UNITS / f"{name}.service").unlink()
        run("systemctl", "daemon-reload")


def test_a_link_that_comes_and_goes(board, service, record_figure):
    def ip(words):
        run("ip", "link", *words.split())

    panel = Panel(board, wan="link wan")
    service.start(panel.config)
    ip("add eth7 type veth peer name plug")
    try:
        ip("set eth7 name wan up")
        record_figure(
            f"a link shows {panel.delay_ms(lambda: ip('set plug up'), 'wan')} ms after ip"
        )
        service.systemctl("restart")
        ip("set plug down")
        panel.shows("")
        ip("set plug up")
        panel.shows("wan")
    finally:
        ip("delete plug")
    panel.shows("")
    assert panel.history() == ["", "wan", "", "wan", ""]


def test_a_step_of_the_clock_and_a_new_zone(board, service, record_figure):
    def set_clock(hour, minute, second=0):
        moment = datetime.now(UTC).replace(hour=hour, minute=minute, second=second, microsecond=0)
        time.clock_settime(time.CLOCK_REALTIME, moment.timestamp())

    offset_s = time.time() - time.monotonic()
    (zone := Path("/run/five-hours-west")).write_bytes(FIVE_HOURS_WEST)
    panel = Panel(board, night="time 22:00-07:00")
    try:
        set_clock(12, 0)
        service.start(panel.config)
        delay_ms = panel.delay_ms(lambda: set_clock(23, 0), "night", 1)
        record_figure(f"a step of the clock shows after {delay_ms} ms")
        assert 20_000 <= panel.delay_ms(lambda: set_clock(6, 59, 40), "", 30) < 21_000
        run("ln", "--symbolic", "--force", "--backup=simple", zone, LOCALTIME)
        panel.shows("night", 1)
    finally:
        if LOCALTIME.resolve() == zone:
            LOCALTIME.unlink()
            run("mv", f"{LOCALTIME}~", LOCALTIME, check=False)
        time.clock_settime(time.CLOCK_REALTIME, time.monotonic() + offset_s)
    assert panel.history()[:4] == ["", "night", "", "night"]


def test_a_battery_that_appears_runs_low_and_is_charged(board, service, record_figure):
    def change(name, value):
        (BATTERY / name).write_text(str(value))

    panel = Panel(
        board,
        mains="power mains",
        charging="battery pack charging",
        discharging="battery pack discharging",
        full="battery pack full",
        low="battery pack below 15%",
    )
    service.start(panel.config)
    run("modprobe", "testbattery")
    try:
        panel.shows("discharging")
        for percent in (14, 15, 14, 16):
            change("capacity", percent)
            board.let_run(11)
        delay_ms = panel.delay_ms(lambda: change("online", 1), "mains charging low", 1)
        record_figure(f"a charger shows after {delay_ms} ms")
        change("capacity", 100)
        panel.shows("mains full", 15)
    finally:
        run("rmmod", "testbattery")
    panel.shows("")
    expected = ["", "discharging", "discharging low", "mains charging low", "mains full"]
    assert panel.history()[:5] == expected


def test_the_template_unit(board, service):
    panel = Panel(board, by_hand="", alarm="")
    service.start(panel.config)
    run("systemctl", "start", "catled-scene@by_hand")
    service.systemctl("restart")
    run("systemd-run", "--collect", "-pOnFailure=catled-scene@alarm.service", "false")
    panel.shows("by_hand alarm", 30)
    run("systemctl", "stop", "catled-scene@by_hand")
    run("systemctl", "stop", "catled-scene@alarm")
    assert panel.history() == ["", "by_hand", "by_hand alarm", "alarm", ""]
