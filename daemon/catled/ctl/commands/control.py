"""These are the verbs that make one change and return, and `get`."""

from argparse import Namespace
from collections.abc import Iterable, Iterator
from contextlib import suppress

from catled_dbus import AccessDenied, Client, names
from catled_dbus.client import Properties

from ...light.parse import parse_request
from ...words.format import percent
from ...words.quantities import stepped_share
from ...words.states import STEP, TOGGLE, parse_words
from ..output import Failure, UsageError, complain, print_json, say
from ..session import with_daemon
from ..state_arguments import state_from

_MOST_SENTENCES = 8
# The problems that can leave an LED dark.
_DARKENING = ("budget", "color", "dimmer", "dark", "trigger")


@with_daemon
async def get(client: Client, arguments: Namespace) -> None:
    properties = await client.led(arguments.led).properties()
    if arguments.json:
        print_json(properties)
    else:
        say(percent(properties["Brightness"]))


def set_base(arguments: Namespace) -> int | None:
    arguments.state = state_from(arguments)  # bad usage is reported even with no daemon
    return _set_base(arguments)


@with_daemon
async def _set_base(client: Client, arguments: Namespace) -> int:
    led = client.led(arguments.led)
    await led.set(**arguments.state)
    properties = await led.properties()
    if arguments.json:
        print_json(properties)
    is_dark = await print_problems(client, properties, "")
    if properties["HeldBy"]:
        cover = "a scene" if properties["HeldBy"].startswith("scene:") else "a hold"
        states = _states_over(properties, await client.holds())
        verb = "dims" if all(parse_request(state).only_dims for state in states) else "covers"
        complain(f"note: {cover} {verb} {led.name} for now; see `catledctl status {led.name}`")
    elif "color" in arguments.state and _has_colors_of_its_own(properties["Shown"]):
        complain(f"note: the effect of {led.name} has colours of its own; add `steady` to end it")
    return int(is_dark)


def _states_over(led: Properties, holds: Iterable[Properties]) -> Iterator[Properties]:
    """Yield what each hold and scene asks of the LED, or of the group's members."""
    paths = {*led["Members"]} or {names.led_path(led["Name"])}
    for hold in holds:
        if "show" in hold:
            lines = {line for name, line in hold["show"].items() if names.led_path(name) in paths}
            yield from ({"words": line} for line in lines)
        elif not paths.isdisjoint(hold["leds"]):
            yield hold["state"]


def _has_colors_of_its_own(state: Properties) -> bool:
    steps = [step for step in state.get("sequence", ()) if step.get("brightness", 1)]
    return bool(steps) and all("color" in step or "frame" in step for step in steps)


@with_daemon
async def release(client: Client, arguments: Namespace) -> None:
    try:
        await client.release(arguments.id)
    except AccessDenied as error:  # joining the group would not help with another user's hold
        raise Failure(str(error), "use sudo") from None


@with_daemon
async def dimmer(client: Client, arguments: Namespace) -> None:
    share = (await client.properties())["Dimmer"]
    if arguments.value is not None:
        await client.set_dimmer(share := _new_dimmer(arguments.value, share))
    if arguments.json:
        print_json({"Dimmer": share})
    elif arguments.value is None:
        say(percent(share))


@with_daemon
async def resync(client: Client, arguments: Namespace) -> None:
    await client.resync(arguments.chip)


@with_daemon
async def reload(client: Client, arguments: Namespace) -> None:
    await client.reload()


def _new_dimmer(word: str, share: float) -> float:
    with suppress(ValueError):
        [(key, value)] = parse_words([word]).items()
        if key == STEP:
            return stepped_share(share, value)
        if key in ("brightness", "on", TOGGLE):
            return float(not share if key == TOGGLE else value)
    raise UsageError("the dimmer takes 0% to 100%, a step such as +10% or -10%, on, off or toggle")


async def print_problems(client: Client, led: Properties, held_by: str) -> bool:
    """Print the LED's problems, and return whether one leaves it dark where light was asked.

    `held_by` is the id of the hold that asked, or empty for the base.
    """
    if led["Available"] and not led.get("Problems"):
        return False
    leds = [led]
    if led["Members"]:
        objects = await client.objects()
        leds = [objects[path][names.LED] for path in led["Members"] if path in objects]
    sentences = dict.fromkeys(text for each in leds for text in each.get("Problems", {}).values())
    complain(*list(sentences)[:_MOST_SENTENCES])
    if not led["Available"]:
        complain(
            f"{led['Name']} is unavailable; the request is kept, and shows when the chip is back"
        )
        return True
    return any(_is_dark(each, held_by) for each in leds)


def _is_dark(led: Properties, held_by: str) -> bool:
    if led["HeldBy"] == held_by:
        return not led["Level"] and not led["Problems"].keys().isdisjoint(_DARKENING)
    return "dimmer" in led["Problems"] and bool(held_by or led["Brightness"])
