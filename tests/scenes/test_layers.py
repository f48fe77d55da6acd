"""Each line of a scene is a layer of its own, with its own start and its own fades."""

import pytest
from pytest import approx

from support.boards import RGB, chain, ezdim
from support.scenes import keep, pretend, scene, start, stop
from support.watching import on_a_whole_second, samples, trace

RED, GREEN, BLUE, DARK = [20, 0, 0], [0, 20, 0], [0, 0, 20], [0, 0, 0]
LEDS = RGB + chain("check_interval = 0")


def config(scenes):
    return f"{LEDS}[scene]\n{scenes}\n"


def rgb(board):
    return board.light("pump")[::2]


def test_a_covered_scene_fades_out_beneath_its_cover(rig):
    board = rig(
        config(
            'blue = { fade_out = "120s", show.status = "100% blue" }\n'
            'red = { priority = 1, show.status = "red" }'
        )
    )
    board.set("status", words="10% green")
    start(board, "blue", "red")
    seen = len(board.sim("pump").history)
    stop(board, "blue")
    board.run(60)
    assert (rgb(board), board.sim("pump").history[seen:]) == ([2, 0, 0], [])
    stop(board, "red")
    assert rgb(board) == [0, 1, 10]


def test_a_successor_in_a_slot_lets_the_fade_out_be_seen(rig):
    board = rig(
        config(
            'a = { slot = "s", fade_out = "2s", show.status = "red" }\n'
            'b = { slot = "s", show.status = "blue" }'
        )
    )
    start(board, "a", "b")
    assert samples(board, lambda: rgb(board), 1000, 2000) == [[10, 0, 10], BLUE]


@pytest.mark.parametrize("why", ['when = "not link eth0"', "restore = true"])
def test_a_scene_that_is_active_at_a_start_is_there_from_the_first_light(rig, why):
    night = f'[scene.night]\n{why}\nfade = "60s"\nshow.status = "at_most=5%"'
    board = rig(f'{RGB}default = "100% red"\n{night}')
    start(board, "night")
    board.stop()
    start_s = board.clock.now_s
    board.start()
    board.run(70)
    assert [milliamps for _, milliamps in trace(board, "pump", start_s)] == [1]


def test_one_whose_condition_turns_true_later_does_fade_in(rig):
    board = rig(config('a = { when = "link eth0", fade = "2s", show.status = "red" }'))
    pretend(board, "link eth0")
    assert samples(board, lambda: rgb(board), 1000) == [[10, 0, 0]]


def test_with_a_timeout_a_steady_line_outlasts_a_finite_one(rig):
    show = 'status = "red", bar_1 = "blink=100ms/100ms repeat=2"'
    board = rig(config(f'a = {{ timeout = "10min", show = {{ {show} }} }}'))
    start(board, "a")
    assert samples(board, lambda: rgb(board), 599_000, 600_000) == [RED, DARK]


@pytest.mark.parametrize("how", ["reload", "restart"])
def test_an_edit_of_one_line_leaves_the_others_undisturbed(rig, how):
    lines = 'bar_1 = "blink repeat=1", bar_2 = "on 3s then off 3s", status = "{}"'
    before, after = (config(f"a.show = {{ {lines.format(words)} }}") for words in ("red", "blue"))
    board = rig(before)
    keep(board, "a")
    board.run(2)
    start_s = board.clock.now_s
    board.config_file.write_text(after)
    board.reload(after) if how == "reload" else board.restart()
    board.run(2)
    assert (rgb(board), trace(board, "bar", start_s)) == (BLUE, [])
    assert trace(board, "bar", start_s, pin=1) == [(1000, 0)]


def test_an_edited_flash_plays_from_its_beginning(rig):
    board = rig(config('a.show.status = "red 1s repeat=1"'))
    keep(board, "a")
    board.run(5)
    board.reload(config('a.show.status = "blue 1s repeat=1"'))
    assert samples(board, lambda: rgb(board), 900, 1100) == [BLUE, DARK]


def test_a_short_fade_does_not_cut_short_the_ramp_that_a_sequence_begins_with(rig):
    board = rig(config('a = { fade = "100ms", show.status = "to red 10min repeat=1" }'))
    start(board, "a")
    assert samples(board, lambda: rgb(board)[0], 1000, 300_000) == approx([0.5, 10], abs=0.5)


def test_a_start_replays_a_flash_that_is_over_and_lets_an_endless_effect_go_on(rig):
    show = 'bar_1 = "blink repeat=1", bar_2 = "on 3s then off 3s"'
    board = rig(config(f"a.show = {{ {show} }}"))
    start_s = on_a_whole_second(board)
    start(board, "a")
    board.run(2)
    start(board, "a")
    board.run(2)
    assert trace(board, "bar", start_s) == [(0, 20), (500, 0), (2000, 20), (2500, 0)]
    assert trace(board, "bar", start_s, pin=1) == [(0, 20), (3000, 0)]


A = 'a = { slot = "s", restore = true, show.status = "red" }\n'
B = 'b = { slot = "s", show.bar_1 = "on" }\n'


def test_a_restored_scene_that_a_reload_brings_back_yields_to_its_slot_mate(rig):
    board = rig(config(A + B))
    start(board, "a")
    board.reload(config(B))
    start(board, "b")
    board.reload(config(A + B))
    assert (rgb(board), board.light("bar")[0], scene(board, "a").started) == (DARK, 20, False)


def test_of_two_started_scenes_that_an_edit_puts_in_one_slot_the_later_stays(rig):
    board = rig(config((A + B).replace('slot = "s", ', "")))
    start(board, "b", "a")
    board.reload(config(A + B))
    assert (rgb(board), board.light("bar")[0]) == (RED, 0)


def test_stopping_a_scene_that_is_not_started_leaves_its_slot_mate_alone(rig):
    board = rig(config(A + B))
    start(board, "a")
    stop(board, "b")
    assert rgb(board) == RED


def test_an_leds_own_entry_beats_a_group_that_is_named_in_another_case(rig):
    group = '[group.front]\nleds = "status, bar_1"\n'
    board = rig(f'{LEDS}{group}[scene.a]\nshow.status = "red"\nshow.Front = "blue"')
    start(board, "a")
    assert (rgb(board), board.light("bar")[0]) == (RED, 20)


@pytest.mark.parametrize(("order", "light"), [("ba", RED), ("ab", BLUE)])
def test_restored_scenes_of_one_priority_keep_their_order_across_a_boot(rig, order, light):
    board = rig(
        config(
            'a = { restore = true, show.status = "red" }\n'
            'b = { restore = true, show.status = "blue" }'
        )
    )
    start(board, *order)
    board.reboot()
    assert rgb(board) == light


def test_a_cap_that_fades_out_lets_what_is_beneath_go_on_changing(rig):
    board = rig(ezdim() + '[scene.dim]\nfade_out = "10s"\nshow.keys = "at_most=0%"')
    board.set("keys", level=30)
    start(board, "dim")
    stop(board, "dim")
    assert samples(board, lambda: board.light("keys")[0], 5000) == [15]
    board.set("keys", level=0)
    assert board.light("keys")[0] == 0


def test_a_scene_that_follows_one_that_a_boot_finds_active_does_not_fade_in_either(rig):
    scenes = 'a.when = "not fault"\nb = { when = "scene a", fade = "60s", show.status = "red" }'
    assert rgb(rig(config(scenes))) == RED


def test_a_scene_that_timed_out_while_no_daemon_ran_does_not_fade_out_afterwards(rig):
    board = rig(config('a = { timeout = "1s", fade_out = "10s", show.status = "red" }'))
    start(board, "a")
    board.kill()
    board.clock.now_s += 60
    board.start()
    assert rgb(board) == DARK
