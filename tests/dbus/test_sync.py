"""The blocking client."""

import asyncio
import inspect
import signal
import sys
from concurrent.futures import ThreadPoolExecutor
from subprocess import PIPE

import pytest

import catled_dbus
from catled_dbus import sync
from support import PATIENCE_S
from support.boards import BOARD

SCENE = '[scene.alarm]\nshow.keys = "level=7"\n'


@pytest.fixture
def daemon(lab):
    return lab.start(BOARD + SCENE)


@pytest.fixture
def client(lab, daemon):
    with sync.connect(lab.bus.address) as client:
        yield client


@pytest.mark.parametrize("kind", ["Client", "Led", "Scene"])
def test_it_has_all_that_the_asyncio_client_has(kind):
    def parameters(owner):
        public = inspect.getmembers(getattr(owner, kind), callable)
        return {name: [*inspect.signature(f).parameters] for name, f in public if name[0] != "_"}

    assert parameters(sync) == parameters(catled_dbus)


def test_leds_scenes_holds_and_watches(daemon, client):
    def level():
        return daemon.peer.light("keys")[0]

    keys, [alarm] = client.led("keys"), client.scenes()
    keys.show("level=3")
    assert level() == 3
    seen = keys.watch()
    assert next(seen)["Level"] == 3
    with pytest.raises(ZeroDivisionError), keys.hold(level=5):
        assert (level(), next(seen)["Level"]) == (5, 5)
        raise ZeroDivisionError
    assert level() == 3
    with alarm.hold():
        assert level() == 7
    assert level() == 3
    alarm.start()
    assert (level(), alarm.properties()["Started"]) == (7, True)
    alarm.stop()
    with pytest.raises(catled_dbus.UnknownObject), client.scene("nope").hold():
        pass
    keys.start_hold(level=9)
    assert level() == 9
    client.close()
    daemon.peer.await_light("keys", [3, 3])
    for after_the_end in (keys.toggle, lambda: list(seen)):
        with pytest.raises(catled_dbus.NoBus):
            after_the_end()


def test_threads_and_event_loops_share_a_client(daemon, client):
    keys = client.led("keys")

    async def step_in_a_loop():
        return keys.step(1 / 31)

    with ThreadPoolExecutor(4) as pool:
        watching = pool.submit(lambda: any(each["Level"] == 20 for each in keys.watch()))
        assert len(set(pool.map(lambda _: asyncio.run(step_in_a_loop()), range(20)))) == 20
        assert watching.result(PATIENCE_S)
    assert daemon.peer.light("keys") == [20, 20]


def program(lab, text):
    start = "import os, sys, catled_dbus\nkeys = catled_dbus.sync.connect().led('keys')\n"
    return lab.popen(sys.executable, "-uc", start + text, stdin=PIPE, stdout=PIPE, stderr=PIPE)


INTERRUPTED = """
try:
    input("ready\\n")
    with keys.hold(level=4):
        for _ in keys.watch():
            print("watching")
except KeyboardInterrupt:
    input("interrupted\\n")
keys.set(level=2)
input("set\\n")
"""


def finish(app, daemon):
    """Its connection is still open when the light shows that its hold is gone."""
    print(file=app.stdin, flush=True)
    assert app.stdout.readline() == "set\n"
    daemon.peer.await_light("keys", [2, 2])
    assert app.communicate("\n", PATIENCE_S) == ("", "")


def test_ctrl_c_ends_a_watch_and_its_hold_and_the_client_goes_on(lab, daemon):
    app = program(lab, INTERRUPTED)
    print(file=app.stdin, flush=True)
    assert [app.stdout.readline() for _ in range(2)] == ["ready\n", "watching\n"]
    assert daemon.peer.light("keys") == [4, 4]
    app.send_signal(signal.SIGINT)
    assert app.stdout.readline() == "interrupted\n"
    finish(app, daemon)


TELLING_OF_THE_CALL = """
import asyncio
from catled_dbus.connection import Connection
call = Connection.call
def telling(self, *arguments):
    if "Hold" in arguments:
        asyncio.get_running_loop().call_soon(print, "sent")
    return call(self, *arguments)
Connection.call = telling
"""


def test_ctrl_c_does_not_wait_for_the_daemon_and_leaves_no_hold(lab, daemon):
    app = program(lab, TELLING_OF_THE_CALL + INTERRUPTED)
    assert app.stdout.readline() == "ready\n"
    with daemon.paused():
        print(file=app.stdin, flush=True)
        assert app.stdout.readline() == "sent\n"
        app.send_signal(signal.SIGINT)
        assert app.stdout.readline() == "interrupted\n"
    finish(app, daemon)


FORKING = """
import warnings
warnings.filterwarnings("ignore", ".*fork")  # newer Pythons warn of one beside any thread
if os.fork():
    sys.exit(os.wait()[1])
try:
    keys.toggle()
except catled_dbus.NoBus:
    catled_dbus.sync.connect().led("keys").set(level=6)
    left_open = catled_dbus.sync.connect().led("keys").hold(level=1)
    left_open.__enter__()
"""


def test_neither_a_fork_nor_an_exit_hangs(lab, daemon):
    assert program(lab, FORKING).communicate(timeout=PATIENCE_S) == ("", "")
    daemon.peer.await_light("keys", [6, 6])
