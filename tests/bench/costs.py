"""What the service takes of the CPU, the memory and the flash."""

import re
import time
from pathlib import Path

from circuits import config
from measure import light_one_of_each
from service import STATE
from system import run
from test_sensors import ADDRESSES, fit, remove
from wires import Kind

from bus import led

CPU_S = 10


def cpu_share(board, service):
    board.let_run(6)  # past the start, and the saving of the state
    board.forget()
    began_s, began_cpu_s = time.monotonic(), service.cpu_s()
    time.sleep(CPU_S)
    share = (service.cpu_s() - began_cpu_s) / (time.monotonic() - began_s)
    assert "absent" not in service.unit("StatusText"), "a chip that is not there costs nothing"
    return share


def chase(board, service):
    service.start('[chip.strip]\nmodel = "WS2812B"\nspi = "1.0"\ncount = 144\ncheck_interval = 0')
    service.call(led("strip"), "Show", "s", "rainbow period=5s spread=100%")
    share = cpu_share(board, service)
    times_ns = [event.time_ns for event in board.events(Kind.SPI_DATA)]
    rate_hz = (len(times_ns) - 1) * 1e9 / (times_ns[-1] - times_ns[0])
    yield "A rainbow chase on 144 WS2812B", f"{rate_hz:.0f} frames a second, {share:.1%} of the CPU"


def rest(board, service):
    light_one_of_each(board, service)
    yield "CPU at rest, with seven chips", f"{cpu_share(board, service):.2%}"


def breathe(board, service):
    service.start(config("pump"))
    service.set("pump_a1", effect="breathe")
    yield "CPU while one CAT3626 LED breathes", f"{cpu_share(board, service):.1%}"


def handheld(board, service):
    """The shipped example, on this board's lines. The guest has an LM75 and no thermal zone."""
    text = Path(__file__).with_name("handheld.toml").read_text()
    for theirs, ours in (
        ("LCD_BL", "DIM0"),
        ("KEY_BL", "DIM2"),
        ("i2c = 1", 'i2c = "testboard"\nenable = "PUMP_EN"'),
        ('thermal = "cpu-thermal"', 'hwmon = "lm75/temp1"'),
        ("BAT0", "pack"),
    ):
        text = text.replace(theirs, ours)
    board.set("i2c/bh1750_counts", 360)
    board.set("i2c/lm75_word", 45 * 256)
    run("modprobe", "testbattery")
    for driver in ADDRESSES:
        fit(driver)
    service.start(text)
    board.let_run(70)  # until it is idle
    written = flash_times()
    share = cpu_share(board, service)
    for counts in range(0, 1200, 100):
        board.set("i2c/bh1750_counts", counts)
        board.let_run(10)
    run("catledctl", "health")  # every chip and sensor was there
    writes = len(flash_times().items() - written.items())
    yield "The handheld at rest", f"{share:.2%} of the CPU, {writes} files written to flash"
    service.clear()
    for driver in ADDRESSES:
        remove(driver)
    run("rmmod", "testbattery")


def flash_times():
    return {path: path.stat().st_mtime_ns for path in STATE.iterdir()}


def memory(board, service):
    light_one_of_each(board, service)
    rollup = Path(f"/proc/{service.pid}/smaps_rollup").read_text()
    resident_kib = int(re.search(r"^Rss:\s+(\d+)", rollup, re.M)[1])
    yield "Memory, with seven chips", f"{resident_kib * 1024 / 1e6:.1f} MB"
