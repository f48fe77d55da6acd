"""Values that apps set or a test pretends, and the conditions that follow them and the time."""

import math

import pytest

from catled_dbus import InvalidArgs
from catled_dbus.errors import PropertyReadOnly
from support.scenes import pretend

BAR = """
[chip.bar]
model = "CAT4008"
spi = "0.0"
latch = "LATCH"
rset = 3060
[led.meter]
chip = "bar"
[sensor]
left = { from = "progress", curve = "20:100%, 60:50%, 80:0%" }
progress = {}
soc = { thermal = "soc", hysteresis = 5 }
charge = { battery = "BAT0" }
"""


def showing(words, when="always"):
    return f'{BAR}[scene.it]\nwhen = "{when}"\nshow.meter = "{words}"\n'


def lit(board):
    return sum(map(bool, board.light("bar")))


def give(board, value):
    board.do(board.sensor("progress").set_value, value)


def test_an_apps_value_outlasts_a_restart_and_a_crash_but_not_a_boot(rig):
    board = rig(showing("fill={progress}"))
    assert (lit(board), board.sensor("progress").valid) == (0, False)
    give(board, 50)
    board.restart()
    give(board, 75)
    board.kill()
    board.start()
    assert (lit(board), board.sensor("progress").value) == (6, 75)
    board.reboot()
    assert lit(board) == 0


@pytest.mark.parametrize(("value", "count"), [(-1e308, 8), (20, 8), (40, 6), (70, 2), (1e308, 0)])
def test_a_curve_is_straight_between_its_points_and_level_beyond(rig, value, count):
    board = rig(showing("fill={left}"))
    give(board, value)
    assert lit(board) == count


def test_bad_values_are_refused_and_change_nothing(rig):
    board = rig(showing("fill={progress}"))
    give(board, 50)
    for value in (math.nan, math.inf, -math.inf):
        with pytest.raises(InvalidArgs, match="finite"):
            give(board, value)
    for name in ("soc", "left"):
        with pytest.raises(PropertyReadOnly, match="it has a source"):
            board.do(board.sensor(name).set_value, 1)
    for text, message in {
        "sensor progress 0 and sensor sok 1": "did you mean soc",
        "sensor progress nan": "expected a number",
        "sensor soc 70°F": "counts in °C, and not in °F",
        "sensor soc above 3 V": "counts in °C, and not in V",
        "sensor left 5": "from the sensor progress",
        "not sensor progress 5": "no more",
        "link eth*": "is a pattern",
        "always": "cannot be pretended",
    }.items():
        with pytest.raises(InvalidArgs, match=message):
            pretend(board, text)
    assert lit(board) == 4


def test_a_layer_and_a_condition_follow_a_value_in_one_latch(rig):
    board = rig(showing("fill={progress}", "sensor progress below 60"))
    give(board, 50)
    before = len(board.sim("bar").history)
    give(board, 100)
    assert [any(milliamps) for _, milliamps in board.sim("bar").history[before:]] == [False]


@pytest.mark.parametrize(
    ("when", "steps"),
    [
        (
            "sensor soc above 70",
            "sensor soc 68 -, sensor soc 72 -, sensor soc 73 +, sensor soc 69 +",
        ),
        ("sensor soc below 0", "sensor soc -5 °C +, not sensor soc -"),
        ("sensor progress", "sensor progress 0 -, sensor progress -1 +, not sensor progress -"),
        ("sensor charge below 13%", "battery BAT0 12% +, not battery BAT0 -"),
        ("battery BAT0 above 90%", "battery BAT0 90% -, battery BAT0 91% +, battery BAT0 89% +"),
        ("battery BAT0 above 90%", "battery BAT0 above 90% +, battery BAT0 88% -"),
        ("link eth*", "link wlan0 -, link eth0 +, link eth1 +, not link eth0 +, not link eth1 -"),
        ("address *", "address lo -, link eth0 -, address eth0 +, not address eth0 -"),
        ("idle 1h", "idle 59min -, idle 2h +, not idle -, idle 1h +, not idle 1h -"),
    ],
)
def test_pretending(rig, when, steps):
    board = rig(showing("on", when))
    for step in steps.split(", "):
        pretend(board, step[:-2])
        assert "-+"[bool(lit(board))] == step[-1], step


def is_lit_after(board, *seconds):
    seen = []
    for each in seconds:
        board.run(each)
        seen.append(bool(lit(board)))
    return seen


def test_a_boot_a_resume_and_a_call_are_activity_and_a_restart_is_not(rig):
    def sleep():
        board.do(board.core.chip_manager.suspend)
        board.do(board.core.chip_manager.resume)

    board = rig(showing("on", "idle 30s"))
    for activity in (board.reboot, sleep, lambda: board.do(board.manager.activity)):
        activity()
        assert is_lit_after(board, 0, 20) == [False, False]
        board.restart()
        assert is_lit_after(board, 9.5, 1) == [False, True]


def test_for_begins_anew_at_each_break_and_runs_on_through_a_restart_and_a_reload(rig):
    text = showing("on", "sensor progress for 10s")
    board = rig(text)
    give(board, 1)
    assert is_lit_after(board, 9) == [False]
    assert "waiting for sensor progress for 10s" in board.scene("it").reason
    give(board, 0)
    give(board, 1)
    board.run(4)
    board.restart()
    board.run(4)
    board.reload(text)
    assert is_lit_after(board, 1.9, 0.2) == [False, True]
    give(board, 0)
    assert not lit(board)


@pytest.mark.parametrize(
    ("when", "seen"),
    [
        ("not link a for 5s", [False, True]),
        ("not (link a for 5s)", [True, True]),
        ("idle 4s and always for 3s", [False, True]),
        ("(idle 4s and always) for 3s", [False, False]),
    ],
)
def test_for_binds_between_not_and_and(rig, when, seen):
    assert is_lit_after(rig(showing("on", when)), 1, 5) == seen


def test_the_last_bit_of_a_charge_fills_the_bar(rig):
    board = rig(showing("fill={charge}"))
    pretend(board, "battery BAT0 99.5%", "battery BAT0 100%")
    assert lit(board) == 8


def test_a_value_passes_down_the_longest_chain(rig):
    chain = "".join(f's{n} = {{ from = "s{n + 1}" }}\n' for n in range(251))
    text = showing("fill={s0}").replace("[sensor]", f'[sensor]\n{chain}s251.from = "progress"')
    board = rig(text)
    give(board, 50)
    assert lit(board) == 4
