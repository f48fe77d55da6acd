"""What must not leave the board dark: a bad config, crashes, and a system with no bus."""

import shutil
import signal
import time
from itertools import pairwise
from pathlib import Path

import pytest
from circuits import config, ezdim_ma, led, wire
from pytest import approx
from service import CONFIG, STATE, UNIT
from system import eventually, run, unit_property
from wires import Line

import bus

PANEL = config("cat4003b") + led("panel", "cat4003b")
TYPO = CONFIG.with_name("conf.d") / "typo.toml"
UNITS = Path("/run/systemd/system")
STAND_INS = {
    "guest-tests.service": "[Unit]\nDefaultDependencies=no\nIgnoreOnIsolate=yes",
    "emergency.service": "[Service]\nExecStart=\nExecStart=sleep infinity\nStandardInput=null",
    "systemd-tmpfiles-setup.service": "[Service]\nExecStart=\nExecStart=true",  # it empties /tmp
}


@pytest.fixture
def panel(board, service):
    chip = wire(board, "cat4003b")
    service.start(PANEL)
    service.set("panel", level=9)
    yield chip
    TYPO.unlink(missing_ok=True)


@pytest.fixture
def system(service):
    """Lets a test take the system down around itself, and brings it back."""
    for unit, text in STAND_INS.items():
        (UNITS / f"{unit}.d").mkdir()
        (UNITS / f"{unit}.d/test.conf").write_text(text + "\n")
    (UNITS / "going-down.target").write_text(
        "[Unit]\nDefaultDependencies=no\nRequires=shutdown.target\nAfter=shutdown.target\n"
    )
    run("systemctl", "daemon-reload")
    yield
    boot()
    for unit in STAND_INS:
        shutil.rmtree(UNITS / f"{unit}.d")
    (UNITS / "going-down.target").unlink()
    run("systemctl", "daemon-reload")
    run("systemctl", "reset-failed")


def boot():
    run("systemctl", "start", "multi-user.target")


def moment(unit, name):
    return int(unit_property(unit, f"{name}TimestampMonotonic"))


def wake_ups(board, pid):
    """In 200 s at rest."""
    counts = []
    for duration_s in 10, 200:
        board.let_run(duration_s)
        status = Path(f"/proc/{pid}/status").read_text()
        counts.append(int(status.partition("voluntary_ctxt_switches:")[2].split()[0]))
    return counts[1] - counts[0]


def has_name():
    return run("busctl", "status", bus.NAME, check=False).returncode == 0


def test_a_typo_at_a_start_runs_the_last_config_that_loaded(board, service, panel, journal):
    TYPO.write_text("[led.other]\nchipp = 1\n")
    edges = board.edges(Line.DIM2)
    service.systemctl("restart")
    assert board.edges(Line.DIM2) == edges

    service.systemctl("stop")
    board.await_light(panel, panel.dark)
    service.systemctl("start")
    assert board.light(panel) == approx(ezdim_ma(panel, 9))
    assert str(TYPO) in service.get(bus.MANAGER, "ConfigError")
    assert str(TYPO) in service.unit("StatusText")
    assert "chipp" in journal.text("--unit=catled", "--priority=err")

    TYPO.unlink()
    service.systemctl("reload")
    assert service.get(bus.MANAGER, "ConfigError") == ""
    assert service.unit("StatusText") == "1 chip ready"


def test_with_no_config_to_run_the_lines_and_holds_are_kept(board, service, panel):
    service.hold("panel", {"level": 20}, name="kept")
    edges = board.edges(Line.DIM2)
    (STATE / "last-config.json").unlink()
    TYPO.write_text("[[[")
    for _ in range(2):
        service.systemctl("restart")
        assert service.unit("StatusText").startswith("no chips; the config has errors")
    TYPO.unlink()
    service.systemctl("reload")
    assert board.edges(Line.DIM2) == edges
    service.call(bus.MANAGER, "Release", "s", "kept")
    assert board.light(panel) == approx(ezdim_ma(panel, 9))


def test_it_comes_back_from_any_number_of_kills_ever_more_slowly(board, service, panel):
    edges, outages_s = board.edges(Line.DIM2), []
    for _ in range(9):
        killed_s = time.monotonic()
        service.kill(signal.SIGKILL)
        outages_s.append(time.monotonic() - killed_s)
    assert outages_s[-1] > outages_s[0] + 10
    assert board.edges(Line.DIM2) == edges
    service.set("panel", level=3)
    assert board.light(panel) == approx(ezdim_ma(panel, 3))


def test_disabled_it_stays_off(service, panel):
    try:
        service.systemctl("disable", "--now")
        refused = run("catledctl", "set", "panel", "on", check=False)
        assert (refused.returncode, service.unit("ActiveState")) == (1, "inactive")
        assert "not running" in refused.stderr
    finally:
        service.systemctl("enable")


def test_it_is_lit_in_the_emergency_shell_and_joins_the_bus_later(board, service, panel, system):
    # A check takes one wake-up or two, as the scheduler likes.
    CONFIG.write_text(config(cat4003b="check_interval = 0") + led("panel", "cat4003b"))
    service.systemctl("reload")
    with_bus = wake_ups(board, service.pid)
    service.systemctl("stop")
    board.await_light(panel, panel.dark)
    run("systemctl", "isolate", "emergency.target")
    eventually(lambda: service.unit("ActiveState"), "active", 60)
    eventually(lambda: unit_property("dbus.socket", "ActiveState"), "inactive", 60)
    board.await_light(panel, ezdim_ma(panel, 9))

    service.systemctl("restart")
    assert "waiting for the bus" in service.unit("StatusText")
    pid, edges = service.pid, board.edges(Line.DIM2)
    assert run("catledd", check=False).returncode == 1
    assert wake_ups(board, pid) < with_bus + 10, "it does not poll"

    boot()
    eventually(has_name, True)
    assert (service.pid, board.edges(Line.DIM2)) == (pid, edges)
    service.reconnect()
    service.set("panel", level=4)
    assert board.light(panel) == approx(ezdim_ma(panel, 4))


def test_it_stops_after_the_bus_and_the_boot_does_not_wait_for_it(board, service, panel, system):
    eventually(lambda: unit_property("catled-late.target", "ActiveState"), "active")
    run("systemctl", "start", "going-down.target")
    assert service.unit("Result") == "success"
    board.await_light(panel, panel.dark)
    assert panel.changed_ns > 1000 * moment("dbus.service", "InactiveEnter") > 0

    service.override("ExecStartPre=sleep 20")
    boot()
    eventually(lambda: service.unit("ActiveState"), "active", 60)
    assert moment("multi-user.target", "ActiveEnter") < moment(UNIT, "ActiveEnter")
    assert board.light(panel) == approx(ezdim_ma(panel, 9))


def test_a_restart_of_the_bus_changes_no_light(board, service, panel, system):
    service.hold("panel", {"level": 20}, name="kept")
    pid, edges = service.pid, board.edges(Line.DIM2)
    run("systemctl", "restart", "dbus.service")
    eventually(has_name, True)
    assert (service.pid, board.edges(Line.DIM2)) == (pid, edges)
    service.reconnect()
    service.call(bus.MANAGER, "Release", "s", "kept")
    assert board.light(panel) == approx(ezdim_ma(panel, 9))
    run("systemctl", "restart", "systemd-logind.service")


def test_an_effect_is_running_again_before_the_bus_is_joined(board, service, record_figure):
    chip = wire(board, "bar")
    service.start(config("bar"))
    service.set("bar_1", level=1, effect="blink", period=40)
    ways = {
        "restart": lambda: service.systemctl("restart"),
        "crash": lambda: service.kill(signal.SIGKILL),
    }
    for name, interrupt in ways.items():
        board.let_run(1)
        board.forget()
        interrupt()
        board.let_run(1)
        moments_ns = [time_ns for time_ns, _ in chip.history]
        gap_ns, resumed_ns = max((new - old, new) for old, new in pairwise(moments_ns))
        record_figure(f"an effect stands still across a {name}: {gap_ns / 1e9:.2f} s")
        ready_ns = 1000 * moment(UNIT, "ActiveEnter")
        assert sum(resumed_ns <= each < ready_ns for each in moments_ns) > 3
