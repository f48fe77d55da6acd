"""What the host's benchmarks share: the installed daemon on a private bus, and rows of figures."""

import statistics
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from support import ROOT
from support.buses import Flavour
from support.daemon import Lab

BUILD = ROOT / "build/bench"
TMPFS = "/dev/shm"  # as /run is


class Row(NamedTuple):
    work: str
    result: str
    target: str
    met: bool


def ratio_row(work, ours, floor, unit, most, of=""):
    digits = 0 if floor >= 100 else 1
    result = f"{ours / floor:.2f} × ({ours:.{digits}f} against {floor:.{digits}f} {unit})"
    return Row(work, result, f"{most} × {of}".strip(), ours <= most * floor)


def medians(rounds, *measures):
    """Each is taken in turn in every round, so that a machine that drifts favours none."""
    samples = [[measure() for measure in measures] for _ in range(rounds)]
    return map(statistics.median, zip(*samples, strict=True))


@contextmanager
def private_bus(install="plain"):
    with Lab(Flavour("dbus-daemon", "", [BUILD / install / "bin/catledd"], []), None) as lab:
        lab.runtime_dir = Path(lab.enter_context(TemporaryDirectory(dir=TMPFS)))
        yield lab


def start(lab, config):
    # As the unit runs it, less the tests' own start-up hook.
    return lab.start_service(config, PYTHONPATH="")


def round_trips_us(lab, kind, calls, size=1):
    """The median and the mean."""
    command = [BUILD / "client", kind, str(calls), str(size)]
    return tuple(map(float, subprocess.check_output(command, env=lab.env).split()))


def median_trip(lab, kind, calls, size=1, per=1):
    return lambda: round_trips_us(lab, kind, calls, size)[0] / per


def run_ms(lab, *command):
    start_s = time.perf_counter()
    subprocess.run(command, env=lab.env | {"PYTHONPATH": ""}, stdout=subprocess.DEVNULL, check=True)
    return (time.perf_counter() - start_s) * 1000


def start_ms(config, install="plain"):
    with private_bus(install) as lab:
        daemon = start(lab, config)
        return (daemon.first_notice_s - daemon.started_s) * 1000


def print_table(benchmarks, arguments):
    chosen = [each.replace(":", ",").split(",") for each in arguments or benchmarks]
    if unknown := {name for name, *_ in chosen} - benchmarks.keys():
        sys.exit(f"there is no benchmark {', '.join(unknown)}; there are {', '.join(benchmarks)}")
    print("| Work | Measured | Target | |\n|---|---|---|---|", flush=True)
    for name, *parts in chosen:
        for work, result, target, met in benchmarks[name](*parts):
            print(f"| {work} | {result} | {target} | {'met' if met else 'MISSED'} |", flush=True)
