"""Reloads, suspends and stops that meet jobs under way, and chips that will not go dark."""

import pytest

from catled_hal.errors import IoFault
from support.boards import PUMP, RGB, chain, ezdim

LAG_S = 0.002
LED = '[led.first]\nchip = "bar"\nchannels = 1\n'
ONE, TWO, THREE = (chain(f"count = {count}") + LED + ezdim() for count in (1, 2, 3))
MOMENTS_S = [step * LAG_S / 2 + 0.0001 for step in range(8)]  # all through a rewiring


def lit(rig, config=ONE):
    board = rig(config, latency_s=LAG_S)
    for led in board.core.engine.leds:
        board.set(led, brightness=1)
    return board


def refuse(board, chip, calls):
    """The chip's devices refuse that many calls."""
    remaining = iter(range(calls))

    def access():
        if next(remaining, None) is not None:
            raise IoFault("no answer")

    board.sim(chip).before_access = access


def suspend(board):
    board.do(board.core.chip_manager.suspend)


def stop(board):
    board.do(board.core.end, False)


def remove(board):
    board.simulation.fit = board.core.prepare_board = lambda config: None  # it stays soldered on
    board.reload("")


@pytest.mark.parametrize("moment_s", MOMENTS_S)
@pytest.mark.parametrize("brightness", [0, 1])
def test_a_call_during_a_rewiring_is_answered_once_the_chip_has_it(rig, moment_s, brightness):
    board = lit(rig)
    board.set("first", brightness=1 - brightness)
    reload = board.begin(board.configure, TWO)
    board.run(moment_s)
    board.finish(board.begin(board.led("first").set, {"brightness": brightness}))
    assert board.light("bar") == [20 * brightness] + [0] * 15
    assert board.chip("bar").state == "ready"
    board.finish(reload)


def test_a_call_under_way_when_a_rewiring_begins_is_answered_once_the_chip_has_it(rig):
    board = rig(ONE, latency_s=LAG_S)
    call = board.begin(board.led("first").set, {"brightness": 1})
    reload = board.begin(board.configure, TWO)
    board.finish(call)
    assert board.light("bar") == [20] + [0] * 15
    board.finish(reload)


@pytest.mark.parametrize("moment_s", MOMENTS_S[:4])
def test_a_call_to_a_chip_that_is_being_removed_is_answered(rig, moment_s):
    board = lit(rig)
    bar = board.chip("bar")
    reload = board.begin(board.configure, ezdim())
    board.run(moment_s)
    calls = [board.begin(board.led("first").set, {"brightness": share}) for share in (0, 1)]
    board.finish(reload, *calls)
    assert bar.state == "absent"


@pytest.mark.parametrize("moment_s", MOMENTS_S)
def test_a_suspend_during_a_rewiring_is_dark_and_ends(rig, moment_s):
    board = lit(rig)
    reload = board.begin(board.configure, TWO)
    board.run(moment_s)
    board.finish(board.begin(board.core.chip_manager.suspend))
    assert not any(board.light("bar") + board.light("keys"))
    board.finish(reload)
    assert (any(board.light("bar")), board.chip("bar").state) == (False, "suspended")
    board.do(board.core.chip_manager.resume)
    board.run(0.1)
    assert (board.light("bar")[0], board.light("keys")[0], board.faults) == (20, 31, [])


@pytest.mark.parametrize("moment_s", MOMENTS_S)
def test_a_resume_during_a_rewiring_lights_the_new_wiring(rig, moment_s):
    board = lit(rig)
    suspend(board)
    reload = board.begin(board.configure, TWO)
    board.run(moment_s)
    board.do(board.core.chip_manager.resume)
    board.finish(reload)
    board.run(0.1)
    assert (board.light("bar"), board.faults) == ([20] + [0] * 15, [])


@pytest.mark.parametrize("moment_s", MOMENTS_S)
@pytest.mark.parametrize(("last", "outputs"), [(ONE, 8), (THREE, 24)], ids=["back", "on"])
def test_the_last_of_two_reloads_wins(rig, moment_s, last, outputs):
    board = lit(rig)
    first = board.begin(board.configure, TWO)
    board.run(moment_s)
    board.finish(first, board.begin(board.configure, last))
    assert (board.light("bar"), board.faults) == ([20] + [0] * (outputs - 1), [])


@pytest.mark.parametrize("moment_s", MOMENTS_S)
def test_a_stop_during_a_rewiring_answers_all_and_stays_dark(rig, moment_s):
    board = lit(rig)
    reload = board.begin(board.configure, TWO)
    board.run(moment_s)
    call = board.begin(board.led("first").set, {"brightness": 0.9})
    board.finish(reload, call, board.begin(board.core.end, False))
    board.run(5)
    assert not any(board.light("bar") + board.light("keys"))


def test_a_reload_gets_away_from_a_device_that_hangs(rig):
    board = lit(rig, RGB)
    board.latencies_s["pump"] = 60
    call = board.begin(board.led("status").set, {"color": "red"})
    del board.latencies_s["pump"]
    board.finish(call, board.begin(board.configure, RGB.replace("i2c = 1", "i2c = 2")), within_s=3)
    assert board.light("pump")[::2] == [20, 0, 0]
    board.run(120)
    assert (board.light("pump")[::2], board.fault_kinds("pump")) == (
        [20, 0, 0],
        ["io", "recovered"],
    )


@pytest.mark.parametrize("leave", [suspend, stop, remove])
@pytest.mark.parametrize("refusals", [1, 2, 9])
def test_going_dark_is_retried_and_reported(rig, leave, refusals):
    board = lit(rig, RGB)
    refuse(board, "pump", refusals)
    leave(board)
    assert (board.light("pump"), board.fault_kinds("pump")) == ([0] * 6, ["io", "recovered"])


@pytest.mark.parametrize("leave", [suspend, stop, remove])
@pytest.mark.parametrize("latency_s", [LAG_S, 1, 60], ids=["refuses", "slowly", "hangs"])
def test_a_chip_that_will_not_go_dark_is_not_waited_for_long(rig, leave, latency_s):
    board = lit(rig, RGB)
    board.sim("pump").answering, board.latencies_s["pump"] = False, latency_s
    began_s = board.clock.now_s
    leave(board)
    assert board.clock.now_s - began_s <= (5 if leave is remove else 3.01)
    assert board.fault_kinds("pump") == ["io"]


def test_a_chip_that_stays_lit_in_suspend_is_failed_until_it_is_dark(rig):
    board = lit(rig, RGB)
    board.sim("pump").answering = False
    suspend(board)
    assert (board.light("pump")[0], board.chip("pump").state) == (20, "failed")
    board.sim("pump").answering = True
    board.run(1.1)
    assert (board.light("pump")[0], board.chip("pump").state) == (0, "suspended")


def test_a_chip_that_stays_lit_in_suspend_is_no_longer_failed_once_it_is_gone(rig):
    board = lit(rig, RGB)
    board.sim("pump").answering = False
    suspend(board)
    board.plug("pump", False)
    assert board.chip("pump").state == "suspended"
    assert board.fault_kinds("pump") == ["io", "absent"]


def test_a_suspend_does_not_wait_for_the_backoff_of_a_job_that_fails_under_it(rig):
    board = lit(rig, RGB)
    refuse(board, "pump", 2)
    board.begin(board.led("status").set, {"color": "red"})
    board.run(1.2 * LAG_S)
    suspend(board)
    assert not any(board.light("pump"))


def test_a_chip_in_a_sag_goes_dark_though_it_refuses_at_first_and_that_is_no_fault(rig):
    board = lit(
        rig, '[supply.rail]\nhwmon = "a/in0"\n' + RGB.replace(PUMP, PUMP + 'supply = "rail"\n')
    )
    board.simulation.rails["pump"].volts = 2.9
    refuse(board, "pump", 3)
    board.run(0.5)
    assert (board.light("pump"), board.fault_kinds("pump")) == ([0] * 6, ["undervoltage"])


def test_a_chip_keeps_its_history_when_its_wiring_is_corrected(rig):
    board = rig(RGB)
    board.plug("pump", False)
    board.set("status", color="red")
    board.reload(RGB.replace("i2c = 1", "i2c = 2"))
    assert board.light("pump")[0] == 20
    assert board.chip("pump").fault_counts == {"absent": 1, "recovered": 1}


@pytest.mark.parametrize(("before", "after"), [("true", "false"), ("false", "true")])
def test_retain_can_be_reloaded_during_a_suspend(rig, before, after):
    board = lit(rig, ezdim(f"retain = {before}"))
    suspend(board)
    board.reload(ezdim(f"retain = {after}"))
    board.run(0.01)
    expected = (31, "ready") if after == "true" else (0, "suspended")
    assert (board.light("keys")[0], board.chip("keys").state) == expected


def test_a_chip_is_not_ready_while_a_resync_is_pending(rig):
    board = rig('[supply.rail]\ngpio = "PGOOD"\n' + ezdim('supply = "rail"'), latency_s=LAG_S)
    board.set("keys", level=10)
    seen = []
    board.core.chip_manager.on_state.connect(
        lambda chip: seen.append((chip.state, board.light("keys")[0]))
    )
    board.begin(board.led("keys").set, {"level": 12})
    board.run(0.75 * LAG_S)  # the train is sent, and its job has yet to return
    board.brownout("keys")
    board.run(0.1)
    assert seen == [("undervoltage", 31), ("ready", 12)]


def test_a_new_reason_for_the_same_state_is_announced(rig):
    board = rig(chain("readback = true\ncount = 3"))
    board.sim("bar").chips = 2
    board.run(2)
    seen = []
    board.core.chip_manager.on_state.connect(
        lambda chip: seen.append((chip.state, chip.last_error))
    )
    board.sim("bar").chips = 1
    board.run(5)
    assert seen == [("failed", "the cascade measures 8 outputs (1 chips), but count is 3")]


def test_changes_set_no_timers(rig):
    board = rig(RGB, latency_s=LAG_S)
    chip, call_at, timers = board.core.chip_manager.chips["pump"], board.loop.call_at, []

    def counting(when, callback, *arguments, **options):
        timers.append(getattr(callback, "__self__", None) is chip._deadlines._timer)
        return call_at(when, callback, *arguments, **options)

    board.loop.call_at = counting
    for level in range(1, 41):
        board.set("status", level=level)
    assert (board.light("pump")[0], any(timers)) == (20, False)
