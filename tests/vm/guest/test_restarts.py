"""What a restart, a crash, a stop, a reload and a suspend do to the light."""

import os
import shutil
import signal
from pathlib import Path

import pytest
from circuits import config, ezdim_ma, led, wire
from periphery import GPIO
from pytest import approx
from service import CONFIG
from system import eventually, run, unit_property
from wires import Kind, Line

import bus
from chips import MS

LIT = {
    "cat4002a": ("cat4002a", 11),
    "inverted": ("inverted", 30),
    "pump": ("pump_c1", 17),
    "bar": ("bar_3", 1),
    "banged": ("banged_9", 1),
    "strip": ("strip_2", 1),
}


def test_a_restart_or_a_kill_changes_no_light(board, service):
    chips = [wire(board, name) for name in LIT]
    service.start(config(*LIT, "cat4003b"))
    for name, level in LIT.values():
        service.set(name, level=level)
    service.hold("cat4002a", {"level": 20}, name="kept")
    board.let_run(0.2)
    assert all(chip.milliamps != chip.dark for chip in chips)
    histories = [list(chip.history) for chip in chips]
    edges = [board.edges(line) for line in (Line.DIM0, Line.DIM2, Line.DIM3)]

    service.systemctl("restart")
    service.kill(signal.SIGKILL)
    assert [board.edges(line) for line in (Line.DIM0, Line.DIM2, Line.DIM3)] == edges
    assert [chip.history for chip in chips] == histories

    # The count came along too: going from 20 to 11 takes nine pulses, and no shutdown.
    service.call(bus.MANAGER, "Release", "s", "kept")
    assert board.light(chips[0]) == approx(ezdim_ma(chips[0], 11))
    assert len(board.edges(Line.DIM0)) == len(edges[0]) + 2 * 9


def test_a_kill_in_the_middle_of_a_train_is_not_trusted(board, service):
    chip = wire(board, "remote")
    service.start(config("remote"))
    service.set("remote", level=31)
    board.let_run(0.2)
    pid, edges_before = service.pid, len(board.edges(Line.EXPANDER0))

    board.set("expander/delay_us", 200)  # the train sleeps between edges, so that we get to run
    service.begin_set("remote", level=1)
    while len(board.edges(Line.EXPANDER0)) < edges_before + 4:
        os.sched_yield()
    os.kill(pid, signal.SIGKILL)
    board.let_run(0.1)
    assert len(board.edges(Line.EXPANDER0)) < edges_before + 2 * 30, "the train was cut short"

    service.await_restart()
    level = service.get(bus.led("remote"), "Level")
    assert level in (1, 31)
    assert board.light(chip) == approx(ezdim_ma(chip, level))


def test_what_each_led_shows_after_a_stop_and_a_start(board, service):
    board.set("gpio/released_lines_hold", 1)
    # By chip: the LED's settings, the level that it is left at, and the one that it starts with.
    cases = {
        "cat4002a": ('default = "level=3"', 12, 12),
        "cat4004a": ('default = "level=3"', 0, 0),
        "cat4003b": ('restore_min = "level=5"', 0, 5),
        "inverted": ('default = "level=3"\nrestore = false', 12, 3),
    }
    chips = {name: wire(board, name) for name in cases}
    retained = wire(board, "pump")
    leds = "".join(led(name, name, settings) for name, (settings, _, _) in cases.items())
    service.start(config(*cases, pump="retain = true") + leds)
    for name, (_, level, _) in cases.items():
        service.set(name, level=level)
    service.set("pump_a2", level=4)

    service.systemctl("stop")
    for chip in chips.values():
        board.await_light(chip, chip.dark)
    assert retained.milliamps == (0, 2, 0, 0, 0, 0)

    service.systemctl("start")
    for name, (_, _, level) in cases.items():
        assert board.light(chips[name]) == approx(ezdim_ma(chips[name], level)), name
    assert retained.milliamps == (0, 2, 0, 0, 0, 0)


def test_a_reload_is_a_transaction(board, service, journal):
    kept, dropped, added = (wire(board, name) for name in ("cat4002a", "cat4004a", "cat4003b"))
    service.start(config("cat4002a", "cat4004a"))
    service.set("cat4002a", level=7)
    service.set("cat4004a", level=8)
    pid, all_edges, kept_edges = service.pid, board.edges(None), board.edges(Line.DIM0)

    CONFIG.write_text(config("cat4003b", cat4002a="enabel = 3"))
    assert service.systemctl("reload", check=False).returncode != 0
    assert "enabel" in journal.text("--unit=catled")
    assert board.edges(None) == all_edges

    CONFIG.write_text(
        config("cat4002a", "cat4003b") + led("new", "cat4003b", 'default = "level=9"')
    )
    service.systemctl("reload")
    assert board.light(added) == approx(ezdim_ma(added, 9))
    board.await_light(dropped, dropped.dark)
    GPIO("/dev/gpiochip0", "DIM1", "low").close()  # systemd has let go of it as well
    assert (service.pid, board.edges(Line.DIM0)) == (pid, kept_edges)
    assert kept.milliamps == approx(ezdim_ma(kept, 7))


@pytest.fixture
def suspend_that_cuts_the_rail():
    """logind and its locks are real. In place of the kernel's sleep, the rail drops out."""
    folder = Path("/run/systemd/system/systemd-suspend.service.d")
    folder.mkdir()
    (folder / "test.conf").write_text(
        "[Service]\nExecStart=\n"
        "ExecStart=sh -c 'echo 2000000 >/sys/kernel/debug/testboard/supply/dip_us'\n"
    )
    run("systemctl", "daemon-reload")
    yield
    eventually(lambda: unit_property("suspend.target", "ActiveState"), "inactive")
    shutil.rmtree(folder)


@pytest.fixture
def end_suspend():
    """A suspend lasts until this function is called, and the kernel stays awake for it."""
    folder = Path("/run/systemd/system/systemd-suspend.service.d")
    folder.mkdir()
    (folder / "test.conf").write_text(
        "[Service]\nExecStart=\n"
        f"ExecStart=sh -c 'while test -e {folder}/asleep; do sleep 0.1; done'\n"
    )
    (folder / "asleep").touch()
    run("systemctl", "daemon-reload")
    yield (folder / "asleep").unlink
    shutil.rmtree(folder)
    eventually(lambda: unit_property("systemd-suspend.service", "ActiveState"), "inactive")


def test_a_restart_during_a_suspend_stays_dark(board, service, end_suspend):
    panel = wire(board, "cat4003b")
    service.start(config("cat4003b"))
    service.set("cat4003b", level=2)
    run("systemctl", "suspend")
    board.await_light(panel, panel.dark)
    eventually(lambda: unit_property("systemd-suspend.service", "ActiveState"), "activating")
    changes = len(panel.history)
    service.systemctl("restart")
    assert (board.light(panel), len(panel.history)) == (panel.dark, changes)
    end_suspend()
    board.await_light(panel, ezdim_ma(panel, 2))


def test_a_suspend_is_dark_before_and_right_after(board, service, suspend_that_cuts_the_rail):
    panel, pump = wire(board, "cat4003b"), wire(board, "pump")
    service.start(config("cat4003b", pump="check_interval = 0"))
    service.set("cat4003b", level=2)
    service.set("pump_a1", level=4)
    board.catch_up()
    awake = len(panel.history)

    run("systemctl", "suspend")
    board.await_light(pump, pump.dark)
    board.await_light(pump, (2, 0, 0, 0, 0, 0))
    board.await_light(panel, ezdim_ma(panel, 2))
    cut, _ = board.events(Kind.SUPPLY)
    assert pump.history[-2][0] < cut.time_ns
    assert [edge for edge in board.edges(Line.DIM2) if edge.time_ns < cut.time_ns][-1].value == 0
    (_, asleep), (lit_ns, _), *_ = panel.history[awake:]
    assert asleep == panel.dark
    assert panel.changed_ns - lit_ns < 1 * MS
