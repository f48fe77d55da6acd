"""`catledctl trace`, and the methods behind it."""

import json
import signal
import subprocess
import threading

import pytest

from support import PATIENCE_S, until
from support.boards import BOARD, ezdim
from support.peer import Refused, request, variants


class Trace:
    def __init__(self, lab, *words):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        self.process = lab.popen("catledctl", "trace", *words, **pipes)
        assert "tracing" in self.process.stderr.readline()
        self.lines = []
        threading.Thread(target=self.lines.extend, args=[self.process.stdout], daemon=True).start()

    def line_with(self, text):
        until(lambda: any(text in line for line in self.lines))
        return next(line for line in self.lines if text in line)


def listen(lab, chip=""):
    peer = lab.peer()
    peer.call("", "Manager.StartTrace", "s", chip)
    return peer


def read_until(peer, is_last):
    entries = []
    while not any(map(is_last, entries)):
        entries += peer.call("", "Manager.ReadTrace")
    return entries


def test_it_shows_pulses_registers_frames_and_levels(lab, daemon):
    trace = Trace(lab)
    daemon.peer.set("keys", level=20)
    daemon.peer.set("status", color="red", milliamps=10.0)
    daemon.peer.set("flag", on=True)
    daemon.peer.set("strip_1", level=1)
    pulses = "keys enable gpiochip0:17: high, then 11 pulse(s), longest low at most 4.0 µs"
    trace.line_with(pulses)
    trace.line_with("pump i2c 1 0x66: register 00 = 13")
    trace.line_with("pump i2c 1 0x66: register 00, read d3")
    trace.line_with("bar spi 0.0: send b5 e3 0c 9d 80 00 at 1 MHz, read 00 00 b5 e3 0c 9d")
    trace.line_with("bar latch LATCH: high")
    trace.line_with("strip spi 1.0: repeat 00*")
    daemon.peer.set("strip_1", level=2)
    trace.line_with("strip spi 1.0: repeat with 00; 07; 00; 00; 00; 00")
    trace.process.send_signal(signal.SIGINT)
    assert trace.process.wait(PATIENCE_S) == 0


def test_one_chip_as_json_with_its_errors(lab, daemon):
    trace = Trace(lab, "--json", "keys")
    daemon.peer.set("flag", on=True)
    daemon.peer.call("chip/keys", "Simulator.StallNextPulse", "u", 300)
    daemon.peer.set("keys", level=30)
    stalled = json.loads(trace.line_with('"pulses"'))
    assert (stalled["pulses"], stalled["longest_low_us"]) == (1, 304)
    assert json.loads(trace.line_with('"fault"'))["fault"] == "timing"
    daemon.peer.call("chip/keys", "Simulator.SetPlugged", "b", False)
    assert "unplugged" in json.loads(trace.line_with('"error"'))["error"]
    assert {json.loads(line)["chip"] for line in trace.lines} == {"keys"}


def test_a_bit_banged_frame_is_one_line(lab):
    chip = '[chip.bar]\nmodel = "CAT4103"\ndata = "D"\nclock = "C"\nlatch = "L"\ncount = 3\n'
    daemon = lab.start(chip + 'check_interval = 0\n[led.dot]\nchip = "bar"\nchannels = "1,9"')
    peer = listen(lab)
    daemon.peer.set("dot", on=True)
    entries = read_until(peer, lambda entry: entry.get("high") is False)
    assert [each["message"] for each in entries] == ["send 01 01 in 9 clocks", "high", "low"]


def test_a_listener_that_does_not_read_loses_the_oldest_lines_and_is_told(lab):
    daemon = lab.start(ezdim("check_interval = 0"))
    daemon.peer.set("keys", level=31)
    peer = listen(lab)
    levels = [30, 29] * 550 + [20]
    for start in range(0, len(levels), 100):
        daemon.peer.pipeline(
            *(
                request("led/keys", "Led.Set", "a{sv}", variants(level=level))
                for level in levels[start : start + 100]
            )
        )
    assert daemon.peer.light("keys") == [20, 20]
    notice, *entries = read_until(peer, lambda entry: entry.get("pulses") == 9)
    assert (notice["kind"], notice["lost"] + len(entries)) == ("lost", len(levels))
    assert len(entries) == 1024


def test_it_goes_on_through_a_rewiring(lab, daemon):
    peer = listen(lab, "keys")
    daemon.peer.set("keys", level=30)
    lab.config_file.write_text(BOARD.replace("gpiochip0:17", "MOVED"))
    lab.ctl("reload")
    entries = read_until(peer, lambda each: "pulses" in each and each["port"] == "enable MOVED")
    assert ("open", "output MOVED") in [(each["kind"], each["port"]) for each in entries]


def test_nobody_else_hears_it_and_it_ends_with_its_listener(lab, daemon):
    other = lab.peer()
    other.listen()
    peers = [listen(lab) for _ in range(8)]
    daemon.peer.set("flag", on=True)
    with pytest.raises(Refused, match="has no trace"):
        other.call("", "Manager.ReadTrace")
    assert "send" not in str([each.body for each in other.signals])
    with pytest.raises(Refused, match="LimitsExceeded"):
        listen(lab)
    peers[0].call("", "Manager.StopTrace")
    listen(lab)
    peers[1].close()
    until(lambda: not other.pipeline(request("", "Manager.StartTrace", "s", ""))[0].error_name)


def test_it_ends_with_the_daemon_and_names_a_misspelt_chip(lab, daemon):
    assert "keys" in lab.ctl("trace", "kyes", status=1).stderr
    trace = Trace(lab, "panel")
    assert daemon.end() == 0
    assert trace.process.wait(PATIENCE_S) == 1
    assert "catledd has stopped" in trace.process.stderr.read()


def test_a_name_that_is_not_utf_8_gets_an_error_line(lab, daemon):
    [line] = lab.ctl("trace", b"caf\xe9", status=1).stderr.splitlines()
    assert line.startswith("catledctl: there is no chip 'caf")


def test_a_kind_of_port_that_it_knows_nothing_of_is_traced_too(lab):
    daemon = lab.start('[led.activity]\nkernel = "ACT"\n')
    trace = Trace(lab)
    daemon.peer.set("activity", on=True)
    trace.line_with("activity class_device ACT: write brightness ")
