import errno
import json
import os
from pathlib import Path

import pytest

from catled.storage import schema
from support.boards import BOARD, RGB, ezdim

FORMAT_1 = Path(__file__).with_name("samples") / "0.1"


@pytest.fixture
def syncs(monkeypatch):
    """Each write to flash syncs the file, then its folder."""
    calls = []
    monkeypatch.setattr(os, "fsync", calls.append)
    return calls


@pytest.mark.parametrize(
    ("keys", "request_", "level"),
    [
        ("", None, 0),
        ('default = "level=20"', None, 20),
        ('default = "level=20"', 5, 5),
        ('default = "level=20"', 0, 0),
        ('default = "level=20"\nrestore = false', 5, 20),
        ('restore_min = "level=3"', None, 3),
        ('default = "on"\nrestore_min = "3mA"', 0, 3),
        ('restore_min = "level=3"', 2, 3),
        ('restore_min = "level=3"', 4, 4),
    ],
)
def test_what_an_led_shows_after_a_boot(rig, keys, request_, level):
    board = rig(ezdim(led=keys))
    if request_ is not None:
        board.set("keys", level=request_)
    board.hold("keys", {"level": 31}, name="gone after a boot")
    board.reboot()
    assert board.light("keys")[0] == level


@pytest.mark.parametrize("dark", [{"color": "#010000"}, {"color": "#800000"}, {"frame": bytes(3)}])
def test_restore_min_beats_a_dark_colour_or_frame(rig, dark):
    board = rig(RGB + 'restore_min = "25%"')
    board.set("status", brightness=0.25, **dark)
    board.reboot()
    assert max(board.light("pump")) == 5


def test_restore_min_beats_the_saved_dimmer_until_that_is_set(rig):
    board = rig(ezdim(led='restore_min = "level=6"') + RGB)
    board.set("keys", level=20)
    board.set("status", color="red")
    board.do(board.manager.set_dimmer, 0.1)
    board.restart()
    assert board.light("keys")[0] == 2
    board.reboot()
    assert (board.light("keys")[0], board.light("pump")[0]) == (6, 2)
    board.set("status", color="red", brightness=0.5)
    board.restart()
    assert (board.light("keys")[0], board.light("pump")[0]) == (6, 1)
    board.do(board.manager.set_dimmer, 0.1)
    assert board.light("keys")[0] == 2


def test_everything_about_a_base_is_saved_but_a_finite_effect(rig):
    board = rig(BOARD)
    board.set("status", color="orange", brightness=0.3, pattern=[[0, 100], [1, 300]])
    board.set("meter", frame=b"\xff\0\0\xff")
    board.set("keys", level=7)
    board.set("keys", level=0)
    board.set("flag", effect="blink", repeat=1000)
    board.do(board.manager.set_dimmer, 0.5)
    shown = [board.led(name).shown for name in ("status", "meter")]
    board.reboot()
    assert [board.led(name).shown for name in ("status", "meter")] == shown
    assert board.light("bar") == [20, 0, 0, 20] + [0] * 12
    board.set("keys", on=True)
    assert board.light("keys")[0] == 4


def test_flash_is_written_seldom_and_never_for_nothing(rig, syncs):
    board = rig(ezdim(led='default = "level=1"'), record=False)
    board.hold("keys", {"effect": "blink"})
    board.run(60)
    board.restart()
    board.reboot()
    assert syncs == []
    for number in range(600):
        board.set("keys", level=2 + number % 29)
        board.run(0.1)
    board.run(10)
    assert 15 <= len(syncs) / 2 <= 21
    del syncs[:]
    board.restart()
    board.reboot()
    board.run(60)
    assert syncs == []


def test_a_power_cut_loses_only_the_last_seconds(rig):
    board = rig(ezdim())
    board.set("keys", level=5)
    board.run(3.1)
    board.set("keys", level=6)
    board.close()
    board.board.end_process(keep_lines=False)
    (board.places.runtime_dir / "restart.json").unlink()
    board.start()
    assert board.light("keys")[0] == 5


def test_what_a_killed_daemon_had_not_saved_is_saved_by_the_next(rig):
    board = rig(ezdim())
    board.set("keys", level=6)
    board.run(0.1)
    board.kill()
    board.start()
    board.reboot()
    assert board.light("keys")[0] == 6


def test_without_a_runtime_folder_holds_outlast_a_restart_but_not_a_boot(rig):
    board = rig(ezdim(), runtime_dir=False)
    board.hold("keys", {"level": 9}, name="n")
    board.restart()
    assert board.light("keys")[0] == 9
    board.kill()
    file = board.places.state_dir / "restart.json"
    file.write_text(json.dumps(json.loads(file.read_text()) | {"boot_id": "an earlier one"}))
    board.start()
    assert board.light("keys")[0] == 0


def test_an_led_that_one_config_lacks_keeps_its_state(rig):
    board = rig(ezdim() + RGB)
    board.set("keys", level=7)
    board.reload(RGB)
    board.set("status", color="red")
    board.reboot()
    board.reload(ezdim())
    assert board.light("keys")[0] == 7


@pytest.mark.parametrize(
    ("content", "reason"),
    [("", "Expecting value"), ('{"version": 1}', "lacks"), ('{"version": 3}', "a later catled")],
)
def test_a_file_that_cannot_be_read_is_set_aside_and_never_overwritten(
    rig, caplog, content, reason
):
    board = rig(ezdim(led='default = "level=4"'))
    board.places.state_dir.mkdir()
    for number in (1, 2):
        board.stop()
        (board.places.state_dir / "state.json").write_text(content)
        board.start()
        assert board.light("keys")[0] == 4
        board.set("keys", level=9)
        board.run(4)
        assert reason in caplog.messages[-1]
        assert f"set aside as state.json.unread-{number}" in caplog.messages[-1]
    assert [file.read_text() for file in board.places.state_dir.glob("*.unread-*")] == [content] * 2


def test_a_full_disk_is_one_warning_and_keeps_the_old_file(rig, caplog, monkeypatch):
    def full(fd):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    board = rig(ezdim())
    board.set("keys", level=1)
    board.run(4)
    saved = (board.places.state_dir / "state.json").read_text()
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full)
        for level in range(2, 9):
            board.set("keys", level=level)
            board.run(4)
            assert board.light("keys")[0] == level
    [warning] = caplog.messages
    assert "No space left" in warning
    assert [file.read_text() for file in board.places.state_dir.iterdir()] == [saved]
    board.reboot()
    assert board.light("keys")[0] == 8


def test_format_1_opens_whole(rig):
    """These files stand for what users have. They are never to be edited."""
    board = rig(BOARD)
    board.stop()
    board.places.state_dir.mkdir()
    (board.places.state_dir / "state.json").write_bytes((FORMAT_1 / "state.json").read_bytes())
    board.start()
    assert (board.light("keys")[0], board.light("bar")[:4]) == (8, [20, 0, 20, 0])
    assert board.led("status").shown == {
        "brightness": 1,
        "color": (1, 0.5, 0),
        "effect": "blink",
        "period": 400,
        "duty": 0.25,
        "repeat": 0,
    }
    restart = schema.decode([schema.parse((FORMAT_1 / "restart.json").read_bytes())])
    [hold] = restart.holds.values()
    assert (hold.id, hold.name, hold.uid, hold.request.level, hold.timeout_at_ms) == (
        ":1a",
        "n",
        7,
        3,
        9000,
    )
    keys = restart.stacks["keys"]
    assert (keys.alert.end_ms, keys.base.state.brightness) == (7000, 0.5)
