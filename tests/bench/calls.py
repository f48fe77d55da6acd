"""How long a caller waits, beside how long it waits for a peer that does the same."""

import statistics
import struct
import subprocess
import tarfile
import time
from contextlib import contextmanager
from pathlib import Path

from circuits import config, led
from system import run

from bus import led as led_address

HERE = Path(__file__).parent
KEYBOARD = "bench::kbd_backlight"
ON_THE_KEYBOARD = f'[led.bar_1]\nkernel = "{KEYBOARD}"\n'
WARM_UP, CALLS = 30, 200


def trip_us(peer="catled"):
    for calls in WARM_UP, CALLS:
        figure = run(HERE / "client", peer, str(calls)).stdout
    return float(figure)


def against(ours_us, theirs_us):
    return f"{ours_us / theirs_us:.2f} × ({ours_us / 1000:.2f} against {theirs_us / 1000:.2f} ms)"


@contextmanager
def keyboard_light():
    """A plain LED of 255 steps, of the kind that UPower looks for."""
    run("modprobe", "uleds")
    with open("/dev/uleds", "r+b", buffering=0) as uleds:
        uleds.write(struct.pack("64si", KEYBOARD.encode(), 255))
        run("udevadm", "settle")
        yield


def catled_trip_us(board, service, text):
    service.start(text)
    ours_us = trip_us()
    assert service.get(led_address("bar_1"), "Available"), "a chip that is away costs nothing"
    service.clear()
    board.catch_up()
    board.forget()
    return ours_us


def set_(board, service):
    with subprocess.Popen(["python3", HERE / "bare_service.py"], stdout=subprocess.PIPE) as bare:
        try:
            bare.stdout.readline()
            bare_us = trip_us()
        finally:
            bare.kill()
    with keyboard_light():
        for what, text in (
            ("a chain", config("bar")),
            ("a kernel LED", ON_THE_KEYBOARD),
            ("a CAT3626", config("pump") + led("bar_1", "pump", 'channels = "A1"')),
        ):
            ours_us = catled_trip_us(board, service, text)
            yield f"`Set` on {what}, against a bare dbus-next service", against(ours_us, bare_us)


def upower(board, service):
    [archive] = HERE.glob("dbus-fast-*.tar")
    with tarfile.open(archive) as files:
        files.extractall("/opt/fast")
    with keyboard_light():
        run("systemctl", "restart", "upower")
        upower_us = trip_us("upower")
        run("systemctl", "stop", "upower")
        service.override("Environment=PYTHONPATH=/opt/fast")
        service.start(ON_THE_KEYBOARD)
        assert "dbus_fast" in Path(f"/proc/{service.pid}/maps").read_text()
        ours_us = catled_trip_us(board, service, ON_THE_KEYBOARD)
    yield "`Set` on a kernel LED with dbus-fast, against UPower", against(ours_us, upower_us)


def scale(board, service):
    """Both boards have the same chip for the LED that is set, so that the wire costs the same."""

    def with_leds(count):
        return config("bar") + config("strip").replace("count = 3", f"count = {count - 16}")

    many_us, few_us = (catled_trip_us(board, service, with_leds(count)) for count in (1000, 100))
    yield "`Set` with 1,000 LEDs, against 100", against(many_us, few_us)


def ctl(board, service):
    def run_s():
        start_s = time.monotonic()
        subprocess.run(["catledctl", "get", "pump_a1"], check=True, stdout=subprocess.DEVNULL)
        return time.monotonic() - start_s

    service.start(config("pump"))
    took_s = statistics.median(run_s() for _ in range(7))
    yield "`catledctl get`, from the fork to the exit", f"{took_s:.2f} s"
