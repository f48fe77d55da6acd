"""`list`, `status` and `faults` print the daemon's state, and change nothing."""

from argparse import Namespace
from collections.abc import Iterator
from contextlib import aclosing
from typing import Any

from catled_dbus import Client, names
from catled_dbus.client import Objects, Properties

from ...words.format import percent
from .. import describe
from ..describe import chips_of, having
from ..findings import compare_config
from ..output import Cell, complain, print_json, print_table, say, styled
from ..session import no_such, until_interrupted, with_daemon

_NO_LEDS = (
    "there are no LEDs: describe your chips in /etc/catled/catled.toml, then `catledctl reload`"
)


async def overview(client: Client) -> tuple[Objects, dict[str, Any]]:
    """Return the daemon's objects, and all that `status --json` prints."""
    objects = await client.objects()
    return objects, {
        "manager": await client.properties(),
        "chips": chips_of(objects),
        "leds": having(objects, names.LED),
        "holds": await client.holds(),
        "scenes": having(objects, names.SCENE),
        "sensors": having(objects, names.SENSOR),
    }


def headline(manager: Properties) -> str:
    board = ", simulated board" if manager["Simulated"] else ""
    return f"catled {manager['Version']}{board}, dimmer {percent(manager['Dimmer'])}"


@with_daemon
async def list_leds(client: Client, arguments: Namespace) -> None:
    leds = having(objects := await client.objects(), names.LED)
    if arguments.json:
        print_json(leds)
    elif leds:
        print_table(describe.LED_HEADER, [describe.led_row(led, objects) for led in leds])
    else:
        await _complain_of_no_leds(client)


async def _complain_of_no_leds(client: Client) -> None:
    has_errors = (await client.properties()).get("ConfigError")
    complain("the config has errors; see `catledctl status`" if has_errors else _NO_LEDS)


@with_daemon
async def status(client: Client, arguments: Namespace) -> None:
    objects, found = await overview(client)
    reasons = {
        each["Name"]: describe.scene_reason(each, found["holds"]) for each in found["scenes"]
    }
    if arguments.name is not None:
        found = _narrowed(found, arguments.name)
        if not found["leds"] and not found["chips"]:
            await no_such(client, "LED or chip", arguments.name)
    if arguments.json:
        print_json(found | {"config_is_current": compare_config(found["manager"]).is_current})
    elif arguments.name is None:
        _print_overview(found, objects)
    else:
        facts = []
        for led in found["leds"]:
            path = names.led_path(led["Name"])
            base = await client.call(path, names.LED, "GetBase") if led["HeldBy"] else None
            facts += _led_facts(led, base, found, objects, reasons)
        facts += [fact for chip in found["chips"] for fact in _chip_facts(chip)]
        print_table(("", ""), facts)
        _print_findings(found["manager"])


@until_interrupted
@with_daemon
async def faults(client: Client, arguments: Namespace) -> None:
    if arguments.follow:
        async with aclosing(client.watch_faults()) as entries:
            async for entry in entries:
                if arguments.json:
                    print_json(entry)
                else:
                    print_table(("",) * 4, [describe.fault_row(entry)])
    elif arguments.json:
        print_json(await client.faults())
    elif listed := await client.faults():
        print_table(describe.FAULT_HEADER, [describe.fault_row(entry) for entry in listed])
    else:
        say("No faults.")


def _narrowed(found: dict[str, Any], name: str) -> dict[str, Any]:
    """Narrow an overview to the LED and the chip of that name, with the LED's holds and chip."""
    leds = [led for led in found["leds"] if led["Name"] == name]
    paths = {path for led in leds for path in led["Members"] or [names.led_path(name)]}
    return found | {
        "scenes": [scene for scene in found["scenes"] if not paths.isdisjoint(scene["Leds"])],
        "leds": leds,
        "chips": [
            c for c in found["chips"] if c["Name"] == name or not paths.isdisjoint(c["Leds"])
        ],
        "holds": [hold for hold in found["holds"] if not paths.isdisjoint(hold["leds"])],
    }


def _print_findings(manager: Properties) -> None:
    is_current, errors = compare_config(manager)
    if errors:
        say()
        say("The config on disk is not the one that runs. Mend it, then run `catledctl reload`:")
        for line in errors:
            say(f"  {line}")
    elif not is_current:
        say()
        say("The config on disk is not the one that runs. Run `catledctl reload` to apply it.")
    if error := manager.get("SaveError"):
        say()
        say(f"The LEDs will forget their state: {error}")


def _print_overview(found: dict[str, Any], objects: Objects) -> None:
    say(headline(found["manager"]))
    _print_findings(found["manager"])
    if not found["chips"] and not found["manager"].get("ConfigError"):
        complain(_NO_LEDS)
    holds = [hold for hold in found["holds"] if "scene" not in hold]
    for header, rows in (
        (describe.CHIP_HEADER, [describe.chip_row(chip) for chip in found["chips"]]),
        (describe.PROBLEM_HEADER, describe.problem_rows(found["leds"])),
        (describe.SCENE_HEADER, describe.active_scene_rows(found)),
        (describe.SENSOR_HEADER, [describe.sensor_row(each) for each in found["sensors"]]),
        (describe.HOLD_HEADER, [describe.hold_row(hold, objects) for hold in holds]),
    ):
        if rows:
            say()
            print_table(header, rows)


def _led_facts(
    led: Properties,
    base: dict[str, Any] | None,
    found: dict[str, Any],
    objects: Objects,
    reasons: dict[str, str],
) -> list[list[Cell]]:
    shows = describe.shown_words(led, led["Shown"])
    if not led["Available"]:
        shows = f"nothing that is known, as a chip is not ready; then {shows}"
    elif describe.is_left_to_a_trigger(led["Shown"]):
        shows = f"whatever the kernel's trigger {led['Shown']['trigger']} does"
    elif led["MaxLevel"]:
        shows += f", level {led['Level']} of {led['MaxLevel']}"
        shows += f", {describe.milliamps(led['Milliamps'])}" if led["MaxMilliamps"] else ""
    facts: list[list[Cell]] = [
        ["Group" if led["Members"] else "LED", led["Name"]],
        ["  shows", shows],
    ]
    facts += [["  problem", styled(text, "red")] for text in led.get("Problems", {}).values()]
    if "frame" in led["Shown"]:
        facts.append(["  note", "a frame picks the channels; fill=100% lights them all"])
    scenes = {scene["Name"]: scene for scene in found["scenes"]}
    # As the daemon ranks them: by priority, and the newest among equals.
    label = "  above"  # such a layer waits for a sensor, or is on another member of a group
    for hold in sorted(found["holds"], key=lambda hold: hold["priority"])[::-1]:
        if hold["id"] == led["HeldBy"]:
            label = "  held by"
        elif label == "  held by":
            label = "  beneath"
        if scene := scenes.get(hold.get("scene")):
            facts.append([label, _scene_words(scene, hold, led, reasons[scene["Name"]])])
        else:
            facts.append([label, _hold_words(hold)])
    facts += [["  sensor", words] for words in describe.sensor_words(_texts(led, found), objects)]
    facts.append(
        ["  base", describe.shown_words(led, base) if base else "the same: nothing covers it"]
    )
    if who := led.get("SetBy"):
        facts.append(["  set by", describe.who_and_when(who)])
    if (dimmer := found["manager"]["Dimmer"]) < 1:
        but = "unless the LED has dimmer = false"
        if describe.is_left_to_a_trigger(led["Shown"]):
            but = "which does not touch an LED that is left to the kernel"
        facts.append(["  dimmer", f"{percent(dimmer)}, {but}"])
    if led["Members"]:
        members = (objects[path][names.LED]["Name"] for path in led["Members"])
        return [*facts, ["  members", ", ".join(members)]]
    return [*facts, ["  channels", describe.ranges(led["Channels"])]]


def _texts(led: Properties, found: dict[str, Any]) -> Iterator[str]:
    """Yield the words of each layer on the LED, and the condition of each scene for it."""
    for hold in found["holds"]:
        yield hold.get("show", {}).get(led["Name"]) or describe.state_words(hold["state"])
    yield from (scene["When"] for scene in found["scenes"])


def _scene_words(scene: Properties, hold: Properties, led: Properties, reason: str) -> str:
    words = hold["show"].get(led["Name"]) or describe.state_words(hold["state"])
    return (
        f"scene {scene['Name']} since {describe.clock_time(hold['since'])}: {words} "
        f"(priority {scene['Priority']}; {reason})"
    )


def _hold_words(hold: Properties) -> str:
    why = f', for "{hold["reason"]}"' if hold["reason"] else ""
    name = f"{hold['name']}, " if hold["name"] else ""
    return (
        f"{describe.who_words(hold)} since {describe.clock_time(hold['since'])}{why}: "
        f"{describe.state_words(hold['state'])} (priority {hold['priority']}, {name}{hold['id']})"
    )


def _chip_facts(chip: Properties) -> list[list[Cell]]:
    facts: list[list[Cell]] = [
        ["Chip", f"{chip['Name']}, {describe.model_words(chip['Model'], chip['Count'])}"],
        ["  state", describe.state_cell(chip["State"])],
    ]
    for note in describe.chip_notes(chip):
        facts.append(["  note", note])
    if chip["State"] == "ready" and chip["LastError"]:
        facts.append(["  last fault", chip["LastError"]])
    if chip.get("PulseCount", -1) >= 0:
        facts.append(["  pulses", f"{chip['PulseCount']} since it was switched on"])
    return facts
