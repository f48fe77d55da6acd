"""Scenes on the daemon's core, judged at the pins."""

import pytest

from catled_dbus import AccessDenied, InvalidArgs, LimitsExceeded
from support.boards import RGB, chain
from support.rig import ALICE, BOB
from support.scenes import keep, pretend, scene, start, stop
from support.watching import samples, trace

RED, GREEN, BLUE, DARK = [20, 0, 0], [0, 20, 0], [0, 0, 20], [0, 0, 0]
LEDS = RGB + chain("check_interval = 0")


def make(rig, scenes, **options):
    board = rig(f"{LEDS}[scene]\n{scenes}", **options)
    board.rgb = lambda: board.light("pump")[::2]
    return board


def crash(board):
    board.kill()
    board.start()


def test_a_scene_is_a_hold_on_one_scale_with_others_and_settled_for_each_led(rig):
    board = make(rig, 'a = { priority = 5, show = { status = "red", bar_1 = "on" } }')
    board.set("status", color="green", brightness=0.5)
    board.hold("bar_1", {"brightness": 0}, priority=6)
    board.hold("status", {"color": "blue"}, priority=4)
    start(board, "a")
    assert (board.rgb(), board.light("bar")[0]) == ([10, 0, 0], 0)
    assert board.led("status").held_by == "scene:a"
    listed = board.manager.list_holds()[-1]
    assert (listed["scene"], listed["show"]) == ("a", {"status": "red", "bar_1": "on"})
    with pytest.raises(InvalidArgs, match="stopped and not released"):
        board.release("scene:a")
    stop(board, "a")
    assert (board.rgb(), board.ended_holds) == ([0, 0, 10], [("scene:a", "released")])


def test_an_leds_own_entry_beats_patterns_and_groups(rig):
    groups = '[group.low]\nleds = "bar_1, bar_2, bar_3"\n'
    board = rig(f'{LEDS}{groups}[scene.a.show]\nbar_1 = "on"\n"bar_*" = "on"\nlow = "off"')
    start(board, "a")
    assert board.light("bar") == [20, 0, 0] + [20] * 5


@pytest.mark.parametrize("latency_s", [0, 0.002])
def test_a_slot_changes_all_leds_in_one_latch_with_no_dark_between(rig, latency_s):
    board = make(
        rig,
        'a = { slot = "s", show = { bar_1 = "on", bar_2 = "on" } }\n'
        'b = { slot = "s", show = { bar_2 = "on", bar_3 = "on" } }',
        latency_s=latency_s,
    )
    start(board, "a", "b")
    assert [light[:3] for _, light in board.sim("bar").history] == [[20, 20, 0], [0, 20, 20]]
    assert (scene(board, "a").started, scene(board, "b").started) == (False, True)


def test_so_do_scenes_that_follow_one_fact(rig):
    board = make(
        rig,
        'a = { when = "not scene b", show.bar_1 = "on" }\n'
        'b = { when = "link eth0", show = { bar_1 = "on", bar_2 = "on" } }',
    )
    pretend(board, "link eth0", "not link eth0")
    assert [light[:2] for _, light in board.sim("bar").history] == [[20, 0], [20, 20], [20, 0]]


def test_it_is_active_while_any_of_its_reasons_holds(rig):
    board = make(rig, 'a = { when = "power AC", show.status = "red" }')
    start(board, "a")
    pretend(board, "power AC")
    first, second = keep(board, "a"), keep(board, "a", BOB)
    assert scene(board, "a").reason == "started; held; its condition holds: power AC"
    with pytest.raises(AccessDenied):
        board.release(second)
    for undo in (
        lambda: stop(board, "a"),
        lambda: pretend(board, "not power AC"),
        lambda: board.release(first),
        lambda: board.do(board.core.drop_owner, BOB.name),
    ):
        assert board.rgb() == RED
        undo()
    assert (board.rgb(), board.manager.list_holds()) == (DARK, [])


def test_holds_on_a_scene_count_against_their_user(rig):
    board = make(rig, "a = {}")
    for _ in range(256):
        keep(board, "a")
    with pytest.raises(LimitsExceeded):
        keep(board, "a")


def test_a_timeout_runs_from_the_last_start_and_across_a_crash(rig):
    board = make(rig, 'a = { timeout = "2s", show.status = "red" }')
    start_s = board.clock.now_s
    start(board, "a")
    hold_id = keep(board, "a")
    board.run(1.5)
    start(board, "a")
    board.run(1)
    crash(board)
    board.run(5)
    assert trace(board, "pump", start_s) == [(0, 20), (3500, 0)]
    assert sorted(board.ended_holds) == [(hold_id, "timeout"), ("scene:a", "timeout")]


def test_after_a_timeout_its_condition_must_turn_false_before_it_counts_again(rig):
    board = make(rig, 'a = { when = "link eth0", timeout = "1s", show.status = "red" }')
    pretend(board, "link eth0")
    assert samples(board, board.rgb, 900, 1100) == [RED, DARK]
    board.reload(board.config_file.read_text())
    assert (board.rgb(), "timeout has passed" in scene(board, "a").reason) == (DARK, True)
    pretend(board, "not link eth0", "link eth0")
    assert samples(board, board.rgb, 0, 1100) == [RED, DARK]
    board.reload(board.config_file.read_text().replace('timeout = "1s", ', ""))
    assert board.rgb() == RED


def test_a_started_scene_ends_with_its_finite_effects_and_a_second_start_replays_them(rig):
    show = 'status = "red blink repeat=1", bar_1 = "blink repeat=2", bar_2 = "on"'
    board = make(rig, f"a.show = {{ {show} }}")
    board.set("status", color="green")
    board.run(0.3)
    start_s = board.clock.now_s
    start(board, "a")
    board.run(0.7)
    start(board, "a")
    board.run(5)
    assert trace(board, "pump", start_s, pin=2) == [(0, 0), (1700, 20)]
    flashes = [(0, 20), (500, 0), (700, 20), (1200, 0), (1700, 20), (2200, 0)]
    assert trace(board, "bar", start_s) == flashes
    assert trace(board, "bar", start_s, pin=1) == [(0, 20), (2700, 0)]
    assert (scene(board, "a").started, board.ended_holds) == (False, [("scene:a", "finished")])


def test_a_finite_effect_plays_once_each_time_that_its_condition_turns_true(rig):
    board = make(rig, 'a = { when = "power AC", show.status = "red 1s repeat=1" }')
    for _ in range(2):
        pretend(board, "power AC")
        assert samples(board, board.rgb, 900, 1100) == [RED, DARK]
        board.reload(board.config_file.read_text())
        assert (board.rgb(), scene(board, "a").active) == (DARK, True)
        pretend(board, "not power AC")


def test_it_fades_in_and_out_also_across_a_crash(rig):
    board = make(rig, 'a = { fade = "2s", fade_out = "4s", show.status = "red" }')
    board.set("status", color="green")
    start(board, "a")
    board.run(0.5)
    crash(board)
    assert samples(board, board.rgb, 500, 1500) == [[10, 10, 0], RED]
    stop(board, "a")
    assert samples(board, board.rgb, 1000, 4000) == [[15, 5, 0], GREEN]


@pytest.mark.parametrize("how", ["reload", "restart", "crash"])
def test_it_outlasts_a_reload_and_a_restart_with_no_flicker(rig, how):
    board = make(rig, 'b.show.status = "blue"\na.show.status = "red 3s then green 3s"\nc = {}')
    start(board, "a", "b")
    stop(board, "a")
    start(board, "a")
    keep(board, "c")
    board.run(2)
    seen = len(board.sim("pump").history)
    if how == "reload":
        board.reload(board.config_file.read_text())
    else:
        board.restart() if how == "restart" else crash(board)
    assert board.sim("pump").history[seen:] == []
    assert samples(board, board.rgb, 900, 1100) == [RED, GREEN]
    assert scene(board, "c").active
    board.do(board.core.drop_owner, ALICE.name)
    stop(board, "a")
    assert (board.rgb(), scene(board, "c").active) == (BLUE, False)


def test_a_reload_shows_an_edit_and_ends_a_scene_that_it_removes(rig):
    board = make(rig, 'a.show = { status = "red", bar_1 = "on" }')
    hold_id = keep(board, "a")
    board.hold("status", {"color": "green"}, name="n", priority=1)
    board.reload(f'{LEDS}[scene.a]\npriority = 2\nshow = {{ status = "blue", bar_2 = "on" }}')
    assert (board.rgb(), board.light("bar")[:2]) == (BLUE, [0, 20])
    board.config_file.write_text(LEDS)
    board.restart()
    assert (board.rgb(), board.light("bar")[:2]) == (GREEN, [0, 0])
    assert sorted(board.ended_holds) == [(hold_id, "removed"), ("scene:a", "removed")]


def test_only_a_scene_with_restore_is_started_again_after_a_reboot(rig):
    board = make(rig, 'a = { restore = true, show.status = "red" }\nb.show.bar_1 = "on"')
    start(board, "a", "b")
    board.reboot()
    assert (board.rgb(), board.light("bar")[0]) == (RED, 0)
    stop(board, "a")
    crash(board)
    board.reboot()
    assert board.rgb() == DARK


@pytest.mark.parametrize("latency_s", [0, 0.002])
def test_fault_holds_while_a_chip_is_not_ready_but_not_at_a_start_or_in_a_suspend(rig, latency_s):
    scenes = 'a = { when = "fault", show.status = "red" }\nb.when = "fault pump"'
    board = make(rig, scenes, latency_s=latency_s)
    board.do(board.core.chip_manager.suspend)
    board.do(board.core.chip_manager.resume)
    board.run(0.1)
    board.restart()
    board.run(0.1)
    assert board.sim("pump").history == []
    board.plug("bar", False)
    board.set("bar_1", on=True)
    board.run(0.1)
    assert (board.rgb(), scene(board, "b").active) == (RED, False)
    board.restart()
    assert [light[::2] for _, light in board.sim("pump").history] == [RED]
    board.plug("bar", True)
    board.run(0.1)
    assert board.rgb() == DARK


def test_a_scene_with_at_most_dims_whatever_is_beneath(rig):
    board = make(
        rig, 'night = { when = "time 22:00-07:00", priority = 9, show."*" = "at_most=25%" }'
    )
    board.set("status", color="green")
    pretend(board, "time 21:59")
    assert samples(board, board.rgb, 59_000, 61_000) == [GREEN, [0, 5, 0]]
    assert board.light("bar") == [0] * 8
