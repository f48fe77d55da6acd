"""Measure this checkout beside an earlier commit. `make bench-against` builds what this runs.

Arguments name the benchmarks to run; by default all.
"""

import sys
from contextlib import ExitStack, contextmanager
from functools import partial

from workbench import (
    BUILD,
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

from support.boards import BOARD, chain

INSTALLS = ("plain", "earlier")
FAST_INSTALLS = ("fast", "earlier-fast")
MANY = 10_000
MANY_LEDS = chain(f"count = {MANY // 8}")


@contextmanager
def both(config, installs=INSTALLS):
    with ExitStack() as stack:
        labs = [stack.enter_context(private_bus(install)) for install in installs]
        for lab in labs:
            start(lab, config)
        yield labs


def row(work, unit, rounds, measures):
    return ratio_row(work, *medians(rounds, *measures), unit, 1)


def set_():
    for library, installs in (("dbus-next", INSTALLS), ("dbus-fast", FAST_INSTALLS)):
        with both(chain(), installs) as labs:
            yield row(f"Set, {library}", "µs", 41, [median_trip(lab, "set", 1000) for lab in labs])


def frames():
    with both(chain("count = 512") + '[led.bar_1]\nchip = "bar"\n') as labs:
        means = [lambda lab=lab: round_trips_us(lab, "frame", 1000, 4096)[1] for lab in labs]
        yield row("A frame of 4,096 outputs", "µs", 21, means)


def startup():
    for work, config, rounds in (("five chips", BOARD, 41), ("10,000 LEDs", MANY_LEDS, 11)):
        starts = [partial(start_ms, config, install) for install in INSTALLS]
        yield row(f"Start, {work}", "ms", rounds, starts)


def get():
    with both(chain()) as labs:
        runs = [
            partial(run_ms, lab, BUILD / install / "bin/catledctl", "get", "bar_1")
            for lab, install in zip(labs, INSTALLS, strict=True)
        ]
        yield row("catledctl get", "ms", 21, runs)


def scale():
    def first_listing_ms(install):
        with private_bus(install) as lab:
            start(lab, MANY_LEDS)
            return round_trips_us(lab, "objects", 1)[0] / 1000

    firsts = [partial(first_listing_ms, install) for install in INSTALLS]
    yield row("10,000 LEDs: GetManagedObjects, the first", "ms", 5, firsts)
    with both(MANY_LEDS) as labs:
        for work, unit, rounds, kind, calls in (
            ("one Set", "µs", 41, "set", 1000),
            ("GetManagedObjects, again", "ms", 11, "objects", 3),
            ("Apply to all", "ms", 3, "apply", 4),
        ):
            trips = [
                median_trip(lab, kind, calls, MANY, 1000 if unit == "ms" else 1) for lab in labs
            ]
            yield row(f"10,000 LEDs: {work}", unit, rounds, trips)


BENCHMARKS = {each.__name__.rstrip("_"): each for each in (set_, frames, startup, get, scale)}

if __name__ == "__main__":
    print_table(BENCHMARKS, sys.argv[1:])
