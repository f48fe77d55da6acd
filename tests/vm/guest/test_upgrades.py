"""An upgrade from each release, whose package is built from git's history."""

import package
import pytest
from circuits import config, ezdim_ma, wire
from pytest import approx
from system import run
from wires import Kind, Line

import bus

# By circuit, an LED and its level. These are all seven of onsemi's models.
LIT = {
    "cat4002a": ("cat4002a", 11),
    "cat4004a": ("cat4004a", 5),
    "cat4003b": ("cat4003b", 4),
    "inverted": ("inverted", 30),
    "pump": ("pump_c1", 17),
    "bar": ("bar_3", 1),
    "strip": ("strip_2", 1),
}
SCENE = '[scene.alert]\nshow.cat4003b = "level=25"\n'


@pytest.fixture(params=["0.1.0", "0.2.0"])
def release(request, service):
    """The version that is installed in place of the package under test, and stopped."""
    package.purge()
    package.install(package.released(request.param))
    service.clear()
    yield request.param
    if not package.is_under_test():
        package.install()


def wire_events(board):
    """Return the edges and the writes to registers, less what the periodic checks account for.

    Those read the CAT3626 back, and latch the frame that a chain has already. A chain's history
    would show any other frame.
    """
    return [
        event
        for event in board.events()
        if (event.kind == Kind.LINE and event.unit != Line.BAR_LATCH)
        or (event.kind == Kind.I2C_WRITE and len(event.data) > 1)
    ]


def test_an_upgrade_moves_no_wire_and_keeps_holds_and_scenes(board, service, journal, release):
    has_scenes = release != "0.1.0"
    chips = {name: wire(board, name) for name in LIT}
    service.start(config(*LIT) + (SCENE if has_scenes else ""))
    assert service.get(bus.MANAGER, "Version") == release
    for name, level in LIT.values():
        service.set(name, level=level)
    service.hold("cat4002a", {"level": 20}, name="named")
    of_connection = service.hold("cat4004a", {"level": 9})
    timed = service.hold("inverted", {"level": 2}, timeout=3_600_000)
    if has_scenes:
        run("catledctl", "scene", "start", "alert")
    board.let_run(0.2)
    assert all(chip.milliamps != chip.dark for chip in chips.values())
    pid, events = service.pid, wire_events(board)
    histories = [list(chip.history) for chip in chips.values()]

    package.install()
    board.let_run(1)
    assert service.pid not in (0, pid)
    assert (service.unit("StatusText"), service.unit("NRestarts")) == ("7 chips ready", "0")
    assert wire_events(board)[len(events) :] == []
    assert [chip.history for chip in chips.values()] == histories
    assert journal.text("--priority=warning", "SYSLOG_IDENTIFIER=catledd") == ""

    def assert_shows_its_base(name):
        assert board.light(chips[name]) == approx(ezdim_ma(chips[name], LIT[name][1]))

    for name, hold in ("cat4002a", "named"), ("cat4004a", of_connection), ("inverted", timed):
        service.call(bus.MANAGER, "Release", "s", hold)
        assert_shows_its_base(name)
    if has_scenes:
        assert board.light(chips["cat4003b"]) == approx(ezdim_ma(chips["cat4003b"], 25))
        run("catledctl", "scene", "stop", "alert")
    assert_shows_its_base("cat4003b")


def test_the_lines_that_a_release_leaves_still_work(board, service, release):
    """One release leaves lines of GPIO ABI v2, whichever the installed periphery would request."""
    dimmer, chain = wire(board, "cat4003b"), wire(board, "banged")
    rail = '[supply.rail]\ngpio = "POWER_GOOD"'
    service.start(config("banged", cat4003b='supply = "rail"') + rail)
    service.set("cat4003b", level=7)
    board.let_run(0.2)

    package.install()
    service.set("banged_9", level=1)
    assert [bool(milliamps) for milliamps in board.light(chain)] == [n == 8 for n in range(16)]
    board.set("supply/dip_us", 5)  # which only the edges of the power-good line tell
    board.let_run(0.2)
    assert dimmer.milliamps == approx(ezdim_ma(dimmer, 7))
