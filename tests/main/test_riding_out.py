"""As a service, the daemon outlasts a bad config, crashes, and a bus or a logind that is away."""

import json
import signal

import pytest
from dbus_fast import Message

from catled.main.backoff import pause_s
from support import PATIENCE_S, until
from support.boards import BOARD
from support.peer import Refused

TYPO = BOARD + "\n[led.more]\nchipp = 1\n"


def config_error(peer):
    return peer.properties("")["ConfigError"]


def files(lab):
    folders = (lab.state_dir, lab.runtime_dir)
    return {path: path.stat().st_mtime_ns for folder in folders for path in folder.iterdir()}


def test_a_bad_config_at_the_start_runs_the_last_one_that_loaded(lab):
    daemon = lab.start_service()
    daemon.peer.set("keys", level=9)
    daemon.end()
    daemon = lab.start_service(TYPO)
    assert daemon.peer.light("keys") == [9, 9]
    assert "chipp" in config_error(daemon.peer)
    assert "chipp" in daemon.log()
    assert "5 chips ready; the config has errors, so the last one that loaded" in daemon.status()
    daemon.end()
    assert lab.start(TYPO, wait=False).process.wait(PATIENCE_S) == 1, "by hand it still fails"


def test_config_error_follows_reloads_and_is_announced(lab):
    daemon = lab.start_service()
    peer = daemon.peer
    peer.listen()
    lab.config_file.write_text(TYPO)
    with pytest.raises(Refused, match="BadConfig") as refusal:
        peer.call("", "Manager.Reload")
    until(lambda: "errors" in daemon.status())
    lab.config_file.write_text(BOARD)
    peer.call("", "Manager.Reload")
    until(lambda: len(peer.heard("PropertiesChanged", "/org/catled1")) == 2)
    heard = [body[1] for body in peer.heard("PropertiesChanged", "/org/catled1")]
    assert heard == [{"ConfigError": refusal.value.message}, {"ConfigError": ""}]
    until(lambda: daemon.status() == "5 chips ready")


def test_the_copy_of_the_config_is_written_only_when_that_changes(lab):
    copy = lab.state_dir / "last-config.json"
    lab.start_service().end()
    first = copy.stat().st_ino, copy.stat().st_mtime_ns
    daemon = lab.start_service()
    daemon.peer.call("", "Manager.Reload")
    daemon.end()
    assert (copy.stat().st_ino, copy.stat().st_mtime_ns) == first
    daemon = lab.start_service()
    lab.config_file.write_bytes(BOARD.replace("led.flag", "led.other").encode("utf-16"))
    daemon.peer.call("", "Manager.Reload")
    daemon.end()
    assert lab.start_service(TYPO).peer.properties("led/other")["Name"] == "other"


@pytest.mark.parametrize("copy", ["", "[]", json.dumps({"version": 1, "files": {"a": "[["}})])
def test_with_no_config_to_run_nothing_is_lost(lab, copy):
    daemon, holder = lab.start_service(), lab.peer()
    daemon.peer.set("keys", level=9)
    hold_id = holder.hold("keys", {"level": 20})
    daemon.end(signal.SIGUSR2)
    (lab.state_dir / "last-config.json").write_text(copy)
    lab.start_service(TYPO).end(signal.SIGUSR2)
    daemon = lab.start_service(TYPO)
    assert daemon.status().startswith("no chips; the config has errors, so none runs")
    lab.config_file.write_text(BOARD)
    daemon.peer.call("", "Manager.Reload")
    assert daemon.peer.light("keys") == [20, 20]
    assert [hold["id"] for hold in daemon.peer.call("", "Manager.ListHolds")] == [hold_id]
    holder.close()
    daemon.peer.await_light("keys", [9, 9])


def test_with_no_config_to_run_an_answered_call_still_outlives_a_crash(lab):
    daemon = lab.start_service(TYPO)
    lab.ctl("dimmer", "50%")
    daemon.end(signal.SIGKILL)
    peer = lab.start_service(BOARD).peer
    peer.set("keys", level=20)
    assert peer.light("keys") == [10, 10]


def test_it_starts_with_no_bus_and_joins_each_one_that_comes(lab):
    lab.bus.close()
    lab.bus.path.unlink()
    daemon = lab.start_service(wait=False)
    daemon.await_notice("READY=1")
    until(lambda: daemon.status().startswith("5 chips ready; waiting for the bus"))
    for earlier, level in (0, 3), (3, 4):
        lab.start_bus()
        until(lambda: daemon.status() == "5 chips ready")
        peer = lab.peer()
        assert peer.light("keys") == [earlier] * 2
        peer.listen()
        peer.set("keys", level=level)
        until(lambda peer=peer: peer.heard("PropertiesChanged"))
        peer.hold("keys", {"level": 20})  # it ends with its bus
        lab.bus.close()
        until(lambda: "waiting for the bus" in daemon.status())
    assert daemon.end() == 0
    lab.start_bus()
    assert lab.start_service().peer.light("keys") == [4, 4]


def test_it_is_not_ready_while_a_bus_is_slow_to_answer_and_can_be_stopped_meanwhile(lab):
    with lab.bus.paused():
        daemon = lab.start_service(wait=False)
        until((lab.state_dir / "last-config.json").exists)  # which follows the light
        assert daemon.end() == 0
    assert "READY=1" not in daemon.notices


def test_a_second_service_touches_nothing_even_with_no_bus(lab):
    first = lab.start_service()
    until((lab.state_dir / "last-config.json").exists)
    lab.bus.close()
    until(lambda: "waiting for the bus" in first.status())
    before = files(lab)
    second = lab.start_service(BOARD.replace("led.flag", "led.other"), wait=False)
    assert second.process.wait(PATIENCE_S) == 1
    assert "another catledd runs" in second.log()
    assert files(lab) == before


def test_a_run_of_crashes_is_slowed_down_and_an_orderly_end_forgets_it(lab):
    for _ in range(3):
        daemon = lab.start_service()
        assert "in a row" not in daemon.log()
        daemon.end(signal.SIGKILL)
    daemon = lab.start_service()
    assert "3 failures in a row; starting in 0.5 s" in daemon.log()
    daemon.end(signal.SIGUSR2)
    assert "in a row" not in lab.start_service().log()


def test_the_pause_doubles_up_to_a_limit():
    assert [pause_s(n) for n in (2, 3, 4, 8, 9, 10**6)] == [0, 0.5, 1, 16, 16, 16]


@pytest.mark.parametrize("who_leaves", ["logind", "the bus"])
def test_chips_wake_if_nobody_is_left_to_end_a_suspend(lab, who_leaves):
    logind = lab.peer()
    logind.call_bus("RequestName", "su", "org.freedesktop.login1", 0)
    daemon = lab.start_service()
    daemon.peer.set("keys", level=9)
    manager = "/org/freedesktop/login1", "org.freedesktop.login1.Manager"
    logind.send(Message.new_signal(*manager, "PrepareForSleep", "b", [True]))
    daemon.peer.await_light("keys", [0, 0])
    if who_leaves == "logind":
        logind.close()
    else:
        lab.bus.close()
        lab.start_bus()
    until(lambda: daemon.status() == "5 chips ready")
    lab.peer().await_light("keys", [9, 9])


def test_a_simulated_board_leaves_uleds_alone(lab):
    daemon = lab.start(BOARD.replace("[led.flag]", '[led.flag]\nsysfs = "test::flag"'))
    assert "/sys/class/leds" not in daemon.log()
