"""Start, stop, reload, watchdog and suspend, with the tests in the parts of systemd and logind."""

import os
import select
import signal

import pytest
from dbus_fast import Message, Variant

from support import PATIENCE_S, until
from support.boards import BOARD
from support.peer import Refused

LOGIND = ("/org/freedesktop/login1", "org.freedesktop.login1.Manager")


def last_words(daemon):
    assert daemon.process.wait(PATIENCE_S) == 1
    assert "Traceback" not in daemon.log()
    return daemon.log().splitlines()


def test_ready_status_watchdog_and_a_stop_that_saves(lab):
    daemon = lab.start(WATCHDOG_USEC="60000")
    assert daemon.notices[:2] == ["READY=1", "STATUS=5 chips ready"]
    daemon.await_notice("WATCHDOG=1", count=3)
    daemon.peer.set("keys", level=9)
    daemon.peer.hold("keys", {"level": 1}, name="n")
    assert daemon.end() == 0
    assert lab.start().peer.light("keys") == [9, 9]


def test_with_no_chips_it_says_where_they_go(lab):
    assert f"describe them in {lab.config_file}" in until(lab.start("").log)


def test_a_second_daemon_a_bad_config_a_lost_bus_and_a_missing_bus(lab, daemon):
    [line] = last_words(lab.start(wait=False))
    assert "another catledd runs" in line
    [line] = last_words(lab.start("[chip.a]", wait=False))
    assert "[chip.a] model is missing" in line
    daemon.peer.set("keys", level=9)
    lab.bus.close()
    assert "lost the connection to the bus" in last_words(daemon)[-1]
    assert "keys" in (lab.state_dir / "state.json").read_text()
    [line] = last_words(lab.start(wait=False))
    assert "cannot connect to the bus" in line


def test_a_hold_that_ends_during_a_restart_is_announced(lab, daemon):
    peer = daemon.peer
    peer.listen()
    hold_id = peer.hold("flag", {"level": 1}, name="n")
    daemon.end(signal.SIGUSR2)
    lab.start(BOARD.replace("[led.flag]", "[led.other]"))
    assert until(lambda: peer.heard("HoldEnded")) == [[hold_id, "removed"]]


def test_effects_calls_and_signals_go_on_while_a_restart_waits_for_the_disk(lab):
    daemon = lab.start_service(TEST_DISK_PATIENCE_S="3600")
    peer = daemon.peer
    peer.listen()
    os.mkfifo(draft := lab.state_dir / ".state.json.new")
    peer.set("keys", level=9, effect="blink", period=100)
    daemon.process.send_signal(signal.SIGUSR2)
    daemon.await_notice("STOPPING=1")
    for milliamps in (0, 9, 0, 9):
        peer.await_light("keys", [milliamps] * 2)
    hold_id = peer.hold("flag", {"level": 1}, timeout=10)
    assert until(lambda: peer.heard("HoldEnded")) == [[hold_id, "timeout"]]
    peer.set("keys", level=7, effect="none")
    draft.read_bytes()
    assert daemon.process.wait(PATIENCE_S) == 0
    assert lab.start_service().peer.light("keys") == [7, 7]


def test_a_reload_is_a_transaction(lab, daemon):
    peer = daemon.peer
    peer.listen()
    peer.set("status", color="red")
    dimmed = BOARD.replace('"blue"]', '"blue"]\nmax_current = 5')
    lab.config_file.write_text(dimmed.replace('"1-4"', '"1-17"').replace("LCD_BL", ""))
    with pytest.raises(Refused, match=r"BadConfig: .*enable.*\n.*channels are 1 to 16"):
        peer.call("", "Manager.Reload")
    daemon.process.send_signal(signal.SIGHUP)
    until(lambda: daemon.log().count("nothing has changed") == 2)
    assert peer.light("pump")[0] == 20
    lab.config_file.write_text(dimmed)
    daemon.process.send_signal(signal.SIGHUP)
    until(lambda: any(body[1].get("MaxLevel") == 10 for body in peer.heard("PropertiesChanged")))
    assert peer.light("pump")[0] == 5
    assert peer.heard("InterfacesAdded") == peer.heard("InterfacesRemoved") == []


def test_suspend_behind_loginds_delay_lock(lab):
    logind, locks = lab.peer(), []

    def inhibit(call):
        if call.member == "Get":
            return Message.new_method_return(call, "v", [Variant("b", False)])
        assert (call.member, call.body[0], call.body[3]) == ("Inhibit", "sleep", "delay")
        locks.append(os.pipe())
        return Message.new_method_return(call, "h", [0], [locks[-1][1]])

    def prepare_for_sleep(sender, asleep, destination=None):
        message = Message.new_signal(*LOGIND, "PrepareForSleep", "b", [asleep])
        message.destination = destination
        sender.send(message)

    logind.on_call = inhibit
    logind.call_bus("RequestName", "su", "org.freedesktop.login1", 0)
    peer = lab.start().peer
    peer.set("keys", level=9)
    for destination in (None, "org.catled1"):  # only logind's own word counts
        prepare_for_sleep(peer, True, destination)
    peer.set("status", color="red")
    assert peer.properties("chip/keys")["State"] == "ready"
    [(read_fd, write_fd)] = locks
    os.close(write_fd)
    assert not select.select([read_fd], [], [], 0)[0]
    prepare_for_sleep(logind, True)
    assert select.select([read_fd], [], [], PATIENCE_S)[0]
    assert peer.light("keys") + peer.light("pump") == [0] * 8
    assert peer.properties("chip/keys")["State"] == "suspended"
    prepare_for_sleep(logind, False)
    peer.await_light("keys", [9, 9])
    until(lambda: len(locks) == 2)


def test_a_daemon_that_starts_during_a_suspend_stays_dark_until_it_is_over(lab):
    daemon = lab.start_service()
    daemon.peer.set("keys", level=9)
    daemon.end(signal.SIGUSR2)
    (copy := lab.state_dir / "last-config.json").unlink()  # it is written after the first light
    logind, had_started = lab.peer(), []

    def answer(call):
        if call.body != [LOGIND[1], "PreparingForSleep"]:
            return None
        had_started.append(copy.exists())
        return Message.new_method_return(call, "v", [Variant("b", True)])

    logind.on_call = answer
    logind.call_bus("RequestName", "su", "org.freedesktop.login1", 0)
    peer = lab.start_service().peer
    assert peer.light("keys") == [0, 0]
    assert peer.properties("chip/keys")["State"] == "suspended"
    assert had_started[0] is False
    logind.send(Message.new_signal(*LOGIND, "PrepareForSleep", "b", [False]))
    peer.await_light("keys", [9, 9])
