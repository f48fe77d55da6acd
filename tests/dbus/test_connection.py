"""The connection to the bus, where no daemon is needed."""

import asyncio

from catled_dbus import connection


def test_a_call_may_be_cancelled_while_its_reply_is_being_read(lab, monkeypatch):
    """As asyncio does on Ctrl-C, from a signal handler."""

    async def main():
        errors = []
        asyncio.get_running_loop().set_exception_handler(lambda _, context: errors.append(context))
        bus = await connection.Connection.open(lab.bus.address)
        call = asyncio.create_task(bus.call_bus("GetId"))
        monkeypatch.setattr(connection, "plain", lambda body: call.cancel())
        await asyncio.wait([call])
        bus.close()
        return call.cancelled(), errors

    assert asyncio.run(main()) == (True, [])
