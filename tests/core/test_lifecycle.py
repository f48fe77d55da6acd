"""Restart, crash, stop, suspend and reload."""

from itertools import pairwise

import pytest

from support.boards import BOARD, RGB, chain, ezdim
from support.rig import Killed

STEADY_CHIPS = ("panel", "keys", "pump", "bar")


def lit_board(rig, config=BOARD, **options):
    board = rig(config, **options)
    for led in ("panel", "keys", "status", "meter", "strip_1"):
        board.set(led, brightness=0.4)
    board.hold("keys", {"level": 3}, name="night")
    board.do(board.manager.set_dimmer, 0.9)
    board.run(0.1)
    return board


def activity(board, chips=STEADY_CHIPS):
    return {
        name: (len(board.sim(name).history), board.sim(name).edges * (name != "bar"))
        for name in chips
    }


def lights(board):
    return {name: board.light(name) for name in board.simulation.chips}


@pytest.mark.parametrize("how", ["restart", "kill"])
def test_a_restart_or_a_kill_while_idle_changes_nothing(rig, how):
    board = lit_board(
        rig, BOARD + '[led.keys]\nchip = "keys"\nrestore = false\nrestore_min = "90%"'
    )
    before, shown, writes = activity(board), lights(board), len(board.sim("pump").writes)
    for _ in range(2):
        if how == "kill":
            board.kill()
            board.start()
        else:
            board.restart()
        board.run(2)
    assert (activity(board), lights(board), board.faults) == (before, shown, [])
    assert len(board.sim("pump").writes) == writes
    board.release("night")
    assert board.light("keys")[0] == 11  # counted on from the cache that was handed over


@pytest.mark.parametrize("calls", [0, 1, 2, 15, 30, 31])
def test_a_kill_in_mid_train_leaves_the_count_unknown(rig, calls):
    board = rig(ezdim())
    board.set("keys", level=10)
    board.run(0.1)
    board.die_at_call("keys", calls)
    with pytest.raises(Killed):
        board.set("keys", level=11)
    board.kill()
    board.start()
    assert board.light("keys")[0] in (10, 11)
    assert board.light("keys")[0] == board.led("keys").level


def test_a_reset_during_a_restart_is_seen(rig):
    board = lit_board(rig)
    shown = lights(board)
    board.kill()
    for chip in ("pump", "bar"):
        board.sim(chip).begin_dip()
        board.sim(chip).end_dip()
    board.start()
    assert lights(board) == shown
    assert board.fault_kinds("pump") == board.fault_kinds("bar") == ["reset", "recovered"]


def test_a_hold_whose_time_ran_out_during_a_restart_is_gone(rig):
    board = rig(RGB)
    board.hold("status", {"color": "red"}, timeout=9000)
    board.hold("status", {"color": "blue"}, timeout=1000)
    board.run(0.1)
    board.kill()
    board.clock.now_s += 2
    board.start()
    assert board.light("pump")[::2] == [20, 0, 0]
    board.run(7)
    assert not any(board.light("pump"))


def test_a_stop_darkens_all_but_retained_chips_and_saves_the_light(rig):
    board = lit_board(rig, BOARD.replace("modulate = true", "retain = true"))
    board.release("night")
    shown = lights(board)
    board.do(board.core.end, False)
    board.clock.now_s += 0.005
    assert [name for name, light in lights(board).items() if any(light)] == ["strip"]
    board.close()
    board.board.end_process(keep_lines=False)
    board.start()
    assert lights(board) == shown


def test_suspend_is_dark_and_resume_programs_afresh_with_no_flash(rig):
    board = lit_board(rig)
    shown = lights(board)
    board.do(board.core.chip_manager.suspend)
    assert {board.chip(name).state for name in shown} == {"suspended"}
    board.run(0.005)
    assert not any(map(any, lights(board).values()))
    board.brownout("keys", 100)
    board.brownout("pump", 100)
    board.set("status", color="red")
    board.run(60)
    assert not any(map(any, lights(board).values()))
    seen = len(board.sim("keys").history)
    board.do(board.core.chip_manager.resume)
    board.run(0.01)
    assert lights(board) == shown | {"pump": [7, 0, 0, 0, 0, 0]}
    times_ns = [glimpse.time_ns for glimpse in board.sim("keys").history[seen:]]
    assert max(b - a for a, b in pairwise(times_ns)) < 20_000
    assert board.faults == []


def test_a_retained_chip_stays_lit_in_suspend(rig):
    board = rig(ezdim("retain = true"))
    board.set("keys", level=10)
    board.do(board.core.chip_manager.suspend)
    board.run(1)
    assert (board.light("keys")[0], board.chip("keys").state) == (10, "ready")
    board.brownout("keys")
    board.do(board.core.chip_manager.resume)
    board.run(0.01)
    assert board.light("keys")[0] == 10


def test_a_reload_touches_only_what_changed(rig):
    board = lit_board(rig)
    before, shown = activity(board, ("panel", "keys", "bar")), lights(board)
    changed = BOARD.replace('"blue"]', '"blue"]\nmax_current = 10').replace('"1.0"', '"2.0"')
    board.reload(changed.replace('"LCD_BL"', '"LCD_BL"\ncheck_interval = "5s"'))
    board.run(1)
    assert activity(board, before) == before
    assert lights(board) == shown | {"pump": [3.5, 0, 3.5, 0, 3.5, 0]}
    assert board.faults == []


def test_a_reload_darkens_what_it_removes_and_ends_its_holds(rig):
    board = rig(RGB + chain() + '[led.a]\nchip = "bar"\nchannels = "1-2"')
    board.set("a", frame=b"\xff\0")
    hold_id = board.hold("status", {"color": "red"}, name="n")
    pump = board.sim("pump")
    board.reload(chain() + '[led.a]\nchip = "bar"\nchannels = "2-4"')
    assert pump.writes[-1] == (3, 0)
    assert board.ended_holds == [(hold_id, "removed")]
    assert board.light("bar")[:5] == [0, 20, 0, 0, 0]


def test_a_reload_can_swap_two_lines(rig):
    two = (
        '[chip.a]\nmodel = "CAT4004B"\nenable = "{}"\n[chip.b]\nmodel = "CAT4003B"\nenable = "{}"\n'
    )
    board = rig(two.format("X", "Y"))
    board.set("a", level=31)
    board.reload(two.format("Y", "X"))
    assert (board.light("a"), board.light("b"), board.faults) == ([25] * 4, [0] * 3, [])


def test_a_reload_that_takes_away_a_low_supply_lets_the_chip_shine(rig):
    board = rig('[supply.rail]\nhwmon = "a/in0"\n' + ezdim('supply = "rail"'))
    board.set("keys", level=10)
    board.simulation.rails["keys"].volts = 2.2
    board.run(0.2)
    board.reload(ezdim())
    assert (board.light("keys")[0], board.chip("keys").state) == (10, "ready")
