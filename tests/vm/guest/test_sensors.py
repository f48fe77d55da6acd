"""Light that follows Linux's own sensor drivers, a switch, a keyboard and the network."""

import fcntl
import json
import os
import socket
import struct
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest
from board import I2C_BUS
from circuits import config, ezdim_ma, wire
from service import STATE
from system import eventually, run, unit_property
from test_conditions import Panel
from wires import Line

ADAPTER = Path(f"/sys/bus/i2c/devices/i2c-{I2C_BUS}")
ADDRESSES = {"bh1750": 0x23, "lm75": 0x48}
ACTIVITY = "catled-activity.service"
BACKLIGHT = config("cat4003b") + (
    '[led.screen]\nchip = "cat4003b"\ndefault = "100%"\ngamma = 1\n'
    '[sensor.ambient]\niio = "bh1750/in_illuminance"\ncurve = "0:0%, 310:100%"\n'
    '[scene.auto]\nwhen = "always"\nshow.screen = "scale={ambient}"\n'
)

EV_KEY, EV_ABS, KEY_A = 1, 3, 30
# linux/uinput.h
UI_DEV_CREATE, UI_DEV_SETUP = 0x5501, 0x405C5503
UI_SET_EVBIT, UI_SET_KEYBIT, UI_SET_ABSBIT = 0x40045564, 0x40045565, 0x40045567


def fit(driver):
    run("modprobe", driver)
    (ADAPTER / "new_device").write_text(f"{driver} {ADDRESSES[driver]:#x}")
    run("udevadm", "settle")


def remove(driver):
    (ADAPTER / "delete_device").write_text(f"{ADDRESSES[driver]:#x}")


@pytest.fixture(autouse=True)
def without_chips_afterwards(board):
    yield
    for driver in ADDRESSES:
        with suppress(FileNotFoundError):
            remove(driver)


def sensor(name):
    return json.loads(run("catledctl", "--json", "sensor", name).stdout)


def test_a_backlight_follows_a_bh1750(board, service, journal):
    def set_lux(lux):
        board.set("i2c/bh1750_counts", round(lux * 1.2))

    chip = wire(board, "cat4003b")
    set_lux(100)
    fit("bh1750")
    assert 'iio = "bh1750/in_illuminance"' in run("catledctl", "scan").stdout
    service.start(BACKLIGHT)
    board.await_light(chip, ezdim_ma(chip, 10))
    assert sensor("ambient")["Value"] == pytest.approx(100, 0.001)

    for lux, duration_s in (0, 2), (105, 6), (5000, 1), (95, 6):
        set_lux(lux)
        board.let_run(duration_s)
    service.systemctl("restart")
    board.let_run(3)
    # Its only light is the first train, which steps down from full scale with no pause.
    assert chip.shown()[1:] == [pytest.approx(ezdim_ma(chip, n)) for n in range(31, 9, -1)]
    assert chip.changed_ns - chip.history[1][0] < 5e6

    set_lux(200)
    board.await_light(chip, ezdim_ma(chip, 20))
    remove("bh1750")
    board.await_light(chip, ezdim_ma(chip, 31))
    board.let_run(20)
    set_lux(50)
    fit("bh1750")
    board.await_light(chip, ezdim_ma(chip, 5), within_s=1)
    assert journal.text().count("the sensor ambient has no value") == 1
    assert not (STATE / "state.json").exists()


def test_an_lm75_that_stays_hot_starts_a_scene(board, service):
    panel = Panel(board, warm="sensor soc above 40", hot="sensor soc above 85 °C for 10s")
    board.set("i2c/lm75_word", 45 * 256)
    fit("lm75")
    service.start(panel.config + '[sensor.soc]\nhwmon = "lm75/temp1"\n')
    panel.shows("warm")
    delay_ms = panel.delay_ms(lambda: board.set("i2c/lm75_word", 90 * 256 + 128), "warm hot", 20)
    assert delay_ms >= 10_000
    assert [sensor("soc")[key] for key in ("Value", "Unit")] == [90.5, "°C"]
    assert panel.history() == ["warm", "warm hot"]


def test_a_switch_is_debounced_and_outlasts_a_restart(board, service, record_figure):
    panel = Panel(board, door="sensor door")
    service.start(panel.config + '[sensor.door]\ngpio = { line = "DIM0", active_low = true }\n')
    panel.shows("door")
    for high in [True, False] * 5:
        board.pull(Line.DIM0, high)
    board.let_run(1)
    service.systemctl("restart")
    delay_ms = panel.delay_ms(lambda: board.pull(Line.DIM0, True), "")
    record_figure(f"a switch shows after {delay_ms} ms")
    assert panel.history() == ["door", ""]


def test_what_the_kernel_knows_at_a_boot_is_part_of_the_first_light(board, service):
    panel = Panel(board, link="link lo", address="address lo", battery="not battery none full")
    service.start(panel.config)
    board.let_run(1)
    assert panel.history() == ["link address battery"]


def test_an_address_that_comes_and_goes_and_the_traffic_on_it(board, service):
    def ip(words):
        run("ip", *words.split())

    def flood():
        with socket.socket(type=socket.SOCK_DGRAM) as sock:
            for _ in range(100):
                sock.sendto(bytes(1000), ("192.0.2.2", 9))

    panel = Panel(board, up="link wan*", online="address wan*", busy="sensor wan above 20kB/s")
    service.start(panel.config + '[sensor.wan]\ntraffic = "wan3"\n')
    ip("link add wan3 type dummy")
    try:
        ip("link set wan3 up")
        ip("address add 169.254.3.4/16 dev wan3")
        ip("address add fe80::7/64 dev wan3 nodad")
        board.let_run(8)
        ip("address add 192.0.2.1/24 dev wan3")
        panel.shows("up online")
        flood()
        panel.shows("up online busy")
        panel.shows("up online")
        ip("address delete 192.0.2.1/24 dev wan3")
        panel.shows("up")
        ip("address add 2001:db8::1/64 dev wan3 nodad")
        panel.shows("up online")
        assert panel.history()[:3] == ["", "up", "up online"]
    finally:
        ip("link delete wan3")
    panel.shows("")


@contextmanager
def input_device(kind, set_bit, *codes):
    """Yield a function that sends one event of the first code."""
    fd = os.open("/dev/uinput", os.O_WRONLY)
    try:
        fcntl.ioctl(fd, UI_SET_EVBIT, kind)
        for code in codes:
            fcntl.ioctl(fd, set_bit, code)
        for code in codes if kind == EV_ABS else ():
            fcntl.ioctl(fd, 0x401C5504, struct.pack("H6i", code, 0, -99, 99, 0, 0, 0))
        fcntl.ioctl(fd, UI_DEV_SETUP, struct.pack("4H80sI", 6, 1, 1, 1, b"test", 0))
        fcntl.ioctl(fd, UI_DEV_CREATE)
        run("udevadm", "settle")
        event = struct.Struct("2LHHi").pack
        yield lambda value: os.write(fd, event(0, 0, kind, codes[0], value) + event(0, 0, 0, 0, 0))
    finally:
        os.close(fd)


def test_a_key_ends_idleness_and_an_accelerometer_does_not(board, service, record_figure):
    def open_inputs(pid):
        return {fd.readlink() for fd in Path(f"/proc/{pid}/fd").iterdir()} & {
            *Path("/dev/input").glob("event*")
        }

    run("modprobe", "-a", "evdev", "uinput")
    panel = Panel(board, idle="idle 5s")
    service.start(panel.config)
    assert run("systemctl", "is-enabled", ACTIVITY, check=False).stdout == "disabled\n"
    run("systemctl", "start", ACTIVITY)
    try:
        panel.shows("idle")
        pid = unit_property(ACTIVITY, "MainPID")
        before = open_inputs(pid)
        with (
            input_device(EV_ABS, UI_SET_ABSBIT, 0, 1, 2) as tilt,
            input_device(EV_KEY, UI_SET_KEYBIT, KEY_A) as press,
        ):
            eventually(lambda: len(open_inputs(pid) - before), 1)
            assert open_inputs(service.pid) == set()
            tilt(50)
            board.let_run(2)
            assert panel.history() == ["", "idle"]
            delay_ms = panel.delay_ms(lambda: press(1), "")
            record_figure(f"a key wakes the light after {delay_ms} ms")
            press(0)
            released_ns = time.monotonic_ns()
            panel.shows("idle")
            assert panel.chip.changed_ns - released_ns >= 5e9
        eventually(lambda: open_inputs(pid), before)
        assert unit_property(ACTIVITY, "NRestarts") == "0"
        exposure = run("systemd-analyze", "security", "--threshold=20", ACTIVITY).stdout
        record_figure(exposure.strip().splitlines()[-1])
    finally:
        run("systemctl", "stop", ACTIVITY)
