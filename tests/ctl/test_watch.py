"""`watch` as tmux shows it, and the bars of `list`."""

import re
import signal
from pathlib import Path

import pytest

from support import until
from support.boards import BOARD, chain
from support.daemon import output_of

LEDS = """
[led.ring]
chip = "strip"
colors = "GRB"

[led.lamp]
chip = "bar"
channels = "5-6"
colors = ["amber", "white"]

[scene.alarm]
show.ring = "red 1h then blue 1h spread=100%"
"""
MANY = chain("count = 40") + '[group.all]\nleds = ["bar_*"]\n'


class Pane:
    """A shell with job control, on a terminal of 80 by 24."""

    def __init__(self, lab):
        self._lab = lab
        self.tmux(
            "new-session", "-d", "-x80", "-y24", "env COLORTERM=truecolor PS1='ready> ' sh -i"
        )
        lab.callback(self.tmux, "kill-server")
        self.shows("ready>")
        self.settings = self.stty()

    def watch(self, variables=""):
        self.keys(f"{variables} sh -c 'echo $$ >pid; exec catledctl watch'", "Enter")
        self.shows("q quits")
        self.pid = (self._lab.folder / "pid").read_text().strip()
        return self

    def tmux(self, *words):
        command = "tmux", "-u", "-S", self._lab.folder / "tmux", "-f", "/dev/null"
        return output_of(*command, *words, env=self._lab.env, cwd=self._lab.folder)

    def keys(self, *keys):
        self.tmux("send-keys", *keys)

    def stty(self):
        return output_of("stty", "-g", "-F", self.tmux("display", "-p", "#{pane_tty}").strip())

    def shows(self, pattern, *options):
        def look():
            return re.search(pattern, self.tmux("capture-pane", "-p", *options), re.M)

        return until(look).string

    def is_put_back(self):
        modes = self.tmux("display", "-p", "#{alternate_on}#{cursor_flag}#{wrap_flag}")
        return (modes, self.stty()) == ("011\n", self.settings)


def test_it_shows_each_pixel_in_its_colour_and_blinks(lab):
    peer = lab.start(BOARD + LEDS).peer
    pane = Pane(lab).watch()
    peer.call("scene/alarm", "org.catled1.Scene.Start")
    peer.set("lamp", color="amber")
    peer.set("meter", fill=0.5)
    peer.set("keys", words="50% blink period=600ms")
    pane.shows(r"active: alarm")
    pane.shows(r"ring .*;255;0;0m█+ .*;0;0;255m█+ ", "-e")
    pane.shows(r"lamp .*;255;191;0m█+ ", "-e")
    pane.shows(r"^meter +███ ███ ··· ··· ")
    for look in "▄·▄":
        pane.shows(rf"^keys +{look}{{15}} ")
    peer.call("chip/keys", "Simulator.SetPlugged", "b", False)
    pane.shows("1 LED not as asked")
    pane.shows(r"^keys +the chip keys is not ready but absent")


def test_it_scrolls_to_every_line_and_follows_a_resize(lab):
    peer = lab.start(MANY).peer
    peer.set("bar_320", on=True)
    pane, seen = Pane(lab).watch(), set()
    pane.keys("x", "Down", "Down", "Up")
    assert "x" not in pane.shows("lines 2-22 of")
    for top in range(2, 300, 21):
        seen |= set(re.findall(r"^bar_(\d+) ", pane.shows(f"lines {top}-"), re.M))
        pane.keys("NPage")
    pane.keys("End")
    screen = pane.shows(r"^bar_320 +█")
    seen |= set(re.findall(r"^bar_(\d+) ", screen + pane.shows(r"^ +·+█$"), re.M))
    assert "CAT4008 x40" in screen
    assert seen >= set(map(str, range(1, 310)))
    pane.tmux("resize-window", "-x", "200", "-y", "50")
    pane.keys("Home")
    pane.shows(r"^LED .* CHIP .*\n(.*\n){45}bar_46 .*\nlines 1-47 ")


@pytest.mark.parametrize("ending", ["q", "C-c", signal.SIGTERM, "bus"])
def test_the_terminal_is_put_back(lab, daemon, ending):
    pane = Pane(lab).watch()
    assert pane.stty() != pane.settings
    if ending == "bus":
        lab.bus.close()
    elif isinstance(ending, str):
        pane.keys(ending)
    else:
        output_of("sh", "-c", f"kill -{ending} {pane.pid}")
    until(lambda: not Path("/proc", pane.pid).exists() and pane.is_put_back())
    assert "Traceback" not in pane.shows("ready> *$")


def test_it_can_be_suspended_and_outlasts_the_daemon(lab, daemon):
    pane = Pane(lab).watch("NO_COLOR=1")
    pane.keys("C-z")
    pane.shows("Stopped")
    until(pane.is_put_back)
    pane.keys("fg", "Enter")
    pane.shows("q quits")
    daemon.end()
    pane.shows("Waiting for catledd")
    lab.start().peer.set("keys", on=True)
    pane.shows("^keys +█")


@pytest.mark.parametrize("mode", ["screen", "listing", "json"])
def test_it_says_that_the_daemon_is_away_without_waiting_for_it(lab, mode):
    daemon = lab.start_service()
    # A client that waited for a restart would now outwait the test.
    patient = "from catled_dbus import client; client._RESTART_S = 3600"
    (lab.folder / "watch.py").write_text(f"{patient}\nfrom catled.ctl.main import main; main()\n")
    pane = Pane(lab)
    ending = {"screen": "", "listing": "2>&1 | cat", "json": "--json"}[mode]
    pane.keys(f"python watch.py watch {ending}", "Enter")
    pane.shows("flag|faults")
    daemon.end(signal.SIGUSR2)
    pane.shows("Waiting for catledd")
    lab.start_service(BOARD + '[scene.back]\nwhen = "not booting"\nshow.flag = "on"\n')
    pane.shows("scene.back", "-J")


@pytest.mark.parametrize(
    ("led", "words", "cells"),
    [
        ("ring", "frame=255,0,0,0,255,0", [("0;255;0", 5), ("255;0;0", 5)]),
        ("ring", "blue fill=50%", [("0;0;255", 5)]),
        ("ring", "red 1s then off 1s then blue 1s", [("255;0;0", 5), ("0;0;255", 5)]),
        ("lamp", "yellow", [("255;191;0", 10)]),
        ("status", "cyan 30%", [("0;255;255", 3)]),
    ],
)
def test_the_bar_of_list_shows_the_light(lab, led, words, cells):
    lab.start(BOARD + LEDS).peer.set(led, words=words)
    pane = Pane(lab)
    pane.keys("catledctl list", "Enter")
    screen = pane.shows("front ", "-e")
    [line] = [each for each in screen.splitlines() if f"{led} " in each]
    assert [(rgb, len(run)) for rgb, run in re.findall(r"38;2;([\d;]+)m(█+)", line)] == cells
