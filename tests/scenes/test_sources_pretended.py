"""Facts on a simulated board, and the logic that they share with real ones."""

import pytest

from support.facts import Watcher
from support.rig import FakeClock, FakeLoop

LOW, NIGHT = "battery BAT0 below 15%", "time 22:00-07:00"
ALL = [
    *("booting", "stopping", "degraded", "unit a", "unit a failed", "link lo", "power AC"),
    *("battery BAT0 charging", "battery BAT0 discharging", "battery BAT0 full", LOW),
]


@pytest.fixture
def clock():
    return FakeClock()


@pytest.fixture
def board(clock):
    with Watcher(FakeLoop(clock), simulated=True) as watcher:
        yield watcher


def test_all_is_false_at_once_and_the_kinds_of_others_stay_unknown(board):
    assert board.watch(*ALL, "fault", "scene a") == [False] * len(ALL) + [None, None]
    assert board.changes == []


@pytest.mark.parametrize("text", ALL)
def test_each_fact_can_be_pretended_and_denied(board, text):
    board.watch(*ALL)
    assert board.pretend(text) == {text}
    assert board.pretend(text) == {text}
    assert board.pretend(f"not {text}") == set()
    assert [[*change.values()] for change in board.changes] == [[True], [False]]


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("booting", "stopping"),
        ("unit a", "unit a failed"),
        ("battery BAT0 charging", "battery BAT0 full"),
    ],
)
def test_a_state_ends_the_one_before_in_the_same_change(board, first, second):
    board.watch(*ALL)
    board.pretend(first)
    assert board.pretend(f"not {second}") == {first}
    assert board.pretend(second) == {second}
    assert [sorted(change.values()) for change in board.changes] == [[True], [False, True]]


def test_to_deny_a_unit_or_a_battery_ends_all_its_states(board):
    board.watch(*ALL)
    board.pretend("unit a failed and battery BAT0 3% and battery BAT0 charging")
    assert [len(change) for change in board.changes] == [3]
    assert board.pretend("not unit a and not battery BAT0") == set()


def test_a_low_battery_stays_low_for_two_points_more_even_through_a_reload(board):
    seen = []
    for percent in (16, 15, 14, 15, 14, 16, 17, 15):
        board.watch(LOW)
        seen.append(bool(board.pretend(f"battery BAT0 {percent} %")))
    assert seen == [False, False, True, True, True, True, False, False]


@pytest.mark.parametrize("at_rest", ["battery BAT0 full", "not battery BAT0 charging"])
def test_a_battery_at_rest_has_no_margin(board, at_rest):
    board.watch("battery BAT0 below 90%")
    board.pretend("battery BAT0 charging and battery BAT0 89%")
    assert board.pretend("battery BAT0 90%")
    assert not board.pretend(at_rest)


def test_a_full_charge_is_below_nothing(board):
    board.watch("battery BAT0 below 100%")
    assert board.pretend("battery BAT0 99%")
    assert not board.pretend("battery BAT0 100%")


def test_what_was_pretended_counts_when_a_reload_first_uses_it(board):
    board.pretend("link eth0 and battery BAT0 12% and time 21:59")
    board.run(61)
    assert board.watch("link eth0", LOW, NIGHT) == [True] * 3
    board.watch()
    assert board.watch("link eth0", LOW, NIGHT) == [True] * 3


def test_a_pretended_clock_runs_on_and_wakes_only_at_the_ends_of_a_span(board, clock):
    board.watch(NIGHT)
    assert not board.pretend("time 21:58")
    for seconds, is_night in [(119, False), (2, True), (9 * 3600 - 2, True), (2, False)]:
        board.run(seconds)
        assert board.holds(NIGHT) is is_night
    assert clock.wakeups == 4 + 2
    assert board.pretend(NIGHT)
    assert not board.pretend(f"not {NIGHT}")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "expected a condition"),
        ("link lo and lnk eth0", "did you mean link?"),
        ("link lo or power AC", 'join facts with "and"'),
        ("fault", "cannot be pretended"),
        ("scene a", "start or stop the scene"),
        ("battery BAT0 120%", "from 0% to 100%"),
        ("time 25:00", "is not a time of day"),
        ("not time 23:00", 'write "not time"'),
    ],
)
def test_a_bad_pretence_changes_nothing(board, text, message):
    board.watch(*ALL)
    with pytest.raises(ValueError, match=message):
        board.pretend(text)
    assert board.holding() == set()


def test_nothing_can_be_pretended_on_a_real_board(clock):
    with Watcher(FakeLoop(clock)) as real, pytest.raises(ValueError, match="simulated board"):
        real.pretend("booting")
