"""`health`, and what `status` and `report` say of a config that is not the one that runs."""

import os
import signal

import pytest

from catled.ctl.findings import compare_config
from support import until
from support.boards import BOARD

STALE = "config on disk is not the one that runs"
SENSORS = """
[sensor]
ambient = { iio = "bh1750/in_illuminance" }
darkness = { from = "ambient" }
progress = {}
"""


def complaints(lab):
    return lab.ctl("health", status=1).stdout.splitlines()


def test_a_well_board_gets_no_line(lab, daemon):
    assert lab.ctl("health").stdout == ""
    assert lab.ctl_json("health") == []


def test_each_chip_that_is_not_ready_gets_a_line_until_it_is_back(lab, daemon):
    peer = daemon.peer
    peer.call("chip/pump", "Simulator.SetPlugged", "b", False)
    peer.call("chip/panel", "Simulator.Brownout", "u", 3_600_000)
    until(lambda: daemon.status() == "3 chips ready, 1 absent, 1 undervoltage")
    panel, pump = complaints(lab)
    assert panel.startswith("the chip panel is not ready but undervoltage: ")
    assert pump.startswith("the chip pump is not ready but absent: ")
    peer.call("chip/pump", "Simulator.SetPlugged", "b", True)
    until(lambda: peer.properties("chip/pump")["State"] == "ready")
    assert complaints(lab) == [panel]
    assert '"kind": "chip"' in lab.ctl("--json", "health", status=1).stdout


def test_a_sensor_that_has_failed_gets_a_line_and_one_that_no_app_has_set_does_not(lab):
    lab.start(BOARD + SENSORS)
    lab.ctl("pretend", "sensor ambient 300")
    assert lab.ctl("health").stdout == ""
    lab.ctl("pretend", "not sensor ambient")
    [line] = complaints(lab)
    assert line.startswith("the sensor ambient has failed: ")
    lab.ctl("pretend", "sensor ambient 5")
    assert lab.ctl("health").stdout == ""


def test_no_daemon_and_no_bus_are_each_a_line(lab):
    assert complaints(lab) == ["catledd is not running on this bus"]
    [line] = lab.ctl(
        "--bus", f"unix:path={lab.folder}/none", "health", status=1
    ).stdout.splitlines()
    assert line.startswith("cannot connect to the bus")


def test_an_edit_is_told_of_until_it_is_loaded(lab, daemon):
    def digest():
        return daemon.peer.properties("")["ConfigDigest"]

    first = digest()
    assert lab.ctl_json("check", lab.config_file)["digest"] == first
    lab.config_file.write_text(BOARD.replace("LCD_BL", "OTHER"))
    assert STALE in complaints(lab)[0]
    for words in ["status"], ["status", "panel"], ["report"]:
        assert STALE in lab.ctl(*words).stdout
    assert lab.ctl_json("status")["config_is_current"] is False
    assert digest() == first

    daemon.peer.listen()
    lab.ctl("reload")
    assert digest() != first
    until(lambda: daemon.peer.heard("PropertiesChanged", "/org/catled1"))
    assert daemon.peer.heard("PropertiesChanged", "/org/catled1")[0][1]["ConfigDigest"] == digest()
    assert lab.ctl("health").stdout == ""
    assert STALE not in lab.ctl("report").stdout


def test_errors_on_disk_are_told_of_before_and_after_a_reload(lab, daemon):
    lab.config_file.write_text(BOARD + "[chip.new]\n")
    [line] = complaints(lab)
    assert "has an error" in line
    assert "model is missing" in line
    lab.ctl("reload", status=1)
    assert complaints(lab) == [line]
    lab.config_file.write_text(BOARD)
    [line] = complaints(lab)
    assert "run `catledctl reload` again" in line
    assert "has an error" not in line
    lab.config_file.unlink()
    assert complaints(lab)


def test_a_service_that_fell_back_names_the_config_that_runs(lab):
    first = lab.start_service()
    digest = first.peer.properties("")["ConfigDigest"]
    first.end(signal.SIGUSR2)
    assert lab.start_service("[chip").peer.properties("")["ConfigDigest"] == digest
    assert "has an error" in complaints(lab)[0]


def test_a_config_that_the_user_may_not_read_is_not_called_wrong(lab):
    lab.config_file.write_text(BOARD)
    lab.config_file.chmod(0)
    own_uid = os.geteuid()
    os.seteuid(own_uid or 65534)
    try:
        comparison = compare_config({"ConfigPath": str(lab.config_file), "ConfigDigest": "0"})
    finally:
        os.seteuid(own_uid)
    assert comparison == (True, [])


@pytest.mark.parametrize("draft", ["state/.state.json.new", "run/.restart.json.new"])
def test_state_that_cannot_be_saved_is_told_of_until_it_is(lab, draft):
    (lab.folder / draft).mkdir(parents=True)
    peer = lab.start_service().peer
    peer.set("keys", level=3)
    until(lambda: peer.properties("")["SaveError"])
    [line] = complaints(lab)
    assert line.startswith(f"cannot save to {(lab.folder / draft).parent}/")
    assert line in lab.ctl("status").stdout
    (lab.folder / draft).rmdir()
    peer.set("keys", level=4)
    until(lambda: not peer.properties("")["SaveError"])
    assert lab.ctl("health").stdout == ""
