"""Timing and duty, taken from the wires: the tests bound them, and the benchmark prints them."""

import itertools
import time
from typing import NamedTuple

from circuits import config, led, wire

from chips import MS, Chain

BLINK_PERIOD_MS = 500
MODULATED_OUTPUTS = 63
MODULATED_CONFIG = (
    '[chip.pixels]\nmodel = "CAT4103"\nspi = "1.0"\nlatch = "cs"\ncount = 21\nmodulate = true\n'
    + led("pixels", "pixels")
)
EVERY_LEVEL = range(1, 64)
# A chip of each model, and one of its LEDs.
ONE_OF_EACH = {name: name for name in ("cat4002a", "cat4004a", "cat4003b", "inverted")} | {
    "pump": "pump_a1",
    "bar": "bar_1",
    "strip": "strip_1",
}


class Modulation(NamedTuple):
    levels: list[float]  # each output's share of the time, in 63rds
    rate_hz: float
    cpu_share: float

    def worst_error(self, wanted):
        return max(abs(got - level) for got, level in zip(self.levels, wanted, strict=True))


def light_one_of_each(board, service, settings=""):
    service.start(config(**dict.fromkeys(ONE_OF_EACH, settings)))
    for name in ONE_OF_EACH.values():
        service.set(name, brightness=1)
    board.let_run(10)


def blink_errors_ms(board, service, duration_s):
    """Start sixteen LEDs one by one. Returns how far from the ideal each later edge was."""
    chip = wire(board, "bar")
    service.start(config("bar"))
    for output in range(16):
        service.set(f"bar_{output + 1}", effect="blink", period=BLINK_PERIOD_MS)
        board.let_run(0.037)
    first = len(chip.history)
    board.let_run(duration_s)

    edges = chip.history[first:]
    assert all(len(set(light)) == 1 for _, light in edges), "the outputs change together"
    half_ns = BLINK_PERIOD_MS * MS // 2
    assert abs(len(edges) - duration_s * 1e9 / half_ns) <= 1
    # Endless effects take their phase from the monotonic clock, which the log uses too.
    ideal_ns = round(edges[0][0] / half_ns) * half_ns
    return [(time_ns - ideal_ns - n * half_ns) / MS for n, (time_ns, _) in enumerate(edges)]


def wire_modulated(board):
    return board.wire(Chain((1,) * MODULATED_OUTPUTS, spi=1, latch="cs"))


def frame_of(levels):
    return bytes(round(255 * level / 63) for level in levels)


def modulation(board, service, chip, duration_s):
    """Over the whole cycles that fit. Output 0 must be at level 1, as it marks their starts."""
    began_ns, began_cpu_s = time.monotonic_ns(), service.cpu_s()
    time.sleep(duration_s)
    cpu_share = (service.cpu_s() - began_cpu_s) / duration_s
    board.catch_up()

    seen = [each for each in chip.history if 0 < each[0] - began_ns < duration_s * 1e9]
    starts = [n for n in range(1, len(seen)) if seen[n][1][0] > seen[n - 1][1][0]]
    cycles = seen[starts[0] : starts[-1] + 1]
    lasted_ns = {}
    for (start_ns, light), (end_ns, _) in itertools.pairwise(cycles):
        lasted_ns[light] = lasted_ns.get(light, 0) + end_ns - start_ns
    total_ns = sum(lasted_ns.values())
    levels = [
        63 * sum(light[output] * ns for light, ns in lasted_ns.items()) / total_ns
        for output in range(MODULATED_OUTPUTS)
    ]
    return Modulation(levels, (len(starts) - 1) * 1e9 / total_ns, cpu_share)
