"""This module finds the files, and reads each kind of table after those that it refers to."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from catled_dbus.names import MAX_TEXT_BYTES, chip_path, led_path

from ..light.settings import LedConfig
from .chips import OWN_CHIP_KEYS, ReadChip, read_chip, read_own_chip, read_supply
from .files import parse_tables, read_file
from .groups import read_group
from .leds import Users, own_led_count, own_leds, read_led
from .model import Config, ConfigError
from .own_leds import read_own_led
from .scenes import SceneTargets, read_scenes
from .sensors import read_sensors
from .table import Claims, Problems, Tables, merge
from .triggers import read_triggers

DEFAULT_FOLDER = Path("/etc/catled")
MAX_LEDS = 10_000
MAX_TOTAL_OUTPUTS = 1 << 20


def load_config(source: Path | None = None) -> Config:
    """`source` is one file, or a folder laid out as /etc/catled is. Raises ConfigError."""
    problems = Problems()
    folder = source or DEFAULT_FOLDER
    paths = [source] if source and not os.path.isdir(source) else _files_in(folder, problems)
    files = {}
    for path in paths:
        try:
            files[path] = read_file(path)
        except ValueError as error:
            problems.add(path, str(error))
    return _parse(files, len(paths), problems)


def parse_config(files: dict[Path, bytes]) -> Config:
    """Read a config from what `Config.files` held. Raises ConfigError."""
    return _parse(files, len(files), Problems())


def _parse(files: dict[Path, bytes], file_count: int, problems: Problems) -> Config:
    documents = list(_documents(files, problems))
    tables = merge(documents, problems)
    if len(documents) < file_count:
        raise ConfigError(problems)  # what the rest lacks may well be in the unreadable file
    config = _read(tables, files, problems)
    if problems:
        raise ConfigError(problems)
    return config


def _files_in(folder: Path, problems: Problems) -> list[Path]:
    # An unreadable folder must not pass for an empty one, as it does with Path.glob.
    listed: list[list[str]] = []
    for each in (folder, folder / "conf.d"):
        try:
            listed.append(sorted(os.listdir(each)))
        except OSError as error:
            listed.append([])
            if not isinstance(error, FileNotFoundError):
                problems.add(each, f"cannot be read: {error.strerror}")
    files = [folder / "catled.toml"] if "catled.toml" in listed[0] else []
    names = (name for name in listed[1] if name.endswith(".toml") and not name.startswith("."))
    return files + [folder / "conf.d" / name for name in names]


def _documents(
    files: dict[Path, bytes], problems: Problems
) -> Iterator[tuple[Path, dict[str, Any]]]:
    for path, data in files.items():
        try:
            yield path, parse_tables(data)
        except ValueError as error:
            problems.add(path, str(error))


def _read(tables: Tables, files: dict[Path, bytes], problems: Problems) -> Config:
    claims = Claims()
    supplies = {name: read_supply(table, claims) for name, table in tables["supply"].items()}
    chips = {name: read_chip(table, supplies, claims) for name, table in tables["chip"].items()}
    for name, table in tables["chip"].items():
        claims.claim(f"the path {chip_path(name)}", table, "")
    total_outputs = sum(chip.config.wiring.outputs for chip in chips.values() if chip.config)
    if total_outputs > MAX_TOTAL_OUTPUTS:
        problems.add([*files][-1], f"has {total_outputs} outputs; the limit is {MAX_TOTAL_OUTPUTS}")
        raise ConfigError(problems)
    leds = _read_leds(tables, chips, claims, files, problems)
    sure = all(chip.config for chip in chips.values())
    groups = {}
    for name, table in tables["group"].items():
        claims.claim(f"the path {led_path(name)}", table, "")
        groups[name] = read_group(table, leds, tables["group"], sure)
    sensors = read_sensors(tables["sensor"], claims)
    scenes = read_scenes(tables["scene"], SceneTargets(leds, groups, chips, sensors, sure), claims)
    return Config(
        files,
        {name: supply for name, supply in supplies.items() if supply},
        {name: chip.config for name, chip in chips.items() if chip.config},
        {name: led for name, led in leds.items() if led},
        groups,
        scenes,
        sensors,
        problems.warnings,
    )


def _read_leds(
    tables: Tables,
    chips: dict[str, ReadChip],
    claims: Claims,
    files: dict[Path, bytes],
    problems: Problems,
) -> dict[str, LedConfig | None]:
    """Read the LEDs. Add their own chips to `chips` last, since no other LED may name those."""
    users: Users = {}
    triggers = read_triggers(tables["trigger"])
    own_chips: dict[str, ReadChip] = {}
    leds: dict[str, LedConfig | None] = {}
    for name, table in tables["led"].items():
        claims.claim(f"the path {led_path(name)}", table, "")
        if any(key in table for key in OWN_CHIP_KEYS):
            if "" not in table.failed:
                claims.claim(f"the path {chip_path(name)}", table, "")
            own_chips[name] = ReadChip(read_own_chip(table, claims))
            leds[name] = read_own_led(table, own_chips[name].config, claims, triggers)
        else:
            leds[name] = read_led(table, chips, users, claims)
    unnamed = [chip.config for name, chip in chips.items() if chip.config and name not in users]
    total = len(leds) + sum(own_led_count(chip.wiring) for chip in unnamed)
    if total > MAX_LEDS:
        advice = "; give a long chain one [led.NAME], and use frames" if unnamed else ""
        problems.add([*files][-1], f"makes {total} LEDs; the limit is {MAX_LEDS}{advice}")
        raise ConfigError(problems)
    # An LED whose chip is misspelt probably meant one of these, and would only seem to clash.
    in_doubt = any("chip" in table.failed for table in tables["led"].values())
    for chip in unnamed:
        table = tables["chip"][chip.name]
        for led in own_leds(chip):
            if len(led.name) > MAX_TEXT_BYTES and "" not in table.failed:
                table.complain("", f"gives its LEDs names of more than {MAX_TEXT_BYTES} bytes")
            if not in_doubt and "" not in table.failed:
                claims.claim(f"the path {led_path(led.name)}", table, "")
            leds.setdefault(led.name, led)
    chips |= own_chips
    return leds
