"""`test` lights each output in turn, to check the wiring.

It is all done with holds that end with our connection, so whatever ends us puts the light back.
"""

import asyncio
from argparse import Namespace
from contextlib import AsyncExitStack

from catled_dbus import Client, names
from catled_dbus.client import Objects, Properties

from ..describe import having, milliamps
from ..output import Failure, complain, print_json, say
from ..session import with_daemon
from ..state_arguments import milliseconds

_ABOVE_ALL = 2**31 - 1
_MOST_DARKENED = 200  # a user has 256 holds
_REASON = "catledctl test"


@with_daemon
async def test(client: Client, arguments: Namespace) -> int:
    each_s = milliseconds("--each", arguments.each) / 1000
    objects = await client.objects()
    leds = [led for led in having(objects, names.LED) if not led["Members"]]
    if arguments.led is not None:
        named = await client.led(arguments.led).properties()
        leds = [objects[path][names.LED] for path in named["Members"]] or [named]
    if not leds:
        raise Failure("there are no LEDs to test; `catledctl scan` helps to write a config")
    if (await client.properties())["Dimmer"] == 0:
        complain("the dimmer is at 0%, so LEDs stay dark; `catledctl dimmer 100%` lifts it")
    async with AsyncExitStack() as stack:
        for led in leds[:_MOST_DARKENED]:
            darkness = client.led(led["Name"]).hold(
                brightness=0, priority=_ABOVE_ALL, reason=_REASON
            )
            await stack.enter_async_context(darkness)
        passed = [await _walk(client, led, objects, each_s, arguments.json) for led in leds]
    return 0 if all(passed) else 1


async def _walk(
    client: Client, led: Properties, objects: Objects, each_s: float, as_json: bool
) -> bool:
    chip, handle = objects[led["Chip"]][names.CHIP], client.led(led["Name"])
    for index, channel in enumerate(led["Channels"]):
        frame = bytes(index) + b"\xff" + bytes(len(led["Channels"]) - index - 1)
        async with handle.hold(brightness=1, frame=frame, priority=_ABOVE_ALL, reason=_REASON):
            lit = await handle.properties()
            if not lit["Available"]:
                complain(f"{led['Name']} is skipped: see `catledctl status {chip['Name']}`")
                return False
            color = led["Colors"][index] if led["Colors"] else ""
            if as_json:
                print_json(
                    {"Name": led["Name"], "Chip": led["Chip"], "Channel": channel, "Color": color}
                )
            else:
                current = milliamps(lit["Milliamps"]) if lit["MaxMilliamps"] else ""
                details = filter(
                    None, (f"{chip['Model']} {chip['Name']}", f"channel {channel}", color, current)
                )
                say(f"{led['Name']}: {', '.join(details)}")
            await asyncio.sleep(each_s)
    return True
