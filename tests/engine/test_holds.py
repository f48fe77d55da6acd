import pytest

from catled_dbus import AccessDenied, InvalidArgs, LimitsExceeded, NoSuchHold
from support.boards import BOARD, RGB
from support.rig import ALICE, BOB, ROOT

RED, GREEN, BLUE, DARK = [20, 0, 0], [0, 20, 0], [0, 0, 20], [0, 0, 0]


@pytest.fixture
def board(rig):
    board = rig(RGB)
    board.rgb = lambda: board.light("pump")[::2]
    return board


def test_the_highest_priority_shows_and_the_newest_among_equals(board):
    high = board.hold("status", {"color": "red"}, priority=5)
    old = board.hold("status", {"color": "green"})
    new = board.hold("status", {"color": "blue"}, BOB)
    board.hold("status", {"color": "white"}, priority=-1, name="low")
    for hold_id, light in ((high, RED), (new, BLUE), (old, GREEN)):
        assert (board.rgb(), board.led("status").held_by) == (light, hold_id)
        board.release(hold_id, ROOT)
    board.release("low")
    assert (board.rgb(), board.led("status").held_by) == (DARK, "")


def test_what_shows_afterwards_is_the_base_as_it_is_now(board):
    board.set("status", color="green")
    hold_id = board.hold("status", {"color": "red", "brightness": 1})
    board.set("status", color="blue", brightness=0.5)
    assert board.rgb() == RED
    assert board.led("status").color == (0, 0, 1)
    board.release(hold_id)
    assert board.rgb() == [0, 0, 10]


def test_a_hold_follows_what_it_leaves_out_but_not_the_bases_effect(board):
    board.set("status", color="green", effect="blink")
    board.hold("status", {"color": "red"})
    board.set("status", brightness=0.25)
    for _ in range(4):
        assert board.rgb() == [5, 0, 0]
        board.run(0.3)
    board.hold("status", {"brightness": 1})
    assert board.rgb() == GREEN


def test_only_a_hold_with_no_name_or_timeout_ends_with_its_caller(board):
    named = board.hold("status", {"color": "red"}, name="n")
    timed = board.hold("status", {"color": "green"}, timeout=500)
    plain = board.hold("status", {"color": "blue"})
    board.do(board.core.drop_owner, ALICE.name)
    assert board.rgb() == GREEN
    board.run(0.5)
    assert board.rgb() == RED
    assert board.ended_holds == [(plain, "disconnected"), (timed, "timeout")]
    assert [hold["id"] for hold in board.manager.list_holds()] == [named]


def test_time_runs_while_a_hold_is_covered(board):
    finite = board.hold("status", {"color": "red", "effect": "blink", "period": 100, "repeat": 3})
    cover = board.hold("status", {"color": "blue"}, priority=1)
    board.run(0.31)
    board.release(cover)
    assert board.rgb() == DARK
    assert board.ended_holds[0] == (finite, "finished")


def test_a_finite_effect_in_a_hold_shows_just_its_cycles(board):
    board.hold("status", {"color": "red", "effect": "blink", "period": 100, "repeat": 3})
    board.run(1)
    assert [glimpse.milliamps[0] for glimpse in board.sim("pump").history] == [20, 0] * 3


def test_a_name_replaces_the_same_users_hold_with_nothing_in_between(board):
    board.set("status", color="blue")
    board.hold("status", {"color": "white"}, BOB, name="n", priority=-1)
    first = board.hold("status", {"color": "red"}, name="n")
    board.sim("pump").history.clear()
    second = board.hold("status", {"color": "red", "brightness": 0.5}, name="n")
    assert [glimpse.milliamps[::2] for glimpse in board.sim("pump").history] == [[10, 0, 0]]
    assert board.ended_holds == [(first, "replaced")]
    assert second != first
    assert len(board.manager.list_holds()) == 2


def test_who_may_release_what(board):
    hold_id = board.hold("status", {"color": "red"}, name="n")
    with pytest.raises(AccessDenied):
        board.release(hold_id, BOB)
    for unknown in ("n", ":nope", ""):
        with pytest.raises(NoSuchHold):
            board.release(unknown, BOB)
    assert board.rgb() == RED


def test_a_hold_on_a_group_has_one_id(rig):
    board = rig(BOARD)
    hold_id = board.hold("front", {"color": "red"}, reason="why", priority=3)
    [listed] = board.manager.list_holds()
    assert listed.pop("since") > 0
    assert listed == {
        "id": hold_id,
        "name": "",
        "reason": "why",
        "leds": ["/org/catled1/led/status", "/org/catled1/led/meter"],
        "uid": 1000,
        "priority": 3,
        "state": {"color": (1, 0, 0)},
    }
    assert (board.light("pump")[0], board.light("bar")[0], board.led("front").held_by) == (
        20,
        20,
        hold_id,
    )
    board.release(hold_id)
    assert not any(board.light("pump") + board.light("bar"))


def test_limits(board):
    board.hold("status", {"color": "red"}, name="n" * 256, reason="é" * 128)
    for options in ({"name": "n" * 257}, {"reason": "é" * 129}):
        with pytest.raises(LimitsExceeded, match="256 bytes"):
            board.hold("status", {"color": "blue"}, **options)
    for options in (
        {"name": ":1"},
        {"priority": 2**31},
        {"timeout": -1},
        {"prio": 1},
        {"reason": 1},
    ):
        with pytest.raises(InvalidArgs):
            board.hold("status", {"color": "blue"}, **options)
    board.hold("status", {"pattern": [[1, 1]] * 1024}, priority=-1)
    with pytest.raises(LimitsExceeded, match="1024"):
        board.hold("status", {"pattern": [[1, 1]] * 1025})
    for _ in range(254):
        board.hold("status", {"color": "red"})
    with pytest.raises(LimitsExceeded, match="256 holds"):
        board.hold("status", {"color": "blue"})
    assert board.rgb() == RED
    board.hold("status", {"color": "green"}, name="n" * 256)
    board.hold("status", {"color": "blue"}, BOB)
    assert board.rgb() == BLUE


def test_a_hold_that_is_replaced_again_and_again_piles_up_no_fade_outs(board):
    def saved_bytes_after(count):
        for _ in range(count):
            board.hold("status", {"color": "red"}, name="n", fade_out=600_000)
        board.restart()
        board.set("status", step=0.1)  # which writes the whole state
        return (board.places.runtime_dir / "restart.json").stat().st_size

    assert saved_bytes_after(50) == pytest.approx(saved_bytes_after(200), rel=0.1)
    assert board.rgb() == RED


def test_a_hold_that_ended_while_no_daemon_ran_does_not_fade_out_afterwards(board):
    board.hold("status", {"color": "red"}, timeout=1000, fade_out=10_000)
    board.kill()
    board.clock.now_s += 60
    board.start()
    assert board.rgb() == DARK


def test_a_hold_over_a_frame_of_zeros_is_lit(board):
    board.set("status", frame=bytes(3))
    board.hold("status", {"brightness": 1})
    assert board.rgb() == [20, 20, 20]
