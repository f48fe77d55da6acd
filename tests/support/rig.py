"""The daemon's core and D-Bus objects, with no bus, on a simulated board and a fake clock."""

import asyncio
import inspect
import selectors
from collections import deque

from catled.bus.chips import ChipObject
from catled.bus.leds import GroupObject, LedObject
from catled.bus.manager import ManagerObject
from catled.bus.scenes import SceneObject
from catled.bus.sensors import SensorObject
from catled.config import load_config
from catled.core import Core
from catled.core.simulation import Simulation
from catled.loop.worker import Worker, WorkerPool
from catled.storage.store import StateDirs
from catled_dbus.authority import Caller
from catled_hal import SimulatedBoard

ALICE = Caller(":1.100", uid=1000)
BOB = Caller(":1.200", uid=2000)
ROOT = Caller(":1.1", uid=0)


class Killed(SystemExit):
    """Goes straight through the event loop, as nothing survives SIGKILL."""


class FakeClock:
    def __init__(self):
        self.now_s = 1000.0
        self.wakeups = 0

    def now_ns(self):
        return round(self.now_s * 1e9)


class _JumpingSelector(selectors.SelectSelector):
    def __init__(self, clock):
        super().__init__()
        self._clock = clock

    def select(self, timeout=None):
        assert timeout is not None, "the loop would sleep for ever"
        if len(self.get_map()) > 1 and (ready := super().select(0)):
            return ready
        if timeout > 0:
            self._clock.now_s += timeout
            self._clock.wakeups += 1
        return []


class FakeLoop(asyncio.SelectorEventLoop):
    """Where a real loop would sleep, this one moves its clock on."""

    def __init__(self, clock):
        super().__init__(_JumpingSelector(clock))
        self.time = lambda: clock.now_s
        self.errors = []
        self.set_exception_handler(self._note_error)

    def _note_error(self, loop, context):
        if not isinstance(context.get("exception"), Killed):  # of a task that nobody outlived
            self.errors.append(context)


class _LaggingWorker(Worker):
    """In place of a thread: a job reaches the pins half way through the time that it takes."""

    def __init__(self, latency_s):
        super().__init__(None)
        self._latency_s = latency_s
        self._queue = deque()

    def submit(self, job, done, exclusive=False):
        self._queue.append((job, done))
        if len(self._queue) == 1:
            self._begin()

    def _begin(self):
        half_s = self._latency_s() / 2

        def later(*outcome):
            self._loop.call_later(half_s, self._end, *outcome)

        self._loop.call_later(half_s, super().submit, self._queue[0][0], later)

    def _end(self, *outcome):
        _, done = self._queue.popleft()
        if self._queue:
            self._begin()
        done(*outcome)


class _LaggingPool(WorkerPool):
    def __init__(self, rig):
        super().__init__()
        self._rig = rig

    def worker(self, name):
        return _LaggingWorker(lambda: self._rig.latencies_s.get(name, self._rig.latency_s))


async def _call(function, arguments):
    result = function(*arguments)
    return await result if inspect.isawaitable(result) else result


class Rig:
    """With a `latency_s`, each job on a chip or a supply takes that long, and others go on.

    `latencies_s` then gives single ones another, by name, from their next job on. `sensors` has
    simulated devices by their specs; without it, the values of sensors are pretended.
    """

    def __init__(self, folder, config, record=True, runtime_dir=True, latency_s=None, sensors=None):
        folder.mkdir(parents=True, exist_ok=True)
        self.config_file = folder / "catled.toml"
        self.config_file.write_text(config)
        self.places = StateDirs(folder / "state", folder / "run" if runtime_dir else None)
        self.clock = FakeClock()
        self.board = SimulatedBoard(record=record, clock_ns=self.clock.now_ns)
        self.board.may_block = latency_s is not None
        self.latency_s, self.latencies_s = latency_s, {}
        self.board.rails |= sensors or {}
        self._has_sensors = sensors is not None
        self.simulation = Simulation(self.board)
        self.faults = []
        self.ended_holds = []
        self.start()

    def start(self):
        self.loop = FakeLoop(self.clock)
        self.do(self._start)

    def _start(self):
        self.core = core = Core(
            self.board,
            _LaggingPool(self),
            self.places,
            self.simulation.fit,
            threaded_disk=False,
            simulated_sensors=self._has_sensors,
        )
        self.manager = ManagerObject(core, True, None)
        core.chip_manager.faults.on_fault.connect(lambda fault: self.faults.append(fault.as_dict()))
        core.engine.on_commit.connect(lambda change: self.ended_holds.extend(change.ended_holds))
        self.board.watch(self.loop, core.devices_changed)
        return core.configure(load_config(self.config_file))

    def close(self):
        for task in asyncio.all_tasks(self.loop):
            task._log_destroy_pending = False
            if inspect.getcoroutinestate(task.get_coro()) == inspect.CORO_CREATED:
                task.get_coro().close()  # or Python warns that it never ran
        self.loop.close()
        assert self.loop.errors == []

    def do(self, function, *arguments):
        """Call on the loop, and wait as a D-Bus caller would."""
        return self.loop.run_until_complete(_call(function, arguments))

    def begin(self, function, *arguments):
        """Call on the loop, and do not wait. Returns a future, which `finish` waits for."""
        task = self.loop.create_task(_call(function, arguments))
        self.run(0)
        return task

    def finish(self, *futures, within_s=10):
        async def wait():
            return await asyncio.wait_for(asyncio.gather(*futures), within_s)

        return self.do(wait)

    def run(self, seconds):
        self.do(asyncio.sleep, seconds)

    def led(self, name):
        engine = self.core.engine
        return (LedObject if name in engine.leds else GroupObject)(engine, name)

    def chip(self, name):
        return ChipObject(self.core, name)

    def scene(self, name):
        return SceneObject(self.core, name)

    def sensor(self, name):
        return SensorObject(self.core, name)

    def set(self, name, **state):
        self.do(self.led(name).set, state)

    def step(self, name, delta):
        return self.do(self.led(name).step, delta)

    def hold(self, led, state, caller=ALICE, **options):
        return self.do(self.led(led).hold, caller, state, options)

    def release(self, id_or_name, caller=ALICE):
        self.do(self.manager.release, caller, id_or_name)

    def sim(self, chip):
        return self.simulation.chips[chip]

    def light(self, chip):
        return [round(each, 3) for each in self.sim(chip).milliamps()]

    def fault_kinds(self, chip):
        return [entry["kind"] for entry in self.faults if entry["chip"] == chip]

    def brownout(self, chip, duration_ms=0):
        self.do(self.simulation.brownout, chip, duration_ms)

    def plug(self, chip, plugged):
        self.board.set_plugged(self.sim(chip), plugged)
        self.run(0.02)

    def configure(self, config):
        """A reload, for `do` or `begin`."""
        self.config_file.write_text(config)
        return self.core.configure(load_config(self.config_file))

    def reload(self, config):
        self.do(self.configure, config)

    def die_at_call(self, chip, calls):
        """Raise Killed from the chip's devices, once that many more calls have been made."""
        remaining = iter(range(calls))

        def count():
            if next(remaining, None) is None:
                raise Killed

        self.sim(chip).before_access = count

    def kill(self):
        """As SIGKILL under systemd: nothing more runs, and the fd store keeps the lines."""
        self.close()
        for chip in self.simulation.chips.values():
            chip.before_access = lambda: None
        self.board.end_process(keep_lines=True)

    def restart(self):
        self.do(self.core.end, True)
        self.kill()
        self.start()

    def stop(self):
        self.do(self.core.end, False)
        self.close()
        self.board.end_process(keep_lines=False)
        self.clock.now_s += 1

    def reboot(self):
        self.stop()
        self.start()
