"""What a fleet's keeper uses, under the real systemd: who, the debug log, health and metrics."""

import json
import os
import signal
from pathlib import Path

from circuits import config
from service import CONFIG
from system import eventually, run, unit_property

METRICS = Path("/run/catled-metrics/catled.prom")
SCENE = '[scene.busy]\nshow.cat4003b = "on"\n'


def in_a_unit(*command):
    run("systemd-run", "--wait", "--collect", "--unit=my-app", *command)


def test_status_and_scene_name_the_unit_that_asked(service):
    service.start(config("cat4003b") + SCENE)
    led = "org.catled1", "/org/catled1/led/cat4003b", "org.catled1.Led"
    in_a_unit("busctl", "call", *led, "Show", "s", "40%")
    in_a_unit("catledctl", "hold", "cat4003b", "off", "--name", "mine")
    run("systemctl", "start", "catled-scene@busy")
    try:
        service.systemctl("restart")
        status = " ".join(run("catledctl", "status", "cat4003b").stdout.split())
        assert "set by my-app.service (pid " in status
        assert "beneath my-app.service (pid " in status
        assert "started by catled-scene@busy.service (pid " in run("catledctl", "scene").stdout
    finally:
        run("systemctl", "stop", "catled-scene@busy")


def test_systemctl_switches_the_debug_log(service, journal):
    service.start(config("cat4003b"))
    assert run("systemctl", "service-log-level", "catled").stdout == "info\n"
    run("systemctl", "service-log-target", "catled", "journal")
    for level, words in ("info", "10%"), ("debug", "20%"), ("info", "30%"):
        run("systemctl", "service-log-level", "catled", level)
        in_a_unit("catledctl", "set", "cat4003b", words)
    entries = journal.entries("SYSLOG_IDENTIFIER=catledd", "PRIORITY=7")
    [line] = [each["MESSAGE"] for each in entries if "cat4003b" in each["MESSAGE"]]
    assert "my-app.service" in line
    assert "0.2" in line
    stranger = run("systemctl", "service-log-level", "catled", "debug", user="nobody", check=False)
    assert stranger.returncode == 1
    assert run("systemctl", "service-log-level", "catled").stdout == "info\n"


def test_health_and_metrics_never_start_the_daemon(service):
    CONFIG.write_text(config("cat4003b"))
    assert run("catledctl", "health", check=False).returncode == 1
    assert "\ncatled_up 0\n" in run("catledctl", "metrics").stdout
    assert service.unit("ActiveState") == "inactive"
    service.systemctl("start")
    assert run("catledctl", "health", user="nobody").stdout == ""


def test_health_tells_of_a_read_only_state_folder_before_any_change(service):
    service.override("StateDirectory=", "Environment=STATE_DIRECTORY=/var/lib")
    service.start(config("cat4003b"))
    assert run("catledctl", "health", check=False).stdout.startswith("cannot save to /var/lib")


def test_health_tells_of_a_sensor_that_is_missing(service):
    service.start(config("cat4003b") + '[sensor]\nsoc = { thermal = "none" }\nprogress = {}\n')
    [line] = run("catledctl", "health", check=False).stdout.splitlines()
    assert line.startswith("the sensor soc has failed: ")


def test_the_timer_is_off_until_it_is_enabled_and_faults_outlast_the_process(board, service):
    timer = "catled-metrics.timer"
    states = (unit_property(timer, name) for name in ("UnitFileState", "UnitFilePreset"))
    assert [*states, unit_property(timer, "ActiveState")] == ["disabled", "disabled", "inactive"]
    service.start(config("pump"))
    service.set("pump_a1", level=3)
    board.set("supply/dip_us", 10)

    def kinds():
        return [each["kind"] for each in json.loads(run("catledctl", "--json", "faults").stdout)]

    eventually(kinds, ["reset", "recovered"])
    service.systemctl("restart")
    service.kill(signal.SIGKILL)
    assert kinds() == ["reset", "recovered"]
    run("systemctl", "enable", "--now", timer)
    try:
        eventually(METRICS.exists, True, 60)
        text = run("cat", METRICS, user="nobody").stdout
        assert 'catled_faults_total{chip="pump",kind="reset"} 1\n' in text
        assert "\ncatled_healthy 1\n" in text
        service.systemctl("stop")
        eventually(lambda: "\ncatled_up 0\n" in METRICS.read_text(), True, 120)
        assert os.listdir(METRICS.parent) == [METRICS.name]
    finally:
        run("systemctl", "disable", "--now", timer)
    run("systemd-analyze", "security", "--threshold=10", "catled-metrics.service")
