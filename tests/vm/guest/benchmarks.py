"""The figures that need a real kernel. Arguments name the benchmarks to run; by default all."""

import json
import os
import random
import re
import signal
import statistics
import subprocess
import sys
import time
from itertools import pairwise
from pathlib import Path

import costs
import measure
import package
from board import Board
from circuits import config, ezdim_ma, wire
from measure import ONE_OF_EACH, light_one_of_each, row
from service import Service
from system import run
from wires import Line

TRAINS = 30
RESTARTS = 9
CHANGES = 10_000
IDLE_S = 600
WATCHDOG_FEED_S = 10
FOUR_LIBRARIES = "import dbus_next.aio, periphery, pyudev, systemd.daemon, systemd.journal"


def median_train_us(edges):
    """From the first fall to the last rise, of TRAINS trains of 31 pulses."""
    assert len(edges) == TRAINS * 62
    firsts, lasts = edges[::62], edges[61::62]
    lengths_ns = [last.time_ns - first.time_ns for first, last in zip(firsts, lasts, strict=True)]
    return statistics.median(lengths_ns) / 1000


def train(board, service):
    run("pulse-floor", str(TRAINS))
    floor_us = median_train_us(board.edges(Line.DIM0)[1:-1])

    service.start(config("cat4002a"))
    service.set("cat4002a", level=1)
    earlier = len(board.edges(Line.DIM0))
    for level in range(2, 2 + TRAINS):
        service.set("cat4002a", level=level)
    daemon_us = median_train_us(board.edges(Line.DIM0)[earlier:])
    ratio = daemon_us / floor_us
    result = f"{ratio:.2f} × ({daemon_us:.0f} against {floor_us:.0f} µs)"
    yield row("A 31-pulse train, on the wire", result, "2.1 × the C loop", ratio <= 2.1)


def changes(board, service):
    chip = wire(board, "cat4002a")
    service.start(config("cat4002a"))
    choose, level, wrong = random.Random(1), 0, 0
    with subprocess.Popen(["sha256sum", "/dev/zero"]) as load:
        try:
            for _ in range(CHANGES):
                level = (level + choose.randrange(1, 32)) % 32
                service.set("cat4002a", level=level)
                wrong += board.light(chip) != ezdim_ma(chip, level)
                board.forget()
        finally:
            load.kill()
    resyncs = service.fault_counts("cat4002a").get("timing", 0)
    result = f"{wrong} wrong, {resyncs} resyncs"
    yield row(f"{CHANGES:,} random EZDim changes under CPU load", result, "0 wrong", wrong == 0)


def idle(board, service):
    def wake_ups():
        statuses = "".join(map(Path.read_text, Path(f"/proc/{pid}/task").glob("*/status")))
        return sum(map(int, re.findall(r"^voluntary_ctxt_switches:\s+(\d+)", statuses, re.M)))

    light_one_of_each(board, service, "check_interval = 0")
    pid = service.pid
    before = wake_ups()
    time.sleep(IDLE_S)
    count, feeds = wake_ups() - before, IDLE_S // WATCHDOG_FEED_S
    work = f"Wake-ups in {IDLE_S} s of idling"
    yield row(work, str(count), f"the watchdog's {feeds}", count <= feeds)


def startup(board, service):
    def start_ms():
        service.start(config(*ONE_OF_EACH))
        ready_us = int(service.unit("ActiveEnterTimestampMonotonic"))
        forked_us = int(service.unit("ExecMainStartTimestampMonotonic"))
        service.systemctl("stop")
        return (ready_us - forked_us) / 1000

    def imports_ms():
        start_s = time.monotonic()
        run("python3", "-c", FOUR_LIBRARIES)
        return (time.monotonic() - start_s) * 1000

    ours_ms, floor_ms = (min(each() for _ in range(3)) for each in (start_ms, imports_ms))
    result = f"{ours_ms / floor_ms:.2f} × ({ours_ms:.0f} against {floor_ms:.0f} ms)"
    work = "Start to ready, with the sandbox and seven chips"
    yield row(work, result, "2 × the imports", ours_ms <= 2 * floor_ms)


def restart(board, service):
    chip = wire(board, "bar")
    service.start(config("bar"))
    service.set("bar_1", level=1, effect="blink", period=40)
    for name, most_s, interrupt in (
        ("restart", 0.4, lambda: service.systemctl("restart")),
        ("crash", 1, lambda: os.kill(service.pid, signal.SIGKILL)),
    ):
        gaps_s = []
        for _ in range(RESTARTS):
            service.systemctl("restart")  # which ends a run of crashes
            board.let_run(1)
            board.forget()
            interrupt()
            board.let_run(2)  # asking systemd whether it is back would take the one core from it
            gaps_s.append(max(new - old for (old, _), (new, _) in pairwise(chip.history)) / 1e9)
        gap_s = statistics.median(gaps_s)
        result = f"{gap_s:.3f} s ({min(gaps_s):.3f} to {max(gaps_s):.3f})"
        yield row(f"An effect stands still across a {name}", result, f"{most_s} s", gap_s <= most_s)


def blink(board, service):
    worst_ms = max(map(abs, measure.blink_errors_ms(board, service, 60)))
    work = "16 blinking outputs, worst edge in a minute"
    yield row(work, f"{worst_ms:.2f} ms off", "5 ms", worst_ms <= 5)


def modulation(board, service):
    chip = measure.wire_modulated(board)
    service.start(measure.MODULATED_CONFIG)
    service.set("pixels", frame=measure.frame_of(measure.EVERY_LEVEL))
    found = measure.modulation(board, service, chip, 3)
    error = found.worst_error(measure.EVERY_LEVEL)
    yield row("Modulation, worst of 63 levels", f"{error:.2f} step", "0.5 step", error <= 0.5)
    yield row("Modulation, refresh", f"{found.rate_hz:.0f} Hz", "200 Hz", found.rate_hz >= 200)
    yield row("Modulation, CPU", f"{found.cpu_share:.1%}", "5%", found.cpu_share < 0.05)


BENCHMARKS = {
    each.__name__.rstrip("_"): each
    for each in (
        *(costs.set_, train, costs.breathe, costs.modulated, costs.rainbow, costs.rest),
        *(costs.memory, costs.ctl, changes, idle, startup, restart, blink, modulation),
    )
}


def main():
    if unknown := set(sys.argv[1:]) - BENCHMARKS.keys():
        sys.exit(f"there is no benchmark {', '.join(unknown)}; there are {', '.join(BENCHMARKS)}")
    package.install()
    service, rows = Service(), []
    for name in sys.argv[1:] or BENCHMARKS:
        service.clear()
        for each in BENCHMARKS[name](Board(), service):
            print(f"{each['work']}: {each['result']}", flush=True)
            rows.append(each)
    print(json.dumps({"rows": rows}))


if __name__ == "__main__":
    main()
