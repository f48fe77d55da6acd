"""`test` gives a verdict on every output, whatever else is asked of the LEDs."""

import json
import os
import pty
import signal
import subprocess
import termios
from subprocess import PIPE

import pytest

from support import PATIENCE_S, until
from support.boards import BOARD
from support.peer import Refused

SCENES = """
[scene]
alarm = { priority = 1000, show.status = "blue blink" }
night = { priority = 2000, show.status = "at_most=5%" }
top = { priority = 2147483647, show.status = "off" }
"""


def results(text):
    return [(line["Channel"], line["Result"]) for line in map(json.loads, text.splitlines())]


def test_it_ignores_the_dimmer_and_scenes_and_changes_neither(lab):
    peer = lab.start(BOARD + SCENES).peer
    peer.set("keys", on=True)
    for words in "dimmer 0", "scene start alarm", "scene start night":
        lab.ctl(*words.split())
    tester = lab.popen("catledctl", "test", "status", "--each", "1h", stdout=PIPE)
    assert tester.stdout.readline() == "status: CAT3626 pump, channel A1, red, 20 mA\n"
    assert (peer.light("pump")[::2], peer.light("keys")) == ([20, 0, 0], [0, 0])
    tester.kill()
    peer.await_light("pump", [0] * 6)
    assert peer.properties("")["Dimmer"] == 0
    lab.ctl("test", "--each", "1ms")


def test_a_hold_that_ignores_the_dimmer_does_so_only_while_it_is_on_top(lab):
    daemon = lab.start_service()
    daemon.peer.hold("keys", {"level": 20}, dimmer=False, name="test")
    lab.ctl("dimmer", "50%")
    daemon.end(signal.SIGUSR2)
    peer = lab.start_service().peer
    assert peer.light("keys") == [20, 20]
    peer.hold("keys", {"level": 10})
    assert peer.light("keys") == [5, 5]
    with pytest.raises(Refused, match="dimmer must be a boolean"):
        peer.hold("keys", {"level": 10}, dimmer=0.5)


def test_skipped_outputs_have_their_lines_and_fail_it(lab, daemon):
    daemon.peer.call("chip/pump", "Simulator.SetPlugged", "b", False)
    done = lab.ctl("--json", "test", "front", "--each", "1ms", status=1)
    skipped = [(channel, "skipped") for channel in ("A1", "B1", "C1")]
    assert results(done.stdout) == skipped + [(channel, "lit") for channel in "1234"]
    assert "4 lit, 3 skipped" in done.stderr
    lines = lab.ctl("test", "status", status=1).stdout.splitlines()
    assert len(lines) == 3
    assert all("skipped (the chip pump is not ready but absent" in line for line in lines)


def test_an_output_that_is_covered_while_it_is_lit_fails_it(lab):
    peer = lab.start(BOARD + SCENES).peer
    tester = lab.popen("catledctl", "test", "status", "--each", "1s", stdout=PIPE, stderr=PIPE)
    tester.stdout.readline()
    tester.send_signal(signal.SIGSTOP)
    peer.call("scene/top", "Start")
    tester.send_signal(signal.SIGCONT)
    assert tester.wait(PATIENCE_S) == 1
    assert "scene:top shows instead" in tester.stdout.read() + tester.stderr.read()


@pytest.mark.parametrize(
    ("keys", "verdicts", "status"),
    [
        ("y\nY\ny\n", "lit lit lit", 0),
        ("y?ny", "lit dark lit", 1),
        ("yqy", "lit skipped skipped", 1),
        ("", "skipped skipped skipped", 1),
    ],
)
def test_answers_may_come_from_a_pipe(lab, daemon, keys, verdicts, status):
    command = "catledctl", "--json", "test", "status", "--ask"
    done = subprocess.run(
        command, input=keys, env=lab.env, capture_output=True, text=True, timeout=PATIENCE_S
    )
    assert [result for _, result in results(done.stdout)] == verdicts.split()
    assert done.returncode == status


def test_with_no_input_nothing_passes(lab, daemon):
    assert lab.ctl("test", "flag", "--ask", status=1).stdout.endswith(": skipped (no answer)\n")


@pytest.mark.parametrize("last", ["n", signal.SIGINT, signal.SIGTERM])
def test_an_operator_answers_with_one_key_and_gets_the_terminal_back(lab, daemon, last):
    keyboard, terminal = pty.openpty()
    lab.callback(os.close, keyboard)
    lab.callback(os.close, terminal)
    settings, prompts = termios.tcgetattr(terminal), lab.folder / "prompts"
    with prompts.open("w") as stream:
        command = "catledctl", "test", "status", "--ask"
        tester = lab.popen(*command, stdin=terminal, stdout=PIPE, stderr=stream)
    for number, light in enumerate([[20, 0, 0], [0, 20, 0], [0, 0, 20]], 1):
        until(lambda number=number: prompts.read_text().count("Is it lit?") == number)
        assert daemon.peer.light("pump")[::2] == light
        if number < 3:
            os.write(keyboard, b"yy")  # a key that bounces answers once
    if last == "n":
        os.write(keyboard, b"n")
    else:
        tester.send_signal(last)
    assert tester.wait(PATIENCE_S) == (1 if last == "n" else 130)
    verdicts = [line.rpartition(": ")[2] for line in tester.stdout.read().splitlines()]
    assert verdicts == ["lit", "lit"] + ["dark"] * (last == "n")
    assert termios.tcgetattr(terminal) == settings
    daemon.peer.await_light("pump", [0] * 6)
