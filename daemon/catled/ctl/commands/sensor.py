"""`sensor` lists, prints and sets sensors, and `activity` ends the board's idleness."""

from argparse import Namespace

from catled_dbus import Client, names

from ...words.readings import parse_reading, spell_reading
from ...words.text import quoted
from .. import describe
from ..output import Failure, UsageError, complain, print_json, print_table, say
from ..session import with_daemon

_NO_SENSORS = "there are no sensors: describe them as [sensor.NAME] in the config, then reload"


def sensor(arguments: Namespace) -> int | None:
    if arguments.sensor is None:
        return _list(arguments)
    if arguments.value is None:
        return _get(arguments)
    try:
        arguments.number, _ = parse_reading(arguments.value)
    except ValueError as error:
        raise UsageError(f"{quoted(arguments.value)} is not a value: {error}") from None
    return _set(arguments)


@with_daemon
async def _list(client: Client, arguments: Namespace) -> None:
    sensors = describe.having(await client.objects(), names.SENSOR)
    if arguments.json:
        print_json(sensors)
    elif sensors:
        print_table(describe.SENSOR_HEADER, [describe.sensor_row(each) for each in sensors])
    else:
        complain(_NO_SENSORS)


@with_daemon
async def _get(client: Client, arguments: Namespace) -> None:
    found = await client.sensor(arguments.sensor).properties()
    if arguments.json:
        print_json(found)
    elif found["Valid"]:
        say(spell_reading(found["Value"], ""))
    else:
        why = found["Error"] or "none has been given yet"
        raise Failure(f"the sensor {found['Name']} has no value: {why}")


@with_daemon
async def _set(client: Client, arguments: Namespace) -> None:
    handle = client.sensor(arguments.sensor)
    await handle.set(arguments.number)
    if arguments.json:
        print_json(await handle.properties())


@with_daemon
async def activity(client: Client, arguments: Namespace) -> None:
    await client.activity()
