"""`catledctl report` gives what it can, and says what it lacks."""

from catled import __version__
from support.boards import BOARD, chain


def test_it_has_versions_config_devices_health_and_faults(lab, daemon):
    daemon.peer.call("chip/bar", "Simulator.SetPlugged", "b", False)
    text = lab.ctl("report").stdout
    for part in (f"catledctl: {__version__}", "kernel: ", BOARD, "SPI devices", "unplugged"):
        assert part in text
    found = lab.ctl_json("report")
    assert found["config"] == {str(lab.config_file): BOARD}
    assert found["status"]["manager"]["Version"] == __version__
    assert [each["kind"] for each in found["faults"]] == ["absent"]
    assert found["check"]["leds"].keys() >= {"meter"}
    assert "spi" in found["devices"]


def test_with_no_daemon_and_a_bad_config_it_gives_the_rest(lab):
    lab.config_file.write_bytes(b'[chip.a]\nmodel = "CAT9" # \xff\x1b[2J\n')
    text = lab.ctl("report", lab.config_file).stdout
    assert 'model = "CAT9"' in text
    assert "\x1b" not in text
    assert "== faults ==\n! catledd is not running on this bus" in text
    found = lab.ctl_json("report", lab.config_file)
    assert (found["check"], found["status"]) == (None, None)
    assert "CAT9" in found["notes"]["check"][0]


def test_with_no_bus_and_no_config_it_says_so(lab):
    notes = lab.ctl_json("--bus", "system", "report", lab.folder / "missing.toml")["notes"]
    assert "cannot be read" in notes["config"][0]
    assert "cannot connect to the system bus" in notes["status"][0]


def test_status_has_what_a_driver_warns_of(lab):
    neighbour = chain().replace("bar", "other").replace("0.0", "0.1")
    lab.start(chain(latch="cs") + neighbour)
    assert "the bus also has 0.1" in lab.ctl("status").stdout
