import json
import os
import pty
import signal
import termios
from contextlib import suppress
from subprocess import PIPE

import pytest

from catled.ctl.verbs import VERBS
from support import PATIENCE_S, ROOT, until
from support.boards import BOARD
from support.daemon import run


def test_set_takes_every_kind_of_value(lab, daemon):
    for words, milliamps in [
        ("on", 20),
        ("40%", 8),
        ("+10%", 10),
        ("-10%", 8),
        ("10%-", 6),
        ("toggle", 0),
        ("on --fade 10ms", 6),
        ("0", 0),
        ("level=12", 6),
        ("7.5mA", 7.5),
        ("+0.1% --fade 10ms", 8),
        ("7 mA", 7),
        ("blue", 0),
        ("100% #800000", 10),
        ("color=400000 -50%", 2.5),
        ("off", 0),
    ]:
        lab.ctl("set", "status", *words.split())
        until(lambda milliamps=milliamps: daemon.peer.light("pump")[0] == milliamps)
    lab.ctl("set", "status", "40%", "--effect", "blink", "--period", "0.2s", "--duty", "10%")
    assert lab.ctl("get", "status").stdout == "40%\n"
    shown = lab.ctl_json("get", "status")["Shown"]
    assert (shown["effect"], shown["period"], shown["duty"]) == ("blink", 200, 0.1)


def test_each_failure_says_what_to_do_next(lab):
    assert "systemctl start catled" in lab.ctl("get", "keys", status=1).stderr
    daemon = lab.start()
    daemon.peer.call("chip/pump", "Simulator.SetPlugged", "b", False)
    for words, status, advice in [
        ("set keys 40", 2, "write 40% or level=40"),
        ("set keys reed", 2, "did you mean red?"),
        ("set keys 101%", 2, "0% to 100%"),
        ("set keys 112233", 2, "color=112233"),
        ("set keys --effect blnk", 2, "blink"),
        ("set keys --effect pattern", 2, "needs --pattern"),
        ("dimmer 0.5", 2, "0% to 100%"),
        ("set keys", 2, "give a value"),
        ("set keys on --fade soon", 2, '"500ms"'),
        ("stauts", 2, "did you mean status?"),
        ("set kesy on", 1, "did you mean keys?"),
        ("status pmup", 1, "did you mean pump?"),
        ("resync pmup", 1, "did you mean pump?"),
        ("set keys level=32", 1, "0 to 31"),
        ("release nope", 1, "`catledctl status` lists the holds"),
        ("set status on", 1, "not ready but absent"),
        ("resync pump", 1, "not ready but absent"),
        ("--bus unix:path=/nonexistent list", 1, "cannot connect"),
    ]:
        done = lab.ctl(*words.split(), status=status)
        assert advice in done.stderr, words
        assert done.stdout == ""


def test_status_tells_why_an_led_is_red_and_shows_control_characters(lab, daemon):
    hold_id = lab.ctl(
        "hold", "status", "red", "--name", "n", "--reason", "disk\x1b[2J\nfull"
    ).stdout
    text = lab.ctl("status", "status").stdout
    assert "shows     100% red, level 40 of 40, 20 mA" in text
    assert " since " in text
    assert f'"disk\\x1b[2J\\nfull": red (priority 0, n, {hold_id.strip()})' in text
    overview = lab.ctl("status").stdout
    assert "\x1b" not in text + overview + lab.ctl("list").stdout
    assert [line.split()[0] for line in overview.splitlines() if "cannot be watched" in line] == [
        "keys"
    ]
    assert lab.ctl_json("status", "status")["holds"][0]["reason"] == "disk\x1b[2J\nfull"
    lab.ctl("release", "n")
    assert not any(daemon.peer.light("pump"))


def test_hold_lasts_for_a_command_a_time_an_effect_or_until_interrupted(lab, daemon):
    peer = daemon.peer
    done = lab.ctl(
        "hold", "keys", "level=3", "--", "sh", "-c", "catledctl --json get keys; exit 7", status=7
    )
    assert json.loads(done.stdout)["Level"] == 3
    lab.ctl("hold", "keys", "on", "--", "/nonexistent", status=127)
    lab.ctl("hold", "keys", "--effect", "blink", "--period", "20", "--repeat", "2")
    assert lab.ctl("hold", "keys", "on", "--for", "50ms").stdout.startswith(":")
    peer.await_light("keys", [0, 0])
    holder = lab.popen("catledctl", "hold", "keys", "level=4", stderr=PIPE)
    peer.await_light("keys", [4, 4])
    holder.send_signal(signal.SIGINT)
    assert (holder.wait(PATIENCE_S), holder.stderr.read()) == (0, "")
    peer.await_light("keys", [0, 0])


def test_a_hold_that_steps_is_described_and_its_end_is_told(lab, daemon):
    daemon.peer.set("status", color="red", brightness=0.5)
    holder = lab.popen("catledctl", "hold", "status", "-10%", stderr=PIPE)
    daemon.peer.await_light("pump", [8, 0, 0, 0, 0, 0])
    assert ": -10% (priority 0, " in lab.ctl("status", "status").stdout
    lab.ctl("release", daemon.peer.properties("led/status")["HeldBy"])
    assert holder.wait(PATIENCE_S) == 0
    assert "the hold has ended" in holder.stderr.read()


def test_dimmer_list_faults_resync_and_reload(lab, daemon):
    lab.ctl("set", "status", "red")
    lab.ctl("dimmer", "50%")
    lab.ctl("dimmer", "-25%")
    assert (lab.ctl("dimmer").stdout, daemon.peer.light("pump")[0]) == ("25%\n", 5)
    assert {led["Name"]: led["Level"] for led in lab.ctl_json("list")}["status"] == 10
    follower = lab.popen("catledctl", "faults", "--follow", "--json", stdout=PIPE)
    daemon.peer.call("chip/pump", "Simulator.Brownout", "u", 0)
    followed = [json.loads(follower.stdout.readline()) for _ in range(2)]
    assert followed == lab.ctl_json("faults")
    assert " pump  reset " in lab.ctl("faults").stdout
    daemon.peer.call("chip/keys", "Simulator.Brownout", "u", 0)
    lab.ctl("resync", "keys")
    lab.config_file.write_text("[chip.a]")
    assert "model is missing" in lab.ctl("reload", status=1).stderr


def test_check_needs_no_daemon(tmp_path):
    (tmp_path / "board.toml").write_text(BOARD)
    leds = json.loads(run("catledctl", "--json", "check", tmp_path / "board.toml").stdout)["leds"]
    assert {key: leds["status"][key] for key in ("max_level", "max_milliamps", "channels")} == {
        "max_level": 40,
        "max_milliamps": 20,
        "channels": ["A1", "B1", "C1"],
    }
    done = run("catledctl", "check", tmp_path / "board.toml")
    assert ["meter", "bar", "CAT4008", "x2", "1", "20", "mA", "20", "mA", "1-4"] in map(
        str.split, done.stdout.splitlines()
    )
    assert "up to 21 chips" in done.stdout
    assert "warning: [chip.keys] cannot be watched" in done.stderr


def test_the_wiring_test_lights_each_output_and_puts_back_what_showed(lab, daemon):
    peer = daemon.peer
    peer.set("status", color="cyan", brightness=0.5)
    walked = lab.ctl("--json", "test", "front", "--each", "1ms").stdout.splitlines()
    assert [json.loads(line)["Channel"] for line in walked] == [
        "A1",
        "B1",
        "C1",
        "1",
        "2",
        "3",
        "4",
    ]
    tester = lab.popen("catledctl", "test", "status", "--each", "1h", stdout=PIPE, stderr=PIPE)
    assert tester.stdout.readline() == "status: CAT3626 pump, channel A1, red, 20 mA\n"
    assert peer.light("pump")[::2] == [20, 0, 0]
    tester.send_signal(signal.SIGINT)
    assert (tester.wait(PATIENCE_S), tester.stderr.read()) == (130, "")
    peer.await_light("pump", [0, 0, 10, 0, 10, 0])


@pytest.mark.parametrize("verb", ["list", "watch", "get keys"])
def test_a_closed_pipe_is_no_traceback(lab, daemon, verb):
    read_fd, write_fd = os.pipe()
    os.close(read_fd)
    process = lab.popen("catledctl", *verb.split(), stdout=write_fd, stderr=PIPE)
    os.close(write_fd)
    assert (process.wait(PATIENCE_S), process.stderr.read()) == (141, "")


class Terminal:
    def __init__(self, lab, *words, columns=80, **env):
        self._fd, theirs = pty.openpty()
        lab.callback(os.close, self._fd)
        termios.tcsetwinsize(theirs, (40, columns))
        os.set_blocking(self._fd, False)
        env = lab.env | {"TERM": "xterm-256color"} | env
        self.process = lab.popen(
            "catledctl", *words, stdin=theirs, stdout=theirs, stderr=theirs, env=env
        )
        lab.callback(os.close, theirs)
        self.seen = b""

    def shows(self, text):
        def look():
            with suppress(BlockingIOError):
                self.seen += os.read(self._fd, 1 << 16)
            return text.encode() in self.seen

        until(look)
        return self.seen.decode(errors="ignore")  # a read may end within a character


@pytest.mark.parametrize("columns", [80, 200])
def test_watch_is_a_live_board(lab, daemon, columns):
    terminal = Terminal(lab, "watch", columns=columns)
    terminal.shows("CAT3626")
    daemon.peer.hold("status", {"color": "red"}, reason="[bold]\x07")
    terminal.shows("[bold]\\x07")
    terminal.shows("\x1b[38;5;196m█")
    daemon.peer.call("chip/keys", "Simulator.SetPlugged", "b", False)
    terminal.shows("absent")
    terminal.process.send_signal(signal.SIGINT)
    terminal.shows("\x1b[?1049l")  # back to the first screen
    assert terminal.process.wait(PATIENCE_S) == 0


def test_a_terminal_gets_colour_unless_it_says_no(lab, daemon):
    assert "\x1b[" in Terminal(lab, "list").shows("front")
    assert "\x1b[" not in Terminal(lab, "list", NO_COLOR="1").shows("front")


def test_get_and_set_import_neither_rich_nor_the_drivers(lab, daemon):
    for words in (["get", "keys"], ["set", "keys", "on"]):
        imports = run("catledctl", *words, env=lab.env | {"PYTHONPROFILEIMPORTTIME": "1"}).stderr
        assert "catled_dbus.client" in imports
        assert not any(name in imports for name in (" rich", "catled_hal"))


@pytest.mark.parametrize("verb", VERBS)
def test_each_verb_has_help_with_examples(verb):
    assert (
        f"examples:\n  catledctl {VERBS[verb].examples[0]}"
        in run("catledctl", verb, "--help").stdout
    )


BASH = """source "$0"; COMP_WORDS=(catledctl "$@"); COMP_CWORD=$#
_catledctl; echo "${COMPREPLY[@]}" """
# zsh's completion system needs a terminal, so compadd is replaced with a function that prints.
ZSH = """compadd() { shift; print -- "$@" }; _files() {}; _normal() {}
_describe() { print ${${(P)2}%%:*} }
words=(catledctl "$@"); CURRENT=$#words; complete_it() { source $ZSH_ARGZERO }; complete_it"""


@pytest.mark.parametrize(
    ("shell", "script", "file"),
    [("bash", BASH, "catledctl.bash"), ("zsh", ZSH, "_catledctl")],
    ids=["bash", "zsh"],
)
def test_completion(lab, daemon, shell, script, file):
    def offered(*words):
        return set(
            lab.run(
                shell, "-c", script, ROOT / "packaging/completions" / file, *words
            ).stdout.split()
        )

    assert offered("") == set(VERBS)
    assert {"keys", "front", "strip_2"} <= offered("--json", "set", "")
    assert offered("resync", "") == {"panel", "keys", "pump", "bar", "strip"}
    assert {"on", "toggle", "red"} <= offered("set", "--fade", "1s", "keys", "")
    assert "breathe" in offered("hold", "keys", "--effect", "")
    assert offered("--bus", "unix:path=/nonexistent", "get", "") == set()
    for name, verb in VERBS.items():
        assert {flag for flag, _ in verb.arguments if flag.startswith("-")} <= offered(name, "--")
