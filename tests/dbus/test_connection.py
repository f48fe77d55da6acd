"""The connection to the bus, where no daemon is needed."""

import asyncio

from catled_dbus import names
from catled_dbus.connection import Connection
from catled_dbus.tree import Tree
from support import until


def test_a_subscription_that_is_cancelled_half_way_wakes_nobody(lab):
    async def main():
        bus = await Connection.open(lab.bus.address)
        heard = []
        bus._bus.add_message_handler(lambda message: heard.append(message.member))
        task = asyncio.create_task(bus.subscribe(names.BUS, names.BUS, "NameOwnerChanged", print))
        await asyncio.sleep(0)  # its rule is sent, and not yet answered
        task.cancel()
        await asyncio.wait([task])
        await bus.call_bus("RequestName", "su", "a.b", 0)
        await bus.call_bus("GetId")
        bus.close()
        return set(heard) - {None}

    assert asyncio.run(main()) == {"NameAcquired"}


def test_the_first_address_that_works_is_taken(lab):
    async def main():
        bus = await Connection.open(f"unix:path={lab.folder}/missing;{lab.bus.address}")
        [bus_id] = await bus.call_bus("GetId")
        bus.close()
        return bus_id

    assert asyncio.run(main()) == lab.peer().call_bus("GetId")


def test_a_flood_leaves_the_loop_its_turns(lab):
    """The whole flood is in the socket before the first byte of it is read."""

    async def main():
        bus, flooder = [await Connection.open(lab.bus.address) for _ in range(2)]
        await bus.call_bus("RequestName", "su", "a.b", 0)
        batches, done = [0], asyncio.Event()

        def on_call(call):
            batches[-1] += 1
            if sum(batches) == 1000:
                done.set()

        bus.on_call, bus.on_batch_end = on_call, lambda: batches.append(0)
        bus._bus.pause_reading()
        for _ in range(1000):
            flooder.call_no_reply("a.b", "/", "a.b", "C", "x" * 500)
        await flooder.call_bus("GetId")
        bus._bus.resume_reading()
        await done.wait()
        bus.close()
        flooder.close()
        return max(batches)

    assert asyncio.run(main()) < 40


def test_the_latest_signals_wait_while_the_bus_is_behind(lab):
    peer = lab.peer()
    peer.call_bus("AddMatch", "s", "member='HoldEnded'")

    async def main():
        bus, tree = await Connection.open(lab.bus.address), Tree()
        bus.on_drained = tree.send_deferred
        tree.publish(bus)
        with lab.bus.paused():
            bus.emit("/a", "a.b", "C", "ay", [bytes(8 << 20)])
            for number in range(1100):
                tree.emit(names.ROOT, names.MANAGER, "HoldEnded", str(number), "released")
        await asyncio.to_thread(until, lambda: len(peer.heard("HoldEnded")) == 1024)
        bus.close()

    asyncio.run(main())
    assert [int(hold_id) for hold_id, _ in peer.heard("HoldEnded")] == [*range(76, 1100)]
