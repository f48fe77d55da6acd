import asyncio

import pytest

from catled.loop.alarms import Alarms, now_ms
from support.rig import FakeClock, FakeLoop


@pytest.fixture
def ring():
    """Sets deadlines in ms from now, stalls, and gives what then rang, and when."""

    def ring(deadlines, stall_s=0):
        async def scenario():
            alarms = Alarms(lambda due, at_ms: rung.append((at_ms - start_ms, due)))
            start_ms = now_ms()
            for item, ms in deadlines:
                alarms.set(item, ms and start_ms + ms)
                alarms.arm()
            clock.now_s += stall_s
            await asyncio.sleep(10)

        rung, clock = [], FakeClock()
        loop = FakeLoop(clock)
        loop.run_until_complete(scenario())
        loop.close()
        return rung, clock.wakeups - 1

    return ring


def test_what_is_due_together_rings_together(ring):
    assert ring([("a", 20), ("b", 10), ("c", 20)]) == ([(10, ["b"]), (20, ["a", "c"])], 2)


def test_a_deadline_that_was_moved_or_cancelled_wakes_nobody(ring):
    moves = [("a", ms) for ms in range(1, 100)]
    assert ring([*moves, ("b", 5), ("b", None)]) == ([(99, ["a"])], 1)


def test_after_a_stall_all_that_was_missed_rings_at_once(ring):
    assert ring([("a", 10), ("b", 20), ("c", 900)], 0.5)[0] == [(500, ["a", "b"]), (900, ["c"])]
