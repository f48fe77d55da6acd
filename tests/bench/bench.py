"""Measure catled beside its floors, and print the table. docs/performance.md has the methods.

Arguments name the benchmarks to run; by default all. `stall:Hold` and `vm:set,train` run a part of
one. `make bench` builds what this runs.
"""

import json
import subprocess
import sys

from many_scenes import scenes
from stalls import stall
from workbench import (
    BUILD,
    Row,
    median_trip,
    medians,
    print_table,
    private_bus,
    ratio_row,
    round_trips_us,
    run_ms,
    start,
    start_ms,
)

from support import ROOT
from support.boards import BOARD, chain

# By the name of a virtual environment under BUILD: its D-Bus library.
LIBRARIES = {"plain": "dbus-next", "fast": "dbus-fast"}
FOUR_LIBRARIES = "import dbus_next.aio, periphery, pyudev, systemd.daemon, systemd.journal"
ROUNDS = 5
# Many short rounds, as a round trip depends much on which cores the three processes get.
SET_ROUNDS, SETS = 41, 1000


def set_():
    for install, most in (("plain", 2.5), ("fast", 1.7)):
        with private_bus(install) as ours, private_bus() as theirs:
            start(ours, chain())
            theirs.popen(BUILD / "floor", stdout=subprocess.PIPE).stdout.readline()
            trips = medians(SET_ROUNDS, *(median_trip(lab, "set", SETS) for lab in (ours, theirs)))
            yield ratio_row(f"Set, {LIBRARIES[install]}", *trips, "µs", most, "C")


def startup():
    with private_bus() as lab:
        times = medians(
            21,
            lambda: start_ms(BOARD),
            lambda: run_ms(lab, BUILD / "plain/bin/python", "-c", FOUR_LIBRARIES),
        )
    yield ratio_row("Start to ready, simulated", *times, "ms", 2, "the imports")


def get():
    with private_bus() as lab:
        start(lab, chain())
        *ours, floor = medians(
            41,
            lambda: run_ms(lab, BUILD / "plain/bin/catledctl", "get", "bar_1"),
            lambda: run_ms(lab, BUILD / "fast/bin/catledctl", "get", "bar_1"),
            lambda: run_ms(lab, BUILD / "plain/bin/python", "-c", "import dbus_next.aio"),
        )
    for library, each in zip(LIBRARIES.values(), ours, strict=True):
        yield ratio_row(f"catledctl get, {library}", each, floor, "ms", 1.5, "the import")


def frames():
    with private_bus() as lab:
        start(lab, chain("count = 512") + '[led.bar_1]\nchip = "bar"\n')
        rate = 1e6 / round_trips_us(lab, "frame", 5000, 4096)[1]
    yield Row("Frames of 4,096 outputs", f"{rate:.0f} a second", "200 a second", rate >= 200)


def scale():
    sizes = (10_000, 1000)
    configs = [chain(f"count = {size // 8}") for size in sizes]

    def row(what, figures, unit, most=13):
        return ratio_row(f"10,000 LEDs against 1,000: {what}", *figures, unit, most)

    yield row("start", medians(ROUNDS, *(lambda c=c: start_ms(c) for c in configs)), "ms")
    with private_bus() as many, private_bus() as few:
        daemons = start(many, configs[0]), start(few, configs[1])

        def trips(kind, calls, per, rounds=ROUNDS):
            labs = zip((many, few), sizes, strict=True)
            return medians(rounds, *(median_trip(lab, kind, calls, n, per) for lab, n in labs))

        yield row("memory", [daemon.memory_mb("VmRSS") for daemon in daemons], "MB")
        yield row("one Set", trips("set", SETS, 1, SET_ROUNDS), "µs", 1.1)
        yield row("GetManagedObjects, the first", trips("objects", 1, 1000, rounds=1), "ms")
        yield row("GetManagedObjects, again", trips("objects", 3, 1000), "ms")
        yield row("Apply to all", trips("apply", 4, 1000), "ms")


def million():
    with private_bus() as lab:
        daemon = start(lab, chain("count = 5\nmodulate = true", "CAT4103", "cs"))
        round_trips_us(lab, "mix", 50_000, 5)
        before_mb = daemon.memory_mb("VmRSS")
        round_trips_us(lab, "mix", 1_000_000, 5)
        after_mb = daemon.memory_mb("VmRSS")
    result = f"{before_mb:.1f} to {after_mb:.1f} MB"
    yield Row("Memory over a million requests", result, "flat", after_mb - before_mb < 0.5)


def vm(*names):
    command = ["make", "--silent", "--no-print-directory", "bench-vm", f"VM_ARGS={' '.join(names)}"]
    output = subprocess.check_output(command, cwd=ROOT, text=True)
    for row in json.loads(output.splitlines()[-1])["rows"]:
        yield Row(**row | {"work": f"VM: {row['work']}"})


BENCHMARKS = {
    each.__name__.rstrip("_"): each
    for each in (set_, startup, get, frames, scale, stall, scenes, million, vm)
}

if __name__ == "__main__":
    print_table(BENCHMARKS, sys.argv[1:])
