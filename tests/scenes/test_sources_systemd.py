"""Facts from a fake systemd on a private bus, and from a fake /run."""

import asyncio
import os
import tempfile
from pathlib import Path

import pytest

from catled.scenes.sources import boot, systemd_bus
from catled.scenes.sources.systemd import BUS_TIMEOUT_S, GUESS_POLL_S
from catled_dbus.connection import Connection
from support.buses import Bus
from support.facts import Watcher
from support.rig import FakeClock, FakeLoop
from support.systemd import MANAGER, PATH, FakeSystemd

STATES = ("booting", "stopping", "degraded")
A, FAILED, B = "unit a.service", "unit a.service failed", "unit b.service"
BOOTING_UP, GOING_DOWN = "System is booting up. Sorry.", "System is going down. Sorry."


@pytest.fixture(autouse=True)
def run(tmp_path, monkeypatch):
    """Sets which services run, and what /run/nologin says."""
    monkeypatch.setattr(boot, "RUN", tmp_path)
    monkeypatch.setenv("INVOCATION_ID", "catled")
    units = tmp_path / "systemd/units"
    units.mkdir(parents=True)

    def set_up(services, nologin=""):
        for link in units.iterdir():
            link.unlink()
        for service in services.split():
            (units / f"invocation:{service}.service").symlink_to(service)
        (tmp_path / "nologin").write_text(nologin)

    set_up("dbus systemd-user-sessions")
    return set_up


@pytest.fixture(params=["dbus-daemon", "dbus-broker"])
def systemd(request, journal_shim):
    with tempfile.TemporaryDirectory() as folder:  # short enough for a socket
        bus = Bus(Path(folder), request.param, journal_shim)
        systemd = FakeSystemd(bus.address)
        systemd.join()
        yield systemd
        systemd.leave()
        bus.close()


class OnBus(Watcher):
    def join(self, systemd):
        self.connection = self.loop.run_until_complete(Connection.open(systemd.address))
        self.do(self.facts.join_bus, self.connection)

    def unique_name(self):
        self.loop.run_until_complete(self.connection.call_bus("RequestName", "su", "a.b", 0))
        return self.loop.run_until_complete(self.connection.call_bus("GetNameOwner", "s", "a.b"))[0]

    def catch_up(self, systemd):
        """Returns when all that systemd has sent is heard, and nothing more is being asked."""
        while True:
            systemd.peer.call_bus("GetId")
            self.loop.run_until_complete(self.connection.call_bus("GetId"))
            if not asyncio.all_tasks(self.loop):
                return

    def start(self, systemd, *texts):
        self.watch(*texts)
        self.join(systemd)
        self.catch_up(systemd)
        self.changes.clear()


@pytest.fixture
def host(systemd):
    with OnBus(asyncio.new_event_loop()) as watcher:
        yield watcher
        watcher.do(watcher.connection.close)


@pytest.fixture
def busless():
    with Watcher(FakeLoop(FakeClock())) as watcher:
        yield watcher


@pytest.mark.parametrize(
    ("services", "nologin", "booting"),
    [
        ("", "", True),
        ("dbus", BOOTING_UP, True),
        ("dbus-broker", "", None),
        ("dbus systemd-user-sessions", "", None),
        ("systemd-user-sessions", "", None),
        ("", GOING_DOWN, None),
        ("emergency", "", False),
    ],
)
def test_booting_is_known_at_once_only_early_in_a_boot(
    busless, run, monkeypatch, services, nologin, booting
):
    monkeypatch.setattr(boot.time, "monotonic", lambda: 20)
    run(services, nologin)
    assert busless.watch("booting") == [booting]


@pytest.mark.parametrize("milestone", ["dbus", "systemd-user-sessions"])
@pytest.mark.parametrize(
    ("milestone_s", "booting"),
    [(1001, True), (999, None), pytest.param(2**31 - 1, None, id="the clock was set back")],
)
def test_a_boot_that_overtakes_the_daemon_is_still_a_boot(
    busless, run, milestone, milestone_s, booting
):
    run(" ".join({"catled", "dbus", milestone}))
    for service, started_s in [("catled", 1000), (milestone, milestone_s)]:
        link = boot.RUN / f"systemd/units/invocation:{service}.service"
        os.utime(link, (started_s, started_s), follow_symlinks=False)
    assert busless.watch("booting") == [booting]


def test_a_reload_that_first_uses_booting_asks_and_does_not_guess(host, systemd, run):
    run("")
    host.join(systemd)
    assert host.watch("booting") == [None]
    host.sees()


def test_a_daemon_that_systemd_did_not_start_guesses_nothing(busless, run, monkeypatch):
    run("")
    monkeypatch.delenv("INVOCATION_ID")
    assert busless.watch("booting", A) == [None, None]
    busless.run(BUS_TIMEOUT_S + 1)
    assert busless.changes == [{"booting": False, A: False}]


def test_before_the_bus_services_are_seen_and_an_emergency_ends_booting(busless, run):
    run("a")
    assert busless.watch("booting", A, B) == [True, True, False]
    run("emergency")
    busless.run(GUESS_POLL_S + 0.1)
    assert busless.changes == [{"booting": False, A: False}]


def test_a_boot_ends_on_a_system_whose_bus_never_starts(busless, run):
    run("")
    busless.watch("booting")
    run("systemd-user-sessions")
    [link] = (boot.RUN / "systemd/units").iterdir()
    for started_s, booting in [(2**31, True), (0, False)]:
        os.utime(link, (started_s, started_s), follow_symlinks=False)
        busless.run(2 * GUESS_POLL_S)
        assert busless.holds("booting") is booting


def test_booting_lasts_from_before_the_bus_until_systemd_has_finished(host, systemd, run):
    run("")
    systemd.leave()
    systemd.state = "starting"
    assert host.watch(*STATES) == [True, False, False]
    host.join(systemd)
    host.until(lambda: len(asyncio.all_tasks(host.loop)) == 1)
    systemd.join()
    host.catch_up(systemd)
    assert "Get" in systemd.calls
    systemd.state = "degraded"
    systemd.emit("StartupFinished", "tttttt", *[0] * 6)
    host.sees("degraded")
    systemd.state = "running"
    systemd.emit("PropertiesChanged", "sa{sv}as", MANAGER, {}, [])
    host.sees()
    assert host.changes == [{"booting": False, "degraded": True}, {"degraded": False}]


def test_stopping_needs_no_answer_and_outlasts_the_bus(host, systemd):
    systemd.units["a.service"] = "active", ""
    host.start(systemd, *STATES, A)
    systemd.refusing = True
    systemd.set_shutdown_job(1)
    host.sees("stopping", A)
    host.do(host.connection.close)
    host.run(0)
    assert host.changes == [{"stopping": True}]


def test_a_shutdown_that_is_cancelled_is_over(host, systemd):
    host.start(systemd, *STATES)
    systemd.state = "stopping"
    systemd.set_shutdown_job(1)
    host.catch_up(systemd)
    systemd.state = "running"
    systemd.set_shutdown_job(0)
    host.catch_up(systemd)
    assert host.changes == [{"stopping": True}, {"stopping": False}]


def test_stopping_is_seen_though_the_bus_went_first(host, systemd, run):
    host.start(systemd, *STATES)
    host.do(host.connection.close)
    host.run(0)
    run("", GOING_DOWN)
    host.sees("stopping")


def test_a_unit_is_followed_from_its_loading_to_its_unloading(host, systemd):
    host.start(systemd, A, FAILED)
    for state, holding in [
        ("activating start", {A}),
        ("active running", {A}),
        ("reloading reload", {A}),
        ("activating auto-restart", set()),
        ("deactivating stop", {A}),
        ("failed failed", {FAILED}),
    ]:
        systemd.set_unit("a.service", *state.split())
        host.catch_up(systemd)
        assert host.holding() == holding
    systemd.unload("a.service")
    host.sees()


def test_a_oneshot_that_is_over_before_we_wake_is_still_seen(host, systemd):
    systemd.units["a.service"] = "inactive", ""
    host.start(systemd, A)
    systemd.set_unit("a.service", "activating")
    systemd.set_unit("a.service", "inactive")
    host.catch_up(systemd)
    assert host.changes == [{A: True}, {A: False}]


def test_an_alias_follows_its_unit_and_a_reload_may_move_it(host, systemd):
    systemd.aliases["a.service"] = r"x\x2dy.service"
    host.start(systemd, A)
    systemd.set_unit(r"x\x2dy.service", "active")
    host.sees(A)
    systemd.aliases["a.service"] = "z.service"
    systemd.emit("Reloading", "b", False)
    host.sees()
    host.catch_up(systemd)
    systemd.set_unit("z.service", "active")
    host.sees(A)


def test_a_reload_or_reexec_of_systemd_changes_nothing(host, systemd):
    systemd.units["a.service"] = "active", ""
    host.start(systemd, A, *STATES)
    systemd.emit("Reloading", "b", True)
    systemd.announce("a.service", "inactive")
    systemd.emit("Reloading", "b", False)
    host.catch_up(systemd)
    systemd.emit("Reloading", "b", True)
    systemd.leave()
    systemd.join()
    host.catch_up(systemd)
    assert host.changes == []
    systemd.set_unit("a.service", "inactive")
    host.sees()


def test_other_units_do_not_wake_us(host, systemd):
    host.start(systemd, A, *STATES)
    heard = []
    host.connection._bus.add_message_handler(lambda message: heard.append(message.member))
    systemd.set_unit("b.service", "activating")
    systemd.set_unit("b.service", "active")
    systemd.emit("JobNew", "uos", 1, f"{PATH}/job/1", "b.service")
    systemd.unload("b.service")
    systemd.announce("a.service", "active")
    host.catch_up(systemd)
    assert [member for member in heard if member] == ["PropertiesChanged"]


def test_more_units_than_a_bus_has_match_rules_for(host, systemd):
    host.start(systemd, *(f"unit u{number}.service" for number in range(200)))
    assert host.holds("unit u7") is False
    systemd.set_unit("u7.service", "active")
    host.sees("unit u7.service")


def test_a_reload_keeps_what_stays_and_unsubscribes_from_the_rest(host, systemd):
    systemd.units = {"a.service": ("active", ""), "b.service": ("active", "")}
    host.start(systemd, A)
    assert host.watch(A, FAILED, B) == [True, False, None]
    host.sees(A, B)
    ours = host.unique_name()  # dbus-broker's launcher subscribes too, if it finds a systemd
    assert ours in systemd.subscribers
    host.watch()
    host.until(lambda: ours not in systemd.subscribers)
    assert host.watch(A) == [None]
    host.sees(A)


def test_what_changed_while_the_bus_was_away_is_seen_on_joining_it(host, systemd):
    host.start(systemd, A)
    host.do(host.connection.close)
    systemd.set_unit("a.service", "active")
    host.join(systemd)
    host.sees(A)


@pytest.mark.parametrize("trouble", ["absent", "refusing"])
def test_without_an_answer_all_is_false_until_there_is_one(host, systemd, monkeypatch, trouble):
    monkeypatch.setattr(systemd_bus, "RETRY_S", 0.01)
    systemd.units["a.service"] = "active", ""
    systemd.refusing = True
    if trouble == "absent":
        systemd.leave()
    host.watch(A, *STATES)
    host.join(systemd)
    host.sees()
    systemd.refusing = False
    if trouble == "absent":
        systemd.join()
    host.sees(A)
