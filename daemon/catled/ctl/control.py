"""The verbs that change something, and `get`."""

import asyncio
import signal
from argparse import Namespace
from contextlib import aclosing, suppress
from typing import Any

from catled_dbus import Client, Led, NoDaemon, names

from ..words.quantities import stepped_share
from ..words.states import STEP, TOGGLE, parse_words
from .output import Failure, UsageError, complain, percent, print_json, say
from .session import until_interrupted, with_daemon

_BRIEF_MS = 100


@with_daemon
async def get(client: Client, arguments: Namespace) -> None:
    properties = await client.led(arguments.led).properties()
    if arguments.json:
        print_json(properties)
    else:
        say(percent(properties["Brightness"]))


def set_base(arguments: Namespace) -> int | None:
    from .state import state_from

    arguments.state = state_from(arguments)  # bad usage is reported even with no daemon
    return _set_base(arguments)


@with_daemon
async def _set_base(client: Client, arguments: Namespace) -> None:
    led = client.led(arguments.led)
    if arguments.state.keys() == {TOGGLE}:
        await led.toggle()
    else:
        await led.set(**await _untoggled(led, arguments.state))
    properties = await led.properties()
    if arguments.json:
        print_json(properties)
    if not properties["Available"]:
        raise Failure(*await _why_unavailable(client, properties))
    if properties["HeldBy"]:
        complain(f"note: a hold covers {led.name} for now; see `catledctl status {led.name}`")


def hold(arguments: Namespace) -> int | None:
    from .state import milliseconds, state_from

    arguments.state = state_from(arguments)
    arguments.timeout = 0 if arguments.time is None else milliseconds("--for", arguments.time)
    if arguments.time is not None and not arguments.timeout:
        raise UsageError("--for must be 1ms or more")
    if 0 < arguments.timeout < _BRIEF_MS and arguments.time.isdecimal():
        complain(f"note: a bare time is in ms; for seconds, write --for {arguments.time}s")
    return _hold(arguments)


@until_interrupted
@with_daemon
async def _hold(client: Client, arguments: Namespace) -> int:
    led = client.led(arguments.led)
    request: dict[str, Any] = await _untoggled(led, arguments.state) | {
        "priority": arguments.priority,
        "name": arguments.name,
        "timeout": arguments.timeout,
        "reason": arguments.reason or " ".join(arguments.command)[:60],
    }
    if arguments.command:
        from .child import run_command

        async with led.hold(**request):
            await _warn_if_unavailable(client, led)
            return await run_command(arguments.command)
    hold_id = await led.start_hold(**request)
    available = await _warn_if_unavailable(client, led)
    if arguments.json:
        print_json({"id": hold_id})
    elif arguments.name or arguments.timeout:
        say(hold_id)
    if arguments.name or arguments.timeout:
        return 0 if available else 1
    asyncio.get_running_loop().add_signal_handler(
        signal.SIGTERM, signal.raise_signal, signal.SIGINT
    )
    async with aclosing(client.changes()) as changes:
        async for _ in changes:
            with suppress(NoDaemon):  # a hold outlasts a restart
                if all(each["id"] != hold_id for each in await client.holds()):
                    break
    if not arguments.repeat:
        complain("the hold has ended: it was released, its LED removed, or catledd stopped")
    return 0


@with_daemon
async def release(client: Client, arguments: Namespace) -> None:
    await client.release(arguments.id)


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


async def _untoggled(led: Led, state: dict[str, Any]) -> dict[str, Any]:
    state = dict(state)
    if state.pop(TOGGLE, False):
        state["on"] = not (await led.properties())["Brightness"]
    return state


async def _warn_if_unavailable(client: Client, led: Led) -> bool:
    properties = await led.properties()
    if not properties["Available"]:
        complain(*await _why_unavailable(client, properties))
    return bool(properties["Available"])


async def _why_unavailable(client: Client, led: dict[str, Any]) -> list[str]:
    objects = await client.objects()
    leds = [objects[path][names.LED] for path in led["Members"] if path in objects] or [led]
    paths = dict.fromkeys(each["Chip"] for each in leds)
    chips = [objects[path][names.CHIP] for path in paths if path in objects]
    return [
        *(
            f"the chip {chip['Name']} is not ready but {chip['State']}"
            + (f": {chip['LastError']}" if chip["State"] != "suspended" else "")
            for chip in chips
            if chip["State"] != "ready"
        ),
        f"{led['Name']} is unavailable; the request is kept, and shows when the chip is back",
    ]
