"""Measure this checkout beside an earlier commit. `make bench-against` builds what this runs.

Arguments name the benchmarks to run; by default all.
"""

import statistics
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
PAIRS = 9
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


def calls_row(work, unit, config, measure_of, rounds=41, installs=INSTALLS):
    """One process can be a few percent off its twin for as long as it lives, so there are many."""
    pairs = []
    for _ in range(PAIRS):
        with both(config, installs) as labs:
            pairs.append([*medians(rounds, *map(measure_of, labs))])
    ours, earlier = map(statistics.fmean, zip(*pairs, strict=True))
    return ratio_row(work, ours, earlier, unit, 1)


def set_():
    sets = partial(median_trip, kind="set", calls=200)
    yield calls_row("Set, dbus-next", "µs", chain(), sets)
    yield calls_row("Set, dbus-fast", "µs", chain(), sets, installs=FAST_INSTALLS)


def frames():
    def mean_us(lab):
        return lambda: round_trips_us(lab, "frame", 500, 4096)[1]

    config = chain("count = 512") + '[led.bar_1]\nchip = "bar"\n'
    yield calls_row("A frame of 4,096 outputs", "µs", config, mean_us, rounds=15)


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
    for work, unit, rounds, kind, calls in (
        ("one Set", "µs", 41, "set", 200),
        ("GetManagedObjects, again", "ms", 5, "objects", 3),
        ("Apply to all", "ms", 1, "apply", 2),
    ):
        per = 1000 if unit == "ms" else 1
        trips = partial(median_trip, kind=kind, calls=calls, size=MANY, per=per)
        yield calls_row(f"10,000 LEDs: {work}", unit, MANY_LEDS, trips, rounds)


BENCHMARKS = {each.__name__.rstrip("_"): each for each in (set_, frames, startup, get, scale)}

if __name__ == "__main__":
    print_table(BENCHMARKS, sys.argv[1:])
