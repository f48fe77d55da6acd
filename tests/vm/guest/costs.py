"""What the service costs on a real kernel: round trips, CPU and memory. See benchmarks.py."""

import os
import re
import statistics
import subprocess
import time
from pathlib import Path

from circuits import config, led
from measure import MODULATED_CONFIG, light_one_of_each, row
from system import run

import bus

# Built from tests/bench, and handed in by `make bench-vm`. They look for a session bus.
FLOOR, CLIENT = (Path(__file__).with_name(name) for name in ("floor", "client"))
ON_THE_SYSTEM_BUS = os.environ | {
    "DBUS_SESSION_BUS_ADDRESS": "unix:path=/run/dbus/system_bus_socket"
}
WARM_UP, SETS = 30, 200
CPU_S = 10


def set_trip_us():
    """The median for the LED bar_1, after a run to warm up."""
    for calls in WARM_UP, SETS:
        figures = run(CLIENT, "set", str(calls), "1", env=ON_THE_SYSTEM_BUS).stdout
    return float(figures.split()[0])


def set_(board, service):
    with subprocess.Popen([FLOOR], env=ON_THE_SYSTEM_BUS, stdout=subprocess.PIPE) as floor:
        try:
            floor.stdout.readline()
            floor_us = set_trip_us()
        finally:
            floor.kill()

    board.set("spi0/chain_bits", 16)
    for what, text, most in (
        ("a plain chain", config("bar"), 1.7),
        ("a chain with readback", config(bar="readback = true"), 2.2),
        ("a CAT3626", config("pump") + led("bar_1", "pump", 'channels = "A1"'), 2.2),
    ):
        service.start(text)
        earlier = len(board.events())
        ours_us = set_trip_us()
        assert len(board.events()) - earlier >= SETS, "each Set reaches the wires"
        service.clear()
        board.forget()
        result = f"{ours_us / floor_us:.2f} × ({ours_us:.0f} against {floor_us:.0f} µs)"
        yield row(f"Set, {what}", result, f"{most} × C", ours_us <= most * floor_us)


def cpu_row(work, board, service, most_percent):
    board.let_run(3)  # past the start, and the saving of the state
    began_s, began_cpu_s = time.monotonic(), service.cpu_s()
    time.sleep(CPU_S)
    percent = 100 * (service.cpu_s() - began_cpu_s) / (time.monotonic() - began_s)
    assert "absent" not in service.unit("StatusText"), "a chip that is not there costs nothing"
    return row(f"CPU {work}", f"{percent:.2f}%", f"{most_percent}%", percent <= most_percent)


def breathe(board, service):
    service.start(config("pump"))
    service.set("pump_a1", effect="breathe")
    yield cpu_row("while one CAT3626 LED breathes", board, service, 2)


def modulated(board, service):
    service.start(config(bar="modulate = true").replace('"BAR_LATCH"', '"cs"'))
    for output in range(8):
        service.set(f"bar_{output + 1}", effect="breathe")
    yield cpu_row("while eight modulated outputs breathe", board, service, 4.5)


def rainbow(board, service):
    service.start(MODULATED_CONFIG.replace("count = 21", "count = 12") + 'colors = "RGB"\n')
    service.call(bus.led("pixels"), "Show", "s", "rainbow spread=100%")
    yield cpu_row("for a rainbow chase on 12 modulated CAT4103s", board, service, 8)


def rest(board, service):
    light_one_of_each(board, service)
    yield cpu_row("at rest, seven chips with the default checks", board, service, 0.2)


def megabytes(field, *pids):
    text = "".join(Path(f"/proc/{pid}/smaps_rollup").read_text() for pid in pids)
    return sum(map(int, re.findall(rf"^{field}:\s+(\d+)", text, re.M))) * 1024 / 1e6


def memory(board, service):
    light_one_of_each(board, service)
    alone_mb = megabytes("Rss", service.pid)
    yield row("Memory, one chip of each kind", f"{alone_mb:.1f} MB", "27 MB", alone_mb < 27.5)
    service.clear()

    service.start(MODULATED_CONFIG)
    service.set("pixels", brightness=0.5)
    board.let_run(3)
    [child] = service.children()
    ours_mb, its_mb = megabytes("Rss", service.pid), megabytes("Rss", child)
    its_own_mb = megabytes("Anonymous", child)
    result = (
        f"{ours_mb + its_mb:.1f} MB ({ours_mb:.1f} and {its_mb:.1f}, "
        f"of which {its_own_mb:.1f} are not the interpreter's shared files)"
    )
    yield row(
        "Memory with a modulated chain, both processes", result, "33 MB", ours_mb + its_mb <= 33
    )


def ctl(board, service):
    def run_s(percent):
        start_s = time.monotonic()
        subprocess.run(["catledctl", "set", "pump_a1", f"{percent}%"], check=True)
        return time.monotonic() - start_s

    service.start(config("pump"))
    took_s = statistics.median(map(run_s, range(10, 80, 10)))
    yield row("catledctl set, from the fork to the exit", f"{took_s:.3f} s", "0.2 s", took_s <= 0.2)
