"""What is saved is what the user meant: that it was set, and in what terms."""

import pytest

from support.boards import RGB, chain, ezdim

NO_COLORS = RGB.replace('colors = "red,green,blue"', "")


def test_a_value_that_equals_the_default_is_still_set(rig):
    board = rig(ezdim())
    board.set("keys", words="off")
    board.config_file.write_text(ezdim(led='default = "100%"'))
    board.reboot()
    assert board.light("keys")[0] == 0


@pytest.mark.parametrize(
    "words", ["#200000 100%", "frame=32,0,0 100%", "#200000 100% blink duty=1"]
)
def test_restore_min_lifts_a_dark_colour_just_that_far_and_keeps_its_hue(rig, words):
    board = rig(RGB + 'restore_min = "20%"')
    board.set("status", words=words)
    board.reboot()
    assert board.light("pump")[::2] == [4, 0, 0]


def test_what_restore_min_lifted_is_not_saved_in_place_of_what_was_set(rig):
    board = rig(ezdim(led='restore_min = "level=6"'))
    board.set("keys", level=2)
    board.reboot()
    board.restart()
    board.config_file.write_text(ezdim())
    board.reboot()
    assert board.light("keys")[0] == 2


def test_restore_min_is_a_floor_and_no_way_round_the_dimmer(rig):
    board = rig(ezdim(led='restore_min = "level=6"'))
    board.set("keys", words="off")
    board.do(board.manager.set_dimmer, 0.1)
    board.reboot()
    for words, level in (("100%", 6), ("level=2", 2), ("off", 0)):
        board.set("keys", words=words)
        assert board.light("keys")[0] == level


@pytest.mark.parametrize("how", ["restart", "reboot"])
def test_a_dim_colour_stays_dim_when_the_led_loses_its_colours_while_nothing_runs(rig, how):
    board = rig(RGB)
    board.set("status", words="#100000 100%")
    board.config_file.write_text(NO_COLORS)
    getattr(board, how)()
    assert max(board.light("pump")) == 1.5


def test_so_does_that_of_a_hold(rig):
    board = rig(RGB)
    board.hold("status", {"words": "#100000 100%"})
    board.reload(NO_COLORS)
    assert max(board.light("pump")) == 1.5


@pytest.mark.parametrize("how", ["nothing", "restart", "reboot"])
def test_a_current_is_the_same_after_an_effect_of_other_colours(rig, how):
    board = rig(RGB)
    for words in ("navy 5mA", "rainbow", "off"):
        board.set("status", words=words)
    getattr(board, how, int)()
    board.set("status", words="on")
    assert board.light("pump")[::2] == [0, 0, 5]


def test_the_log_is_not_followed_across_a_line_that_is_missing(rig):
    board = rig(ezdim() + RGB)
    board.set("keys", level=5)
    board.set("keys", level=6)
    board.set("status", color="red")
    board.kill()
    log = board.places.runtime_dir / "restart.log"
    *earlier, _, last = log.read_text().splitlines(keepends=True)
    log.write_text("".join([*earlier, last]))
    board.start()
    assert (board.light("keys")[0], board.light("pump")[0]) == (5, 0)


def test_a_change_of_one_led_writes_as_much_on_a_large_board_as_on_a_small_one(rig):
    def bytes_for_one_change(chips):
        board = rig(f'[chip.bar]\nmodel = "CAT4008"\nspi = "0.0"\nlatch = "L"\ncount = {chips}')
        board.set("bar_2", on=True)
        log = board.places.runtime_dir / "restart.log"
        before = log.stat().st_size
        board.set("bar_1", on=True)
        return log.stat().st_size - before

    assert bytes_for_one_change(1) == bytes_for_one_change(200) > 0


def test_the_longest_effect_that_can_be_held_is_read_back(rig):
    board = rig(RGB)
    board.hold("status", {"words": "red blink period=1000h repeat=4294967295"})
    board.restart()
    assert board.light("pump")[0] == 20


def test_frames_that_a_reload_pads_past_a_callers_limit_are_read_back(rig):
    def config(count):
        return f'{chain(f"count = {count}")}[led.meter]\nchip = "bar"'

    board = rig(config(8))
    board.set("meter", sequence=[{"ms": 1000, "frame": b"\xff" * 64}] * 1000)
    board.reload(config(9))
    board.reboot()
    assert board.light("bar") == [20] * 64 + [0] * 8
