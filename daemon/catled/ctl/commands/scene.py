"""`scene` lists, starts and stops scenes, and `pretend` sets facts on a simulated board."""

from argparse import Namespace

from catled_dbus import Client, NoDaemon, names

from ...words.text import offer
from .. import describe
from ..output import UsageError, complain, print_json, print_table
from ..run_with_hold import run_with_hold
from ..session import no_such_object, with_daemon

_ACTIONS = ("list", "start", "stop")
_NO_SCENES = "there are no scenes: describe them as [scene.NAME] in the config, then reload"


def scene(arguments: Namespace) -> int | None:
    action = arguments.action or "list"
    if action not in _ACTIONS:
        raise UsageError(
            f"{action!r} is not something to do with a scene; {offer(action, _ACTIONS)}"
        )
    if action != "list" and arguments.scene is None:
        raise UsageError(f"name the scene to {action}; `catledctl scene` lists them")
    if not arguments.command:
        return {"list": _list, "start": _start, "stop": _stop}[action](arguments)
    if action != "start":
        raise UsageError("only `scene start NAME` takes a command")
    return run_with_hold(arguments, lambda client: client.scene(arguments.scene).hold())


@with_daemon
async def _list(client: Client, arguments: Namespace) -> None:
    scenes = describe.having(objects := await client.objects(), names.SCENE)
    scenes = [each for each in scenes if arguments.scene in (None, each["Name"])]
    if arguments.scene is not None and not scenes:
        await no_such_object(client, arguments)
    if arguments.json:
        print_json(scenes)
    elif scenes:
        holds = await client.holds()
        shown = {hold.get("scene"): hold.get("show", {}) for hold in holds}
        rows = []
        for each in scenes:
            texts = [each["When"], *shown.get(each["Name"], {}).values()]
            rows.append(describe.scene_row(each, holds, describe.sensor_words(texts, objects)))
        print_table(describe.SCENE_HEADER, rows)
    else:
        complain(_NO_SCENES)


@with_daemon
async def _start(client: Client, arguments: Namespace) -> None:
    scene = client.scene(arguments.scene)
    await scene.start()
    properties = await scene.properties()
    if arguments.json:
        print_json(properties)
    objects = await client.objects() if properties["Leds"] else {}
    leds = [objects[path][names.LED] for path in properties["Leds"] if path in objects]
    complain(*dict.fromkeys(text for led in leds for text in led["Problems"].values()))


@with_daemon
async def _stop(client: Client, arguments: Namespace) -> None:
    scene = client.scene(arguments.scene)
    try:
        await scene.stop()
    except NoDaemon:
        complain("note: catledd is not running, so no scene is active")
        return
    properties = await scene.properties()
    if arguments.json:
        print_json(properties)
    if properties["Active"]:
        complain(f"note: {scene.name} stays active: {properties['Reason']}")


@with_daemon
async def pretend(client: Client, arguments: Namespace) -> None:
    await client.call(names.ROOT, names.MANAGER, "Pretend", ("s", " ".join(arguments.fact)))
