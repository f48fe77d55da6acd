"""Modulation on a controller that pauses between transfers and rounds its clock, and its trace."""

import json
import subprocess
import sys
from contextlib import contextmanager
from itertools import pairwise

import measure
import pytest
from circuits import led
from measure import EVERY_LEVEL, frame_of
from system import eventually, run

from chips import Chain

CHAINS = {  # of 63 outputs or more
    "slow": ('model = "CAT4103"\ncount = 21\n', 63),
    "fast, with a lead-in": ('model = "CAT4008"\ncount = 28\nspeed = "4MHz"\n', 224),
}


@pytest.fixture(autouse=True)
def ideal_afterwards(board):
    yield
    board.set("spi1/gap_us", 0)
    board.set("spi1/source_hz", 0)


def start(board, service, chain):
    keys, outputs = CHAINS[chain]
    chip = board.wire(Chain((1,) * outputs, spi=1, latch="cs"))
    table = f'[chip.pixels]\n{keys}spi = "1.0"\nlatch = "cs"\nmodulate = true\n'
    service.start(table + led("pixels", "pixels") + 'channels = "1-63"\n')
    return chip


def assert_true_to_its_levels(board, service, chip):
    measured = measure.modulation(board, service, chip, 0.5)
    error = measured.worst_error(EVERY_LEVEL)
    print(f"{error:.2f} step, {measured.rate_hz:.0f} Hz, {measured.cpu_share:.1%} CPU")
    assert error < 0.5
    assert all(lower < higher for lower, higher in pairwise(measured.levels))
    return measured


@contextmanager
def busy_processor():
    with subprocess.Popen([sys.executable, "-c", "while True: pass"]) as hog:
        try:
            yield
        finally:
            hog.kill()


@pytest.mark.parametrize("gap_us", [0, 17, 26, 50])
@pytest.mark.parametrize("chain", CHAINS)
def test_each_level_is_brighter_than_the_last(board, service, chain, gap_us):
    board.set("spi1/gap_us", gap_us)
    board.set("spi1/source_hz", 250_000_000 if gap_us else 0)
    chip = start(board, service, chain)
    service.set("pixels", frame=frame_of(EVERY_LEVEL))
    refresh_hz = assert_true_to_its_levels(board, service, chip).rate_hz
    if not 170 < refresh_hz < 190:
        assert ("may flicker" in run("catledctl", "status").stdout) == (refresh_hz < 180)


def test_measuring_shows_nothing_and_bears_a_busy_processor(board, service):
    board.set("spi1/gap_us", 26)
    chip = start(board, service, "slow")
    with busy_processor():
        service.set("pixels", frame=frame_of(EVERY_LEVEL))
    assert_true_to_its_levels(board, service, chip)
    planes = [tuple(level >> plane & 1 for level in EVERY_LEVEL) for plane in range(6)]
    lights = [light for _, light in chip.history]
    first = lights.index(planes[0])
    assert not any(map(any, lights[:first]))
    assert lights[first : first + 60] == planes * 10


def test_it_follows_a_gap_that_grows_and_a_trace_shows_that(board, service):
    chip = start(board, service, "slow")
    service.set("pixels", frame=frame_of(reversed(EVERY_LEVEL)))
    service.set("pixels", frame=frame_of(EVERY_LEVEL))
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(["catledctl", "--json", "trace"], **pipes) as trace:
        try:
            trace.stderr.readline()
            board.set("spi1/gap_us", 50)
            eventually(lambda: "may flicker" in run("catledctl", "status").stdout, True)
            entry = json.loads(trace.stdout.readline())
        finally:
            trace.terminate()
    assert (entry["kind"], entry["port"]) == ("cycle", "spi 1.0")
    board.let_run(0.1)
    assert_true_to_its_levels(board, service, chip)
