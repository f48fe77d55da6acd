"""This module turns the daemon's objects into words and table cells for people."""

import pwd
import re
import time
from collections.abc import Iterable, Sequence
from typing import Any

from catled_dbus import names
from catled_dbus.client import Objects, Properties

from ..words.format import percent, spell
from ..words.readings import spell_reading
from ..words.text import listed
from .lamps import bar
from .output import Cell, Styled, styled

LED_HEADER = ("LED", "LIGHT", "LEVEL", "CURRENT", "SHOWS")
CHIP_HEADER = ("CHIP", "MODEL", "STATE", "NOTES")
HOLD_HEADER = ("HOLD", "PRIORITY", "BY", "LEDS", "REASON")
SCENE_HEADER = ("SCENE", "STATE", "PRIORITY", "WHY")
SENSOR_HEADER = ("SENSOR", "VALUE", "SHARE", "NOTES")
PROBLEM_HEADER = ("NOT AS ASKED", "WHY")
FAULT_HEADER = ("TIME", "CHIP", "FAULT", "MESSAGE")
WAITING = "Waiting for catledd ..."

_STATE_STYLES = {"ready": "green", "suspended": "blue", "recovered": "green"}
_MOST_CHARACTERS = 72  # of words in a table; `status` has them whole
_BAR_WIDTH = 10
_SENSOR_NAME = re.compile(rf"""(?:{{|\bsensor ["']?)({names.NAME_PATTERN})""", re.IGNORECASE)
_PROBLEM_MARKS = {
    "color": "lacks that colour",
    "shared": "shared current",
    "budget": "current budget",
    "dimmer": "dimmer at 0%",
    "level": "cannot be dimmed",
    "sensor": "no reading",
}


def having(objects: Objects, interface: str) -> list[Properties]:
    """Return the properties of each object that has `interface`."""
    return [found[interface] for found in objects.values() if interface in found]


def chips_of(objects: Objects) -> list[Properties]:
    return [
        found[names.CHIP] | found.get(names.EZDIM, {})
        for found in objects.values()
        if names.CHIP in found
    ]


def state_words(state: dict[str, Any], in_color: bool = True) -> str:
    """Return the words that give `state` again, less its colour unless `in_color`."""
    return spell(state if in_color else {k: v for k, v in state.items() if k != "color"})


def milliamps(value: float) -> str:
    return f"{round(value, 2):g} mA"


def ranges(channels: list[str]) -> str:
    """Return the channels with each run of numbers joined, so that 1, 2, 3 is "1-3"."""
    runs: list[list[str]] = []
    for name in channels:
        if runs and name.isdecimal() and int(name) == int(runs[-1][-1]) + 1:
            runs[-1][1:] = [name]
        else:
            runs.append([name])
    return ",".join("-".join(run) for run in runs)


def clock_time(time_us: int) -> str:
    moment = time.localtime(time_us / 1e6)
    return time.strftime(
        "%H:%M:%S" if moment[:3] == time.localtime()[:3] else "%F %H:%M:%S", moment
    )


def user_name(uid: int) -> str:
    try:
        return pwd.getpwuid(uid).pw_name
    except KeyError:
        return f"user {uid}"


def who_words(who: Properties) -> str:
    """Return such as "app.service (pid 412, root)", from `SetBy`, `StartedBy` or a hold."""
    user = user_name(who["uid"]) if "uid" in who else ""
    process = f"pid {who['pid']}" if "pid" in who else ""
    known = (who["unit"], process, user) if "unit" in who else (user, process)
    first, *rest = [*filter(None, known)] or ["a program that is not known"]
    return f"{first} ({', '.join(rest)})" if rest else first


def who_and_when(who: Properties) -> str:
    return f"{who_words(who)} at {clock_time(who['time'])}"


def is_left_to_a_trigger(state: dict[str, Any]) -> bool:
    return "trigger" in state and not state["brightness"]


def shown_words(led: Properties, state: dict[str, Any]) -> str:
    if is_left_to_a_trigger(state):
        return f"trigger {state['trigger']}"
    return state_words(state, in_color=bool(led["Colors"] or led["Members"]))


def led_row(led: Properties, objects: Objects) -> list[Cell]:
    name, *rest = led_cells(led)
    members = [objects[path][names.LED] for path in led["Members"] if path in objects]
    return [name, bar(led, members, _BAR_WIDTH), *rest]


def led_cells(led: Properties) -> list[Cell]:
    """Return the cells of an LED's row, less the one that draws its light."""
    words = shown_words(led, led["Shown"])
    pieces = [(words if len(words) <= _MOST_CHARACTERS else f"{words[:_MOST_CHARACTERS]}...", "")]
    pieces += [(f" (group of {len(led['Members'])})", "dim")] if led["Members"] else []
    if held_by := led["HeldBy"]:
        pieces.append(
            (f" ({'held' if held_by[0] == ':' else held_by.replace(':', ' ')})", "yellow")
        )
    pieces += [(f" ({_PROBLEM_MARKS.get(kind, kind)})", "red") for kind in led.get("Problems", ())]
    return [
        led["Name"],
        f"{led['Level']}/{led['MaxLevel']}" if led["MaxLevel"] else "-",
        milliamps(led["Milliamps"]) if led["MaxMilliamps"] else "-",
        Styled("".join(text for text, _ in pieces), pieces),
    ]


def chip_notes(chip: Properties) -> list[str]:
    notes = [chip["LastError"]] if chip["State"] not in ("ready", "suspended") else []
    notes += ["read back"] if chip["Verified"] else []
    notes += chip.get("Warnings", [])
    if not chip["Watched"]:
        notes.append("cannot be watched for brownouts")
    counts = [f"{count} {kind}" for kind, count in chip["FaultCounts"].items()]
    return notes + ([", ".join(counts)] if counts else [])


def state_cell(state: str) -> Styled:
    return styled(state, _STATE_STYLES.get(state, "red"))


def model_words(model: str, count: int) -> str:
    return f"{model} x{count}" if count > 1 else model


def chip_row(chip: Properties) -> list[Cell]:
    model = model_words(chip["Model"], chip["Count"])
    return [chip["Name"], model, state_cell(chip["State"]), "; ".join(chip_notes(chip))]


def hold_row(hold: Properties, objects: Objects) -> list[Cell]:
    leds = [objects[path][names.LED]["Name"] for path in hold["leds"] if path in objects]
    leds = [f"(scene {hold['keeps']})"] if "keeps" in hold else leds
    return [
        hold["name"][:24] or hold["id"],
        str(hold["priority"]),
        hold.get("unit") or user_name(hold["uid"]),
        ", ".join(leds) if len(leds) <= 2 else f"{leds[0]} and {len(leds) - 1} more",
        hold["reason"],
    ]


def sensor_row(sensor: Properties) -> list[Cell]:
    if not sensor["Valid"]:
        why = styled(sensor["Error"], "red") if sensor["Error"] else "no value yet"
        return [sensor["Name"], "-", "-", why]
    return [sensor["Name"], _value(sensor), percent(sensor["Share"]), ""]


def sensor_words(texts: Iterable[str], objects: Objects) -> list[str]:
    """Give the reading and the share of each sensor that these conditions and words name."""
    paths = (names.sensor_path(name) for text in texts for name in _SENSOR_NAME.findall(text))
    sensors = (objects[path][names.SENSOR] for path in dict.fromkeys(paths) if path in objects)
    return [
        f"{each['Name']} reads {_value(each)}, share {percent(each['Share'])}"
        if each["Valid"]
        else f"{each['Name']} has no value{': ' * bool(each['Error'])}{each['Error']}"
        for each in sensors
    ]


def _value(sensor: Properties) -> str:
    value = sensor["Value"]
    return spell_reading(float(f"{value:.6g}") if value % 1 else value, sensor["Unit"])


def scene_reason(scene: Properties, holds: Sequence[Properties]) -> str:
    """Return why the scene is active or is not, with who started it and who holds it."""
    parts = scene["Reason"].split("; ")
    if "started" in parts and scene.get("StartedBy"):
        parts[parts.index("started")] = f"started by {who_and_when(scene['StartedBy'])}"
    keepers = [hold for hold in holds if hold.get("keeps") == scene["Name"]]
    if "held" in parts and keepers:
        each = [f"{who_words(hold)} since {clock_time(hold['since'])}" for hold in keepers]
        parts[parts.index("held")] = f"held by {listed(each, most=3)}"
    return "; ".join(parts)


def scene_row(
    scene: Properties, holds: Sequence[Properties], notes: Iterable[str] = ()
) -> list[Cell]:
    state = styled("active", "green") if scene["Active"] else styled("-", "dim")
    about = f" ({scene['Description']})" if scene["Description"] else ""
    why = "; ".join([scene_reason(scene, holds), *notes])
    return [scene["Name"], state, str(scene["Priority"]), why + about]


def active_scene_rows(found: dict[str, Any]) -> list[list[Cell]]:
    return [scene_row(scene, found["holds"]) for scene in found["scenes"] if scene["Active"]]


def problem_rows(leds: list[Properties]) -> list[list[Cell]]:
    """Return a row for each distinct problem, with the LEDs that have it."""
    rows: dict[str, list[str]] = {}
    for led in leds:
        for sentence in () if led["Members"] else led.get("Problems", {}).values():
            rows.setdefault(sentence, []).append(led["Name"])
    return [[listed(names, most=2), styled(sentence, "red")] for sentence, names in rows.items()]


def fault_row(entry: Properties) -> list[Cell]:
    return [clock_time(entry["time"]), entry["chip"], state_cell(entry["kind"]), entry["message"]]
