"""The daemon under systemd: its life cycle, and what it tells the journal."""

import signal

from circuits import config, ezdim_ma, led, wire
from pytest import approx
from service import CONFIG
from system import eventually, run
from wires import Line

import bus

GHOST = '[chip.ghost]\nmodel = "CAT4004B"\nenable = "NO_SUCH_LINE"\n'
LIT_PANEL = config("cat4003b") + led("panel", "cat4003b", 'default = "level=20"')

MESSAGE_IDS = {
    "undervoltage": "6f0c1d7be3a04b52a1c98e5d47f2b630",
    "reset": "2b9e54a8c17d4f06b3e2d08a91c65f74",
    "timing": "d41a7c3e95b8426f8c07e6b1f3a9d258",
    "chain": "8e63f0b24d9a47c1b5d8a27c06e41f9b",
    "io": "57c2e9d1a6f34e80925b7d3c8f10a4e6",
    "absent": "a39d68f5027e4cb7ae41c5f9b82d0637",
    "recovered": "1c85b7e04fa2493d9e6f30d7a5c2b8f1",
}


def test_ready_means_on_the_bus_and_every_chip_tried(board, service):
    panel = wire(board, "cat4003b")
    board.set("i2c/hang_ms", 400)
    service.start(LIT_PANEL + config("pump", "bar") + GHOST)

    ready_ns = 1000 * int(service.unit("ActiveEnterTimestampMonotonic"))
    assert board.light(panel) == approx(ezdim_ma(panel, 20))
    assert panel.changed_ns < ready_ns
    assert any(e.time_ns < ready_ns for e in board.events(unit=0x66)), (
        "the slow chip was waited for"
    )
    assert service.unit("StatusText") == "3 chips ready, 1 absent"
    assert f"PID={service.pid}\n" in run("busctl", "status", bus.NAME).stdout


def test_the_status_line_follows_the_chips(board, service):
    service.start(config("pump", "cat4003b"))
    assert service.unit("StatusText") == "2 chips ready"
    board.set("i2c/failures", 1_000_000)
    eventually(lambda: service.unit("StatusText"), "1 chip ready, 1 failed")
    board.set("i2c/failures", 0)
    eventually(lambda: service.unit("StatusText"), "2 chips ready")


def test_a_call_starts_it(board, service):
    chip = wire(board, "cat4003b")
    CONFIG.write_text(config("cat4003b"))
    assert service.unit("ActiveState") == "inactive"
    service.set("cat4003b", level=5)
    assert board.light(chip) == approx(ezdim_ma(chip, 5))
    eventually(lambda: service.unit("ActiveState"), "active")


def test_the_watchdog_ends_a_hang(board, service, journal):
    chip = wire(board, "cat4003b")
    service.start(LIT_PANEL)
    service.kill(signal.SIGSTOP)
    assert board.light(chip) == approx(ezdim_ma(chip, 20))
    assert "Watchdog timeout" in journal.text()


def test_the_watchdog_stays_fed(service):
    service.start(config("cat4003b"))
    started_us = int(service.unit("ActiveEnterTimestampMonotonic"))
    assert service.unit("WatchdogUSec") == "30s"
    eventually(
        lambda: int(service.unit("WatchdogTimestampMonotonic")) > started_us + 60e6, True, 90
    )
    assert service.unit("NRestarts") == "0"


def test_a_second_daemon_says_so_and_touches_nothing(board, service):
    service.start(LIT_PANEL)
    pid, edges = service.pid, board.edges(Line.DIM2)
    second = run("catledd", check=False)
    assert second.returncode == 1
    [line] = second.stderr.splitlines()
    assert bus.NAME in line
    assert (service.pid, board.edges(Line.DIM2)) == (pid, edges)


def test_a_missing_bus_is_one_line(service, tmp_path):
    daemon = run("catledd", "--bus", f"unix:path={tmp_path}/none", check=False)
    assert daemon.returncode == 1
    [line] = daemon.stderr.splitlines()
    assert f"{tmp_path}/none" in line


def test_faults_reach_the_journal_with_their_fields_and_an_explanation(board, service, journal):
    service.start(config("cat4002a", "pump") + GHOST)
    service.set("pump_a1", level=3)
    board.stall(Line.DIM0, 200)
    service.set("cat4002a", level=3)
    board.set("supply/dip_us", 10)
    eventually(lambda: journal.fault_kinds("pump"), ["reset", "recovered"])
    board.set("i2c/failures", 1_000_000)
    eventually(lambda: journal.fault_kinds("pump")[2:3], ["io"])

    for chip, model, kind in [
        ("ghost", "CAT4004B", "absent"),
        ("cat4002a", "CAT4002A", "timing"),
        ("pump", "CAT3626", "reset"),
        ("pump", "CAT3626", "recovered"),
        ("pump", "CAT3626", "io"),
    ]:
        matches = f"MESSAGE_ID={MESSAGE_IDS[kind]}", f"CATLED_CHIP={chip}"
        entry = journal.entries(*matches)[0]
        assert (entry["CATLED_FAULT"], entry["CATLED_MODEL"]) == (kind, model)
        assert (entry["SYSLOG_IDENTIFIER"], entry["_SYSTEMD_UNIT"]) == ("catledd", "catled.service")
        assert f"{chip} ({model})" in " ".join(
            journal.text("-x", *matches).replace("--", "").split()
        )


def test_the_catalog_explains_every_kind_of_fault(service):
    for kind, message_id in MESSAGE_IDS.items():
        text = run("journalctl", "--dump-catalog", message_id).stdout
        assert "Likely causes: " in text, kind
        assert "\nCheck " in text, kind
