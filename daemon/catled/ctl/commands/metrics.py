"""`metrics` prints the daemon's health in Prometheus's text format.

It succeeds with no daemon too, as a file that is not written anew would go on telling of one.
"""

import asyncio
import sys
from argparse import Namespace
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from catled_dbus import names

from ...chips.faults import FaultKind
from ...storage.files import AtomicFile
from ..describe import having
from ..findings import Checkup, Kind, check_up
from ..output import Failure, UsageError

_ESCAPES = str.maketrans({"\\": r"\\", '"': r"\"", "\n": r"\n"})

Labels = dict[str, str]


class Family(NamedTuple):
    """A family has all the series of one metric. It is a counter if its name ends in _total."""

    name: str
    help: str
    samples: list[tuple[Labels, float]]


def metrics(arguments: Namespace) -> None:
    if arguments.json:
        raise UsageError("metrics has Prometheus's format only; try `catledctl --json status`")
    families = _families(asyncio.run(check_up(arguments.bus)))
    text = "".join(f"{line}\n" for family in families if family.samples for line in _lines(family))
    if arguments.output is None:
        sys.stdout.buffer.write(text.encode())  # the format is UTF-8 in any locale
        return
    path = Path(arguments.output)
    if not path.name or (path.exists() and not path.is_file()):
        raise Failure(f"cannot replace {path}: it is not a regular file")
    try:
        AtomicFile(path, on_flash=False).write(text)
    except OSError as error:
        raise Failure(f"cannot write {path}: {error.strerror}") from None


def _families(checkup: Checkup) -> Iterator[Family]:
    manager, objects, findings = checkup
    yield Family("up", "Whether the daemon answers.", [({}, bool(manager))])
    yield Family("healthy", "Whether catledctl health finds nothing wrong.", [({}, not findings)])
    if not manager:
        return
    kinds = {finding.kind for finding in findings}
    yield Family("build_info", "The daemon's version.", [({"version": manager["Version"]}, 1)])
    yield Family(
        "config_info",
        "The digest of the config that runs.",
        [({"digest": manager.get("ConfigDigest", "")}, 1)],
    )
    yield Family(
        "config_current",
        "Whether the config on disk is the one that runs.",
        [({}, Kind.CONFIG not in kinds)],
    )
    yield Family("state_writable", "Whether state can be saved.", [({}, Kind.STATE not in kinds)])
    yield Family("dimmer_ratio", "The master dimmer.", [({}, manager["Dimmer"])])
    yield from _of_chips(checkup)
    leds = [led for led in having(objects, names.LED) if not led["Members"]]
    problems = Counter(kind for led in leds for kind in led["Problems"])
    yield Family(
        "led_problems",
        "The number of LEDs whose light is not as asked, by the kind of problem.",
        [({"kind": kind}, count) for kind, count in problems.items()],
    )
    yield Family(
        "scene_active",
        "Whether the scene is active.",
        [({"scene": scene["Name"]}, scene["Active"]) for scene in having(objects, names.SCENE)],
    )
    yield from _of_sensors(checkup)


def _of_chips(checkup: Checkup) -> Iterator[Family]:
    chips = having(checkup.objects, names.CHIP)
    yield Family(
        "chip_ready",
        "Whether the chip is ready.",
        [
            ({"chip": chip["Name"], "model": chip["Model"]}, chip["State"] == "ready")
            for chip in chips
        ],
    )
    # Each kind is there from 0 on, or Prometheus's increase() would miss its first fault.
    kinds = [kind for kind in FaultKind if kind is not FaultKind.RECOVERED]
    yield Family(
        "faults_total",
        "The chip's faults since the service was started.",
        [
            ({"chip": chip["Name"], "kind": kind}, chip["FaultCounts"].get(kind, 0))
            for chip in chips
            for kind in kinds
        ],
    )
    yield Family(
        "recoveries_total",
        "How often the chip has recovered from a fault.",
        [
            ({"chip": chip["Name"]}, chip["FaultCounts"].get(FaultKind.RECOVERED, 0))
            for chip in chips
        ],
    )


def _of_sensors(checkup: Checkup) -> Iterator[Family]:
    sensors = having(checkup.objects, names.SENSOR)
    failed = {finding.name for finding in checkup.findings if finding.kind is Kind.SENSOR}
    yield Family(
        "sensor_failed",
        "Whether the sensor has failed.",
        [({"sensor": sensor["Name"]}, sensor["Name"] in failed) for sensor in sensors],
    )
    yield Family(
        "sensor_value",
        "The sensor's value, while it has one.",
        [
            ({"sensor": sensor["Name"], "unit": sensor["Unit"]}, sensor["Value"])
            for sensor in sensors
            if sensor["Valid"]
        ],
    )


def _lines(family: Family) -> Iterator[str]:
    name = f"catled_{family.name}"
    yield f"# HELP {name} {family.help}"
    yield f"# TYPE {name} {'counter' if name.endswith('_total') else 'gauge'}"
    for labels, value in family.samples:
        pairs = ",".join(f'{key}="{text.translate(_ESCAPES)}"' for key, text in labels.items())
        yield f"{name}{{{pairs}}} {value:.15g}" if pairs else f"{name} {value:.15g}"
