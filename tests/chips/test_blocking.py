"""Calls that hang, with real threads on a real loop."""

import asyncio
import os
import threading
import time
from functools import partial

import pytest

from catled.bus.leds import LedObject
from catled.chips import supervisor
from catled.config import load_config
from catled.core import Core
from catled.core.simulation import Simulation
from catled.loop.worker import WorkerPool
from catled.storage import flash, store
from catled_hal import SimulatedBoard
from support import PATIENCE_S
from support.boards import BOARD


class Threaded:
    async def start(self, folder):
        (folder / "catled.toml").write_text(BOARD)
        board = SimulatedBoard()
        board.may_block = True
        self.pool = WorkerPool()
        simulation = Simulation(board)
        self.core = Core(board, self.pool, store.StateDirs(folder), simulation.fit)
        await self.core.configure(load_config(folder))
        self.chips = simulation.chips
        return self

    async def set(self, name, **state):
        await (LedObject(self.core.engine, name).set(state) or asyncio.sleep(0))

    def light(self, chip):
        return round(self.chips[chip].milliamps()[0], 3)


async def until(condition):
    async with asyncio.timeout(PATIENCE_S):
        while not condition():
            await asyncio.sleep(0.002)


@pytest.mark.parametrize(
    ("chip", "led"), [("pump", "status"), ("bar", "meter"), ("panel", "panel")]
)
def test_a_hung_device_holds_up_no_other_and_is_reported(tmp_path, monkeypatch, chip, led):
    async def scenario():
        board = await Threaded().start(tmp_path)
        released = threading.Event()
        board.chips[chip].before_access = released.wait
        crowded = []
        board.chips["keys"].before_access = lambda: crowded.append(board.pool.gil_is_contended())
        hung = asyncio.create_task(board.set(led, brightness=1))
        await asyncio.sleep(0)
        for level in range(1, 20):
            await board.set("keys", level=level)
            assert board.light("keys") == level
        assert crowded
        assert all(crowded)  # so that on Linux these trains would have held the GIL
        await hung
        assert board.core.chip_manager.chips[chip].state == "failed"
        assert "has not returned" in board.core.chip_manager.chips[chip].last_error
        released.set()
        await until(lambda: board.core.chip_manager.chips[chip].state == "ready")
        assert board.light(chip) >= 20
        await board.core.end(restarting=False)

    monkeypatch.setattr(supervisor, "HANG_S", 1.0)
    asyncio.run(scenario())


def test_a_slow_disk_holds_up_no_led_and_gets_the_newest_state(tmp_path, monkeypatch):
    async def scenario():
        board = await Threaded().start(tmp_path)
        await board.set("keys", level=1)
        await until(syncing.is_set)
        for level in range(2, 32):
            await board.set("keys", level=level)
            assert board.light("keys") == level
        released.set()
        await board.core.end(restarting=False)
        assert (await Threaded().start(tmp_path)).light("keys") == 31

    syncing, released = threading.Event(), threading.Event()
    monkeypatch.setattr(flash, "_INTERVAL_S", 0.01)
    monkeypatch.setattr(os, "fsync", lambda fd: (syncing.set(), released.wait()))
    asyncio.run(scenario())


def test_each_job_is_answered_once_and_in_order_whenever_the_loop_gives_up_waiting():
    async def scenario():
        pool, answers = WorkerPool(), []
        worker = pool.worker("chip")
        for number in range(200):  # every other one ends about when the loop's patience does
            job = partial(time.sleep, number % 2 * number * 1e-5)
            worker.submit(job, lambda *outcome, number=number: answers.append((number, *outcome)))
            if number % 7:
                await until(lambda: not pool.jobs)
        await until(lambda: not pool.jobs)
        worker.close()
        return answers

    assert asyncio.run(scenario()) == [(number, None, None) for number in range(200)]
