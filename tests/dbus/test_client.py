import asyncio
import signal
from contextlib import aclosing

import pytest
from dbus_fast import Message, MessageFlag

import catled_dbus
from catled_dbus import connect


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
