"""How true the wires are to their times."""

import os
import random
import signal
import statistics
import subprocess
from itertools import pairwise

import measure
from circuits import config, ezdim_ma, wire
from system import run
from wires import Line

TRAINS = 30
RESTARTS = 9
CHANGES = 10_000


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
    ours_us = median_train_us(board.edges(Line.DIM0)[earlier:])
    figure = f"{ours_us / floor_us:.2f} × ({ours_us:.0f} against {floor_us:.0f} µs)"
    yield "A train of 31 pulses, against a C loop", figure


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
    resent = service.fault_counts("cat4002a").get("timing", 0)
    yield f"{CHANGES:,} changes of an EZDim chip under load", f"{wrong} wrong, {resent} sent again"


def restart(board, service):
    chip = wire(board, "bar")
    service.start(config("bar"))
    service.set("bar_1", level=1, effect="blink", period=40)
    for name, interrupt in (
        ("restart", lambda: service.systemctl("restart")),
        ("crash", lambda: os.kill(service.pid, signal.SIGKILL)),
    ):
        gaps_s = []
        for _ in range(RESTARTS):
            service.systemctl("restart")  # which ends a run of crashes
            board.let_run(1)
            board.forget()
            interrupt()
            board.let_run(2)  # asking systemd whether it is back would take the one core from it
            gaps_s.append(max(new - old for (old, _), (new, _) in pairwise(chip.history)) / 1e9)
        figure = f"{statistics.median(gaps_s):.2f} s ({min(gaps_s):.2f} to {max(gaps_s):.2f})"
        yield f"An effect stands still across a {name}", figure


def modulation(board, service):
    chip = measure.wire_modulated(board)
    service.start(measure.MODULATED_CONFIG)
    service.set("pixels", frame=measure.frame_of(measure.EVERY_LEVEL))
    found = measure.modulation(board, service, chip, 3)
    error = found.worst_error(measure.EVERY_LEVEL)
    figure = f"{found.rate_hz:.0f} Hz, {error:.2f} of a level off at worst"
    yield "Modulation of 63 outputs", f"{figure}, {found.cpu_share:.1%} of the CPU"
