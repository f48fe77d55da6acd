"""Each mend in catled_dbus/library.py, with each library, in a program of its own."""

import socket
import sys
import textwrap
from subprocess import PIPE

import pytest
from dbus_fast import Message

from support import PATIENCE_S, until
from support.buses import FLAVOURS
from support.daemon import run

PROGRAM = """
import asyncio, os, sys
{before}
from catled_dbus import *
from catled_dbus import library
from catled_dbus.connection import Connection
assert library.Message.__module__.startswith(os.environ["TEST_LIBRARY"])

async def main():
    address = os.environ["CATLED_BUS"]
{body}

asyncio.run(main())
"""


@pytest.fixture(params=FLAVOURS)
def flavour(request):
    return FLAVOURS[request.param]


def command(body, before=""):
    text = PROGRAM.format(before=before, body=textwrap.indent(textwrap.dedent(body), "    "))
    return sys.executable, "-W", "error::ResourceWarning", "-uc", text


def check(lab, body, before=""):
    """The program must end well, and complain of nothing."""
    done = run(*command(body, before), env=lab.env)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


def test_it_connects_where_its_uid_is_not_the_one_that_the_bus_sees(lab):
    """So it is in a rootless container."""
    before = "os.getuid = os.geteuid = lambda: 4321"
    check(lab, "(await connect()).close()", before)


def test_it_imports_without_the_decorator_that_python_3_15_removes(lab):
    before = "import typing; vars(typing).pop('no_type_check_decorator', None)"
    check(lab, "(await connect()).close()", before)


def test_an_old_dbus_fast_is_passed_over(lab):
    lab.env["TEST_LIBRARY"] = "dbus_"
    before = (
        "import dbus_fast.__version__; sys.modules['dbus_fast.__version__'].__version__ = '1.84.2'"
    )
    assert check(lab, "print(library.Message.__module__)", before) == "dbus_next.message\n"


def test_a_full_socket_loses_nothing(lab):
    peer = lab.peer()
    peer.call_bus("AddMatch", "s", "interface='a.b'")
    body = """
        bus = await Connection.open(address)
        input("connected\\n")
        for number in range(3000):
            bus.emit("/a", "a.b", "C", "us", [number, "x" * 500])
        await asyncio.sleep(0)
        print("congested" if bus.is_congested else "sent")
        await bus.call_bus("GetId")
        input()
        bus.close()
    """
    program = lab.popen(*command(body), stdin=PIPE, stdout=PIPE)
    assert program.stdout.readline() == "connected\n"
    with lab.bus.paused():
        print(file=program.stdin, flush=True)
        assert program.stdout.readline() == "congested\n"
    until(lambda: len(peer.heard("C")) == 3000)
    assert [number for number, _ in peer.heard("C")] == [*range(3000)]
    program.communicate("\n", PATIENCE_S)
    assert program.returncode == 0


def test_writing_to_a_bus_that_is_gone_is_no_bus_and_no_sigpipe(lab):
    body = """
        signal.signal(signal.SIGPIPE, signal.SIG_DFL)
        bus = await Connection.open(address)
        bus._bus.sock.shutdown(socket.SHUT_WR)
        try:
            await bus.call_bus("GetId")
        except NoBus as error:
            print(error)
    """
    assert "was lost" in check(lab, body, "import signal, socket")


def test_a_message_too_large_for_a_bus_is_refused_and_the_connection_stays(lab):
    body = """
        bus = await Connection.open(address)
        try:
            bus.emit("/a", "a.b", "C", "ay", [bytes(32 << 20)])
        except LimitsExceeded as error:
            print(error)
        await bus.call_bus("GetId")
        bus.close()
    """
    assert "31 MiB" in check(lab, body)


def test_the_signatures_of_others_are_not_kept_for_ever(lab):
    body = """
        call = library.Message(None, "/", None, "C", signature="y" * 200, body=[0] * 200, serial=1)
        frame = bytes(call._marshall(False)).replace(b"y" * 200, b"%b") + bytes(2000)
        frame = frame[:4] + (2200).to_bytes(4, "little") + frame[8:]
        before = sys.getallocatedblocks()
        for number in range(1000):
            signature = f"{number:0200b}".translate({48: "y", 49: "u"})
            library.parse_message(frame % signature.encode())
        gc.collect()
        print(sys.getallocatedblocks() - before)
    """
    assert int(check(lab, body, "import gc")) < 150_000  # a signature has 200 types


def test_the_guard_is_the_only_reader(lab):
    """The library's own would take the call, and answer that it has no such method."""
    body = """
        bus = await Connection.open(address)
        await bus.call_bus("RequestName", "su", "a.b", 0)
        print("ready")
        await asyncio.Event().wait()
    """
    program = lab.popen(*command(body), stdout=PIPE)
    assert program.stdout.readline() == "ready\n"
    [reply] = lab.peer().pipeline(Message("a.b", "/", "a.b", "C"))
    assert reply.body == ["nothing is exported here"]


def test_closing_ends_the_calls_that_wait_and_leaves_no_fd(lab):
    body = """
        before = os.listdir("/proc/self/fd")
        bus = await Connection.open(address)
        call = asyncio.create_task(bus.call_bus("GetId"))
        await asyncio.sleep(0)
        bus.close()
        assert os.listdir("/proc/self/fd") == before
        print(*map(repr, await asyncio.gather(call, return_exceptions=True)))
    """
    assert check(lab, body).startswith("NoBus")


def test_serials_start_again_after_32_bits(lab):
    body = """
        bus = await Connection.open(address)
        bus._bus._serial = 2**32 - 3
        for _ in range(5):
            await bus.call_bus("GetId")
        bus.close()
    """
    check(lab, body)


def test_a_call_may_be_cancelled_while_its_reply_is_being_delivered(lab):
    """As asyncio does on Ctrl-C, from a signal handler."""
    body = """
        class Interrupted(asyncio.Future):
            def set_result(self, result):
                if isinstance(result, library.Message):
                    self.cancel()
                super().set_result(result)

        bus = await Connection.open(address)
        asyncio.get_running_loop().create_future = Interrupted
        call = asyncio.create_task(bus.call_bus("GetId"))
        await asyncio.wait([call])
        assert call.cancelled()
        bus.close()
    """
    check(lab, body)


CONNECTING = """
    try:
        await connect("unix:path={path}")
    except NoBus as error:
        print(error)
"""


def test_a_bus_that_accepts_nobody_does_not_stop_the_loop(lab):
    path = str(lab.folder / "full")
    with socket.socket(socket.AF_UNIX) as listener, socket.socket(socket.AF_UNIX) as waiting:
        listener.bind(path)
        listener.listen(0)
        waiting.connect(path)
        assert "cannot connect" in check(lab, CONNECTING.format(path=path))


@pytest.mark.parametrize(
    ("answers", "reason"),
    [
        ([], "it hung up"),
        ([b"DATA", b"OK 0", b"AGREE_UNIX_FD"], "it hung up"),
        ([b"REJECTED EXTERNAL"], "it refused this user"),
    ],
    ids=["in authentication", "before its answer to Hello", "after a refusal"],
)
def test_a_bus_that_hangs_up_is_no_bus(lab, answers, reason):
    path = str(lab.folder / "rude")
    with socket.socket(socket.AF_UNIX) as listener:
        listener.bind(path)
        listener.listen()
        listener.settimeout(PATIENCE_S)
        program = lab.popen(*command(CONNECTING.format(path=path)), stdout=PIPE, stderr=PIPE)
        with listener.accept()[0] as client, client.makefile("rb") as lines:
            for answer in answers:
                lines.readline()
                client.sendall(answer + b"\r\n")
            client.shutdown(socket.SHUT_WR)
            said, complaints = program.communicate(timeout=PATIENCE_S)
    assert (said.rpartition(": ")[2], complaints) == (f"{reason}\n", "")
