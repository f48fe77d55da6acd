"""`hold` covers an LED for a time, by name, until it is interrupted, or while a command runs."""

import asyncio
import signal
from argparse import Namespace
from contextlib import aclosing, suppress

from catled_dbus import Client, NoDaemon

from ..output import UsageError, complain, print_json, say
from ..run_with_hold import run_with_hold
from ..session import with_daemon
from ..state_arguments import milliseconds, state_from
from .control import print_problems


def hold(arguments: Namespace) -> int | None:
    request = state_from(arguments) | {"priority": arguments.priority, "name": arguments.name}
    request["reason"] = arguments.reason or " ".join(arguments.command)[:60]
    request["fade_out"] = milliseconds("--fade-out", arguments.fade_out)
    if arguments.time is not None:
        request["timeout"] = milliseconds("--for", arguments.time)
        if not request["timeout"]:
            raise UsageError("--for must be 1ms or more")
    arguments.request = request
    if not arguments.command:
        return _hold(arguments)

    async def print_led_problems(client: Client) -> None:
        await print_problems(client, await client.led(arguments.led).properties(), "")

    return run_with_hold(
        arguments, lambda c: c.led(arguments.led).hold(**request), print_led_problems
    )


@with_daemon
async def _hold(client: Client, arguments: Namespace) -> int:
    led, request = client.led(arguments.led), arguments.request
    stays = request["name"] or "timeout" in request
    interrupted = asyncio.Event()
    for number in () if stays else (signal.SIGINT, signal.SIGTERM):
        asyncio.get_running_loop().add_signal_handler(number, interrupted.set)
    hold_id = await led.start_hold(**request)
    is_dark = await print_problems(client, await led.properties(), hold_id)
    if arguments.json:
        print_json({"id": hold_id})
    elif stays:
        say(hold_id)
    if not stays:
        ended = asyncio.create_task(_until_ended(client, hold_id))
        waits = [ended, asyncio.create_task(interrupted.wait())]
        await asyncio.wait(waits, return_when=asyncio.FIRST_COMPLETED)
        if not ended.cancel():
            ended.result()
            if not request.get("repeat"):
                complain("the hold has ended: it was released, its LED removed, or catledd stopped")
    return int(is_dark)


async def _until_ended(client: Client, hold_id: str) -> None:
    async with aclosing(client.changes()) as changes:
        async for _ in changes:
            with suppress(NoDaemon):  # a hold outlasts a restart
                if all(each["id"] != hold_id for each in await client.holds()):
                    return
