"""This module finds what is wrong with a running daemon, for `health`, `metrics` and `status`."""

import os
from collections.abc import Iterator
from enum import StrEnum
from pathlib import Path
from typing import NamedTuple

from catled_dbus import Error, connect, names
from catled_dbus.client import Objects, Properties

from ..config import DEFAULT_FOLDER, ConfigError, load_config
from .describe import having
from .session import explained


class Kind(StrEnum):
    """A kind says which part a finding is about."""

    DAEMON = "daemon"
    CHIP = "chip"
    SENSOR = "sensor"
    CONFIG = "config"
    STATE = "state"


class Finding(NamedTuple):
    """A finding is one thing that is wrong. Only chips and sensors have a name."""

    kind: Kind
    message: str
    name: str = ""


class Checkup(NamedTuple):
    """A checkup has the daemon's properties and what is wrong. With no daemon it has no others."""

    manager: Properties
    objects: Objects
    findings: list[Finding]


class Comparison(NamedTuple):
    """A comparison says whether the config on disk is the one that runs, and lists its errors."""

    is_current: bool
    errors: list[str]


async def check_up(bus: str | None) -> Checkup:
    """Examine the daemon on that bus, without starting it."""
    try:
        async with connect(bus) as client:
            client.is_passive = True
            manager, objects = await client.properties(), await client.objects()
    except Error as error:
        return Checkup({}, {}, [Finding(Kind.DAEMON, explained(error)[0])])
    findings = [*_of_chips(objects), *_of_sensors(objects), *_of_manager(manager)]
    return Checkup(manager, objects, findings)


def compare_config(manager: Properties) -> Comparison:
    """Compare the config on disk with the one that runs, as far as this user may read it."""
    refusal = manager.get("ConfigError", "")
    daemons_word = Comparison(not refusal, refusal.split("\n") if refusal else [])
    if "ConfigDigest" not in manager:  # an upgrade has yet to restart the daemon
        return daemons_word
    source = Path(manager["ConfigPath"])
    try:
        on_disk = load_config(None if source == DEFAULT_FOLDER else source)
    except ConfigError as error:
        return daemons_word if _is_forbidden(source) else Comparison(False, error.problems)
    return Comparison(on_disk.digest == manager["ConfigDigest"], [])


def _of_manager(manager: Properties) -> Iterator[Finding]:
    is_current, errors = compare_config(manager)
    for error in errors:
        yield Finding(Kind.CONFIG, f"the config on disk has an error: {error}")
    advice = "run `catledctl reload`"
    if not errors and (refusal := manager.get("ConfigError", "").partition("\n")[0]):
        yield Finding(Kind.CONFIG, f"{advice} again, as the last reload failed: {refusal}")
    elif not (is_current or errors):
        yield Finding(Kind.CONFIG, f"the config on disk is not the one that runs; {advice}")
    if error := manager.get("SaveError", ""):
        yield Finding(Kind.STATE, error)


def _is_forbidden(source: Path) -> bool:
    """Tell whether the config's file modes keep this user out, which is no fault of the config."""
    try:
        paths = [source, *source.glob("catled.toml"), *source.glob("conf.d/[!.]*.toml")]
        paths += source.glob("conf.d")
        return any(
            path.exists() and not os.access(path, os.R_OK, effective_ids=True) for path in paths
        )
    except PermissionError:
        return True


def _of_chips(objects: Objects) -> Iterator[Finding]:
    for chip in having(objects, names.CHIP):
        if chip["State"] not in ("ready", "suspended"):
            why = f": {chip['LastError']}" if chip["LastError"] else ""
            message = f"the chip {chip['Name']} is not ready but {chip['State']}{why}"
            yield Finding(Kind.CHIP, message, chip["Name"])


def _of_sensors(objects: Objects) -> Iterator[Finding]:
    for sensor in having(objects, names.SENSOR):
        if sensor["Error"]:
            message = f"the sensor {sensor['Name']} has failed: {sensor['Error']}"
            yield Finding(Kind.SENSOR, message, sensor["Name"])
