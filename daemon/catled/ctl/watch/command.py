"""`watch` draws a live view on a terminal, and elsewhere prints a listing for each change."""

import asyncio
import os
import sys
from argparse import Namespace
from contextlib import aclosing
from typing import Any

from catled_dbus import Client, NoDaemon
from catled_dbus.client import Objects

from .. import describe
from ..commands.show import headline, overview
from ..output import complain, print_json, print_table, say
from ..session import until_interrupted, with_daemon

_PAUSE_S = 0.05
_FAULT_ROWS = 4


def _print(objects: Objects, found: dict[str, Any]) -> None:
    say(headline(found["manager"]))
    for header, rows in (
        (describe.LED_HEADER, [describe.led_row(led, objects) for led in found["leds"]]),
        (describe.PROBLEM_HEADER, describe.problem_rows(found["leds"])),
        (describe.SENSOR_HEADER, [describe.sensor_row(each) for each in found["sensors"]]),
        (describe.CHIP_HEADER, [describe.chip_row(chip) for chip in found["chips"]]),
        (describe.HOLD_HEADER, [describe.hold_row(hold, objects) for hold in found["holds"]]),
        (describe.FAULT_HEADER, [describe.fault_row(entry) for entry in found["faults"]]),
    ):
        if rows:
            print_table(header, rows)
    say()


@until_interrupted
@with_daemon
async def watch(client: Client, arguments: Namespace) -> int:
    await client.properties()  # with no daemon, fail before the screen is taken over
    client.is_passive = True  # so that we learn at once that it is away
    if sys.stdout.isatty() and os.environ.get("TERM") != "dumb" and not arguments.json:
        try:
            from .screen import Screen
        except ModuleNotFoundError:  # an image without rich
            pass
        else:
            return await Screen(client).run()
    async with aclosing(client.changes()) as changes:
        async for _ in changes:
            try:
                objects, found = await overview(client)
                found["faults"] = (await client.faults())[-_FAULT_ROWS:]
            except NoDaemon:
                (complain if arguments.json else say)(describe.WAITING)
            else:
                if arguments.json:
                    print_json(found)
                else:
                    _print(objects, found)
            await asyncio.sleep(_PAUSE_S)
    return 0
