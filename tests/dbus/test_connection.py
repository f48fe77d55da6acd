"""The connection to the bus, where no daemon is needed."""

import asyncio
import socket

import pytest

from catled_dbus import NoBus, connection, names


def test_a_call_may_be_cancelled_while_its_reply_is_being_read(lab, monkeypatch):
    """As asyncio does on Ctrl-C, from a signal handler."""

    async def main():
        errors = []
        asyncio.get_running_loop().set_exception_handler(lambda _, context: errors.append(context))
        bus = await connection.Connection.open(lab.bus.address)
        call = asyncio.create_task(bus.call_bus("GetId"))
        on_reply = bus._on_reply
        monkeypatch.setattr(bus, "_on_reply", lambda reply: (call.cancel(), on_reply(reply)))
        await asyncio.wait([call])
        bus.close()
        return call.cancelled(), errors

    assert asyncio.run(main()) == (True, [])


def test_a_subscription_that_is_cancelled_half_way_wakes_nobody(lab, monkeypatch):
    async def main():
        bus = await connection.Connection.open(lab.bus.address)
        heard = []
        monkeypatch.setattr(bus, "_on_signal", lambda signal: heard.append(signal.member))
        task = asyncio.create_task(bus.subscribe(names.BUS, names.BUS, "NameOwnerChanged", print))
        await asyncio.sleep(0)  # its rule is sent, and not yet answered
        task.cancel()
        await asyncio.wait([task])
        await bus.call_bus("RequestName", "su", "a.b", 0)
        await bus.call_bus("GetId")
        bus.close()
        return set(heard)

    assert asyncio.run(main()) == {"NameAcquired"}


def test_bytes_that_are_no_message_end_the_connection():
    async def main():
        ours, theirs = socket.socketpair()
        with theirs:
            theirs.sendall(b"HTTP/1.1 400 Bad Request")
            await connection.Connection(ours).call_bus("GetId")

    with pytest.raises(NoBus):
        asyncio.run(main())
