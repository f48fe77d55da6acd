import asyncio
import signal
import sys
from contextlib import aclosing
from datetime import timedelta

import pytest
from dbus_fast import Message, MessageFlag

import catled_dbus
from catled_dbus import connect
from support.daemon import run


def test_find_set_hold_and_errors(lab, daemon):
    async def scenario():
        async with await connect(lab.bus.address) as client:
            assert {"keys", "status", "front"} <= {led.name for led in await client.leds()}
            status = client.led("status")
            await status.set(color=(0, 0, 1), brightness=0.5)
            with pytest.raises(ZeroDivisionError):
                async with status.hold(color="red", priority=3, reason="why") as hold_id:
                    assert (await status.properties())["HeldBy"] == hold_id
                    assert daemon.peer.light("pump")[::2] == [10, 0, 0]
                    raise ZeroDivisionError
            assert daemon.peer.light("pump")[::2] == [0, 0, 10]
            await client.apply({"keys": {"level": 3}, "meter": {"frame": b"\xff\0\0\0"}})
            assert (daemon.peer.light("keys")[0], daemon.peer.light("bar")[:2]) == (3, [20, 0])
            for kind, call in [
                (catled_dbus.InvalidArgs, status.set(level=-1)),
                (catled_dbus.InvalidArgs, status.set(level=2**70)),
                (catled_dbus.InvalidArgs, status.set(color=(1, 0))),
                (catled_dbus.InvalidArgs, status.set(color=None)),
                (catled_dbus.UnknownObject, client.led("nope").toggle()),
                (catled_dbus.UnknownObject, client.led("not a name").toggle()),
                (catled_dbus.NoSuchHold, client.release("nope")),
                (catled_dbus.NoBus, connect("unix:path=/nonexistent")),
            ]:
                with pytest.raises(kind) as error:
                    await call
                assert isinstance(error.value, catled_dbus.Error)

    asyncio.run(scenario())


def test_calls_watches_and_holds_carry_on_after_a_restart(lab, daemon):
    async def scenario():
        async with await connect(lab.bus.address) as client:
            keys = client.led("keys")
            async with aclosing(keys.watch()) as seen:
                assert (await anext(seen))["Level"] == 0
                async with client.led("flag").hold(level=1):
                    daemon.end(signal.SIGUSR2)
                    waiting = asyncio.create_task(keys.set(level=9))
                    peer = (await asyncio.to_thread(lab.start)).peer
                    await waiting
                    assert (peer.light("keys")[0], peer.light("bar")[15]) == (9, 20)
                assert (await anext(seen))["Level"] == 9
                assert peer.light("bar")[15] == 0
                lab.bus.close()
                with pytest.raises(catled_dbus.NoBus):
                    await anext(seen)

    asyncio.run(scenario())


def test_only_a_first_call_or_a_change_may_start_the_daemon(lab):
    """Else a watch would undo `systemctl stop`. A peer plays the daemon, to see the flags."""
    may_start = []

    def answer(call):
        may_start.append((call.member, not call.flags & MessageFlag.NO_AUTOSTART))
        return Message.new_method_return(call, "a{sv}", [{}])

    stand_in = lab.peer()
    stand_in.on_call = answer
    stand_in.call_bus("RequestName", "su", "org.catled1", 0)

    async def scenario():
        async with await connect(lab.bus.address) as client:
            await client.properties()
            await client.led("keys").properties()
            async with client.led("keys").hold(level=1):
                pass

    asyncio.run(scenario())
    assert may_start == [("GetAll", True), ("GetAll", False), ("Hold", True), ("Release", False)]


def test_connect_is_a_coroutine_and_a_context_manager(lab, daemon):
    async def scenario():
        async with connect(lab.bus.address) as client:
            await client.led("keys").start_hold(level=5)
            assert daemon.peer.light("keys") == [5, 5]
        daemon.peer.await_light("keys", [0, 0])
        given_up = asyncio.create_task(connect(lab.bus.address))
        await asyncio.sleep(0)
        given_up.cancel()
        with pytest.raises(asyncio.CancelledError):
            await given_up
        async with await asyncio.create_task(connect(lab.bus.address)) as client:
            await client.led("keys").show("level=2")

    asyncio.run(scenario())
    assert daemon.peer.light("keys") == [2, 2]
    asyncio.run(connect(lab.bus.address)).close()


def test_a_time_may_be_a_timedelta(lab, daemon):
    hour, hour_ms = timedelta(hours=1), 3_600_000

    async def scenario():
        async with connect(lab.bus.address) as client:
            keys = client.led("keys")
            for given, shown in [
                ({"effect": "blink", "period": hour}, {"period": hour_ms}),
                ({"pattern": [(1, hour), (0, 5)]}, {"pattern": [[1, hour_ms], [0, 5]]}),
                ({"sequence": [{"ms": hour}] * 2}, {"sequence": [{"ms": hour_ms}] * 2}),
            ]:
                await client.apply({"keys": given})
                assert (await keys.properties())["Shown"].items() >= shown.items()
            await keys.set(level=3, effect="none", fade=timedelta(milliseconds=20))
            daemon.peer.await_light("keys", [3, 3])
            await keys.start_hold(level=9, name="brief", timeout=timedelta(microseconds=1))
            daemon.peer.await_light("keys", [3, 3])

    asyncio.run(scenario())


MISUSES = """
import catled_dbus, datetime
client = catled_dbus.sync.connect()
keys, backwards = client.led("keys"), datetime.timedelta(-1)
for misuse in [
    "keys.set(fade=backwards)", "keys.set(pattern=[(1, backwards)])", "keys.set(pattern=[1])",
    "keys.set(code=[-1])", "keys.set(frame=[256])", "keys.set(color=('a', 'b', 'c'))",
    "keys.set(sequence=[3])", "keys.set(brightness=10**400)", "keys.step('up')", "keys.show(3)",
    "keys.start_hold(level=1, priority=2**80)", "client.set_dimmer(None)", "client.apply([1])",
    "client.release(None)", "client.led(3).toggle()", "client.scene(None).start()",
    "client.call('no path', 'a.b', 'C')", "client.call('/', 'a.b', 'no member')",
    "client.call('/', 'a.b', 'C', ('{', 1))", "client.call('/', 'a.b', 'C', ('u', -1))",
    "client.call('/', 'a.b', 'C', ('v', 1))", "next(client.changes('no path'))",
    *(f"catled_dbus.sync.connect({bus!r})" for bus in ["x", ";", "unix:", "unix:path", "tcp:a=b"]),
]:
    try:
        eval(misuse)
        print(misuse, "was taken")
    except catled_dbus.Error:
        pass
keys.set(level=1)
"""


@pytest.mark.parametrize("library", ["dbus_next", "dbus_fast"])
def test_each_exception_is_ours_and_the_connection_survives(lab, daemon, library):
    done = run(sys.executable, "-c", MISUSES, env=lab.env | {"TEST_LIBRARY": library})
    assert (done.stdout, done.stderr) == ("", "")
    assert daemon.peer.light("keys") == [1, 1]


@pytest.mark.parametrize(
    "answers",
    [[], [b"\xff\n"], [b"OK 0\r\n"], [b"OK 0\r\n", b"AGREE_UNIX_FD\r\n", b"no message at all"]],
)
def test_a_broken_bus_is_no_bus(tmp_path, caplog, answers):
    async def babble(reader, writer):
        for answer in answers:
            await reader.readline()
            writer.write(answer)
        writer.close()

    async def scenario():
        async with await asyncio.start_unix_server(babble, tmp_path / "bus"):
            await connect(f"unix:path={tmp_path}/bus")

    with pytest.raises(catled_dbus.NoBus):
        asyncio.run(scenario())
    assert caplog.text == ""
