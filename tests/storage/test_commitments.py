"""A change that was answered outlives a crash."""

import errno
import os

import pytest

from catled.storage import store
from support.boards import BOARD, RGB, chain, ezdim


def crash(board):
    board.kill()
    board.start()


def test_the_last_of_two_quick_changes_is_there_after_a_kill(rig):
    board = rig(ezdim())
    for first, second in ((5, 20), (21, 6), (7, 22)):
        board.set("keys", level=first)
        board.run(0.001)
        board.set("keys", level=second)
        crash(board)
        assert board.light("keys")[0] == second


def test_so_is_every_other_kind_of_change(rig):
    board = rig(BOARD)
    for change, chip, milliamps in [
        (lambda: board.set("front", color="red"), "pump", 20),
        (lambda: board.step("status", -0.5), "pump", 10),
        (lambda: board.do(board.manager.set_dimmer, 0.5), "pump", 5),
        (lambda: board.hold("status", {"brightness": 1}, name="n"), "pump", 10),
        (lambda: board.hold("status", {"brightness": 0.2}, name="n"), "pump", 2),
        (lambda: board.release("n"), "pump", 5),
        (lambda: board.do(board.led("meter").toggle), "bar", 0),
        (lambda: board.do(board.manager.apply, {"keys": {"level": 20}}), "keys", 10),
    ]:
        board.set("panel", step=0.01)
        change()
        crash(board)
        assert board.light(chip)[0] == milliamps


def test_the_log_stays_small_and_no_change_is_lost_when_it_is_folded_in(rig, monkeypatch):
    monkeypatch.setattr(store, "_LOG_BYTES", 2000)
    board = rig(ezdim(), record=False)
    for number in range(300):
        board.set("keys", level=number % 31)
        board.run(0.01)
        if number % 7 == 0:
            crash(board)
        assert board.light("keys")[0] == number % 31
        assert sum(file.stat().st_size for file in board.places.runtime_dir.iterdir()) < 5000


def test_a_line_that_was_cut_short_costs_only_itself(rig):
    board = rig(ezdim())
    board.set("keys", level=5)
    board.set("keys", level=6)
    board.kill()
    log = board.places.runtime_dir / "restart.log"
    log.write_bytes(log.read_bytes()[:-20])
    board.start()
    assert board.light("keys")[0] == 5
    board.set("keys", level=7)
    crash(board)
    assert board.light("keys")[0] == 7


@pytest.mark.parametrize(
    "failing", [["restart.json"], ["restart.log"], ["restart.json", "restart.log"]]
)
def test_a_stale_restart_file_never_beats_a_newer_state(rig, monkeypatch, caplog, failing):
    def refusing(function, is_refused):
        def call(*arguments, **options):
            if is_refused(*arguments):
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
            return function(*arguments, **options)

        return call

    board = rig(ezdim() + RGB + "restore = false")
    board.set("keys", level=5)
    board.hold("status", {"color": "red"}, name="n")
    board.run(4)
    monkeypatch.setattr(os, "replace", refusing(os.replace, lambda _, to: to.name in failing))
    monkeypatch.setattr(os, "write", refusing(os.write, lambda *_: "restart.log" in failing))
    board.set("keys", level=20)
    board.do(board.manager.set_dimmer, 0.5)
    for _ in range(2):
        board.restart()
        assert (board.light("keys")[0], board.light("pump")[0]) == (10, 10)
    assert "No space left" in caplog.text


@pytest.mark.parametrize(
    "dark", [{"effect": "blink", "duty": 0}, {"pattern": [[0.01, 100]]}, {"words": "fill=1%"}]
)
def test_restore_min_beats_a_dark_effect_or_bar(rig, dark):
    board = rig(RGB + 'restore_min = "20%"')
    board.set("status", brightness=0.2, **dark)
    board.reboot()
    assert max(board.light("pump")) == 4


def test_a_long_pattern_on_thousands_of_leds_is_written_once_and_read_again(rig):
    leds = ", ".join(f'"bar_{number}"' for number in range(1, 2601))
    board = rig(chain("count = 325") + f"[group.all]\nleds = [{leds}]", record=False)
    board.set("all", pattern=[[1, 1000], [1, 0], [0, 1000], [0, 0]] * 256)
    board.do(board.manager.set_dimmer, 0)
    board.reboot()
    assert (board.places.state_dir / "state.json").stat().st_size < 1 << 20
    board.do(board.manager.set_dimmer, 1)
    board.run(2.5 - board.clock.now_s % 2)
    assert board.light("bar") == [20] * 2600
    board.run(1)
    assert board.light("bar") == [0] * 2600


def test_a_sequence_in_milliamps_and_a_chasing_bar_outlast_a_boot(rig):
    board = rig(BOARD)
    board.set("status", words="7mA red 1s then to blue 1s")
    board.set("meter", words="fill=50% blink spread=100% sync=no")
    shown = [board.led(name).shown for name in ("status", "meter")]
    board.reboot()
    assert [board.led(name).shown for name in ("status", "meter")] == shown
