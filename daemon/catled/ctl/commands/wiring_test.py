"""`test` lights each output in turn, to check the wiring on the bench or in the factory.

It is all done with holds that end with our connection, so whatever ends us puts the light back.
"""

import asyncio
from argparse import Namespace
from collections import Counter
from contextlib import AbstractAsyncContextManager, AsyncExitStack
from enum import StrEnum
from typing import Any, NamedTuple

from catled_dbus import Client, names
from catled_dbus.client import Properties

from ..describe import having, milliamps
from ..keyboard import confirm, single_keys
from ..output import Failure, complain, print_json, say
from ..session import with_daemon
from ..state_arguments import milliseconds

_ABOVE_ALL = 2**31 - 1
_MOST_DARKENED = 200  # a user has 256 holds


class Result(StrEnum):
    """A result is the verdict on one output."""

    LIT = "lit"
    DARK = "dark"  # it was driven, and the operator saw no light
    SKIPPED = "skipped"


class Output(NamedTuple):
    """An output is one channel of an LED, with the properties of that LED and of its chip."""

    led: Properties
    chip: Properties
    number: int  # among the LED's channels, from 0

    @property
    def channel(self) -> str:
        return str(self.led["Channels"][self.number])

    @property
    def color(self) -> str:
        return str(self.led["Colors"][self.number]) if self.led["Colors"] else ""

    @property
    def frame(self) -> bytes:
        return (bytes(self.number) + b"\xff").ljust(len(self.led["Channels"]), b"\0")

    def line(self, *details: str) -> str:
        chip = f"{self.chip['Model']} {self.chip['Name']}"
        parts = filter(None, (chip, f"channel {self.channel}", self.color, *details))
        return f"{self.led['Name']}: {', '.join(parts)}"


@with_daemon
async def test(client: Client, arguments: Namespace) -> int:
    walk = _Walk(client, arguments)
    objects = await client.objects()
    leds = [led for led in having(objects, names.LED) if not led["Members"]]
    if arguments.led is not None:
        named = await client.led(arguments.led).properties()
        leds = [objects[path][names.LED] for path in named["Members"]] or [named]
    if not leds:
        raise Failure("there are no LEDs to test; `catledctl scan` helps to write a config")
    outputs = [
        Output(led, objects[led["Chip"]][names.CHIP], number)
        for led in leds
        for number in range(len(led["Channels"]))
    ]
    async with AsyncExitStack() as stack:
        if arguments.ask:
            stack.enter_context(single_keys())
        for led in leds[:_MOST_DARKENED]:
            await stack.enter_async_context(_hold(client, led, brightness=0))
        results = Counter([await walk.try_output(output) for output in outputs])
    if results[Result.LIT] == len(outputs):
        return 0
    counts = ", ".join(f"{results[result]} {result}" for result in Result if results[result])
    raise Failure(f"not all outputs were lit: {counts}")


class _Walk:
    """A walk lights one output at a time, and prints a line for each."""

    def __init__(self, client: Client, arguments: Namespace) -> None:
        self._client = client
        self._each_s = milliseconds("--each", arguments.each) / 1000
        self._asks: bool = arguments.ask
        self._as_json: bool = arguments.json
        self._has_quit = False

    async def try_output(self, output: Output) -> Result:
        if self._has_quit:
            return self._report(output, Result.SKIPPED, "no answer")
        handle = self._client.led(output.led["Name"])
        async with _hold(self._client, output.led, brightness=1, frame=output.frame) as hold_id:
            lit = await handle.properties()
            if obstacle := _obstacle(lit, hold_id):
                return self._report(output, Result.SKIPPED, obstacle)
            current = milliamps(lit["Milliamps"]) if lit["MaxMilliamps"] else ""
            if self._asks:
                return await self._ask(output, current)
            self._report(output, Result.LIT, current)  # now, for whoever is looking
            await asyncio.sleep(self._each_s)
            if obstacle := _obstacle(await handle.properties(), hold_id):
                complain(f"{output.line()} did not stay lit: {obstacle}")
                return Result.SKIPPED
            return Result.LIT

    async def _ask(self, output: Output, current: str) -> Result:
        is_lit = await confirm(f"{output.line(current)}. Is it lit?")
        if is_lit is None:
            self._has_quit = True
            return self._report(output, Result.SKIPPED, "no answer")
        return self._report(output, Result.LIT if is_lit else Result.DARK, current)

    def _report(self, output: Output, result: Result, detail: str) -> Result:
        """Print the output's line. `detail` is its current, or why it is skipped."""
        if self._as_json:
            entry = {"Name": output.led["Name"], "Chip": output.led["Chip"]}
            print_json(entry | {"Channel": output.channel, "Color": output.color, "Result": result})
        elif result is Result.SKIPPED:
            say(f"{output.line()}: skipped ({detail})")
        else:
            say(f"{output.line(detail)}: {result}" if self._asks else output.line(detail))
        return result


def _hold(client: Client, led: Properties, **state: Any) -> AbstractAsyncContextManager[str]:
    handle = client.led(led["Name"])
    return handle.hold(**state, priority=_ABOVE_ALL, dimmer=False, reason="catledctl test")


def _obstacle(led: Properties, hold_id: str) -> str:
    """Say why the LED does not show that hold, or return "" if it does."""
    if not led["Available"]:
        return str(led["Problems"].get("unavailable", "its chip is not ready"))
    if led["HeldBy"] != hold_id:
        return f"{led['HeldBy'] or 'the base'} shows instead"
    return "" if led["Level"] else "; ".join(led["Problems"].values()) or "its level is 0"
