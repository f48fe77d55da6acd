"""The kernel's LED class, and the command line on the libraries that Debian has."""

import re
import struct
from pathlib import Path

from circuits import config, ezdim_ma, led, wire
from jeepney import DBusAddress
from pytest import approx
from service import STATE
from system import eventually, run

NAME = "catled::backlight"
SYSFS = Path("/sys/class/leds", NAME)
KEYBOARD = DBusAddress(
    "/org/freedesktop/UPower/KbdBacklight",
    "org.freedesktop.UPower",
    "org.freedesktop.UPower.KbdBacklight",
)
MIRRORED = config("cat4003b") + led("panel", "cat4003b", 'default = "level=9"', f'sysfs = "{NAME}"')


def test_brightnessctl_and_the_bus_see_the_same_led(board, service):
    chip = wire(board, "cat4003b")
    service.start(MIRRORED)
    assert (SYSFS / "max_brightness").read_text() == "31\n"
    eventually((SYSFS / "brightness").read_text, "9\n")
    assert board.light(chip) == approx(ezdim_ma(chip, 9)), "the kernel's first 0 is ignored"

    run("brightnessctl", "--device", NAME, "set", "20")
    board.await_light(chip, ezdim_ma(chip, 20))
    service.set("panel", level=4)
    eventually(lambda: run("brightnessctl", "--device", NAME, "get").stdout, "4\n")

    board.catch_up()
    history, inode = list(chip.history), SYSFS.stat().st_ino
    service.systemctl("restart")
    board.let_run(0.5)
    assert (chip.history, SYSFS.stat().st_ino) == (history, inode)
    service.systemctl("stop")
    assert not SYSFS.exists()


def test_upower_sets_a_keyboards_backlight(board, service):
    chip = wire(board, "cat4003b")
    service.start(MIRRORED.replace(NAME, "catled::kbd_backlight"))
    eventually(SYSFS.with_name("catled::kbd_backlight").joinpath("brightness").read_text, "9\n")
    run("systemctl", "restart", "upower")
    try:
        assert service.call(KEYBOARD, "GetMaxBrightness") == (31,)
        service.call(KEYBOARD, "SetBrightness", "i", 20)
        board.await_light(chip, ezdim_ma(chip, 20))
        service.set("panel", level=4)
        eventually(lambda: service.call(KEYBOARD, "GetBrightness"), (4,))
    finally:
        run("systemctl", "stop", "upower", "systemd-backlight@leds:*")


def test_an_led_that_another_program_makes_stays_its_own(service):
    service.start(MIRRORED)
    with open("/dev/uleds", "r+b", buffering=0) as uleds:
        uleds.write(struct.pack("64si", b"other::lamp", 31))
        run("udevadm", "settle")
        brightness = SYSFS.with_name("other::lamp") / "brightness"
        assert (brightness.owner(), brightness.stat().st_mode & 0o777) == ("root", 0o644)


def test_the_timer_trigger_blinks_on_and_saves_nothing(board, service):
    chip = wire(board, "cat4003b")
    service.start(MIRRORED)
    eventually((SYSFS / "brightness").read_text, "9\n")
    run("modprobe", "ledtrig-timer")
    (SYSFS / "trigger").write_text("timer")
    board.let_run(5)
    saved = {path: path.stat().st_mtime_ns for path in STATE.iterdir()}

    first = len(chip.history)
    board.let_run(20)
    assert "[timer]" in (SYSFS / "trigger").read_text()
    assert chip.shown()[first:].count(approx(ezdim_ma(chip, 9))) in (19, 20, 21)
    assert {path: path.stat().st_mtime_ns for path in STATE.iterdir()} == saved


def test_without_uleds_there_is_one_warning_and_all_else_works(board, service, journal):
    chip = wire(board, "cat4003b")
    run("systemctl", "mask", "--runtime", "modprobe@uleds.service")
    try:
        run("modprobe", "--remove", "uleds")
        service.start(MIRRORED)
    finally:
        run("systemctl", "unmask", "--runtime", "modprobe@uleds.service")
    service.set("panel", level=4)
    assert board.light(chip) == approx(ezdim_ma(chip, 4))
    [warning] = journal.entries("SYSLOG_IDENTIFIER=catledd", "--priority=warning")
    assert "uleds" in warning["MESSAGE"]


def test_the_command_line_draws_on_a_terminal(service):
    service.start(config("cat4003b", "strip"))
    service.set("strip_2", color=(1, 0, 0))
    for command in (
        "catledctl list",
        "timeout --foreground --preserve-status -s INT 4 catledctl watch",
    ):
        terminal = {"PATH": "/usr/bin", "TERM": "xterm-256color", "LANG": "C.UTF-8"}
        screen = run("script", "--quiet", "--command", command, "/dev/null", env=terminal).stdout
        assert "Traceback" not in screen, screen
        assert re.search(r"\x1b\[[\d;]+m", screen), screen
        assert "strip_2" in screen
