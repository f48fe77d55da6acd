"""What the guard lets the parser see. The messages are dbus-fast's, and one is GLib's."""

from itertools import pairwise

import pytest
from dbus_fast import Message, MessageType, Variant
from hypothesis import given
from hypothesis import strategies as st

from catled_dbus import InvalidArgs, LimitsExceeded, guard
from catled_dbus.values import plain
from support.daemon import output_of

STATE = {
    "on": Variant("b", True),
    "frame": Variant("ay", bytes(range(255)) * 40),
    "pattern": Variant("a(du)", [(0.5, ms) for ms in range(100)]),
}
BODIES = [("", []), ("ysy", [1, "grün", 2]), ("ya{sv}y", [1, STATE, 2])]
BIG_ENDIAN = """
from gi.repository import Gio, GLib
call = Gio.DBusMessage.new_method_call("a.b", "/c", "d.e", "F")
call.set_body(GLib.Variant("(ya(du))", (1, [(0.5, 7)] * 100)))
call.set_byte_order(Gio.DBusMessageByteOrder.BIG_ENDIAN)
call.set_serial(258)
print(call.to_blob(0).hex())
"""


def frame_of(signature="", body=(), path="/c", **more):
    message = Message("a.b", path, "d.e", "F", signature=signature, body=[*body], serial=1, **more)
    return bytes(message._marshall(False))


class Fed:
    """A guard, with what it has let through and why it has dropped the rest."""

    def __init__(self, *reads):
        self.dropped = []
        self.guard = guard.Guard(lambda _, reason: self.dropped.append(reason))
        self.messages = [message for data in reads for message in self.guard.feed(data)]

    def bodies(self):
        return [plain(call.parse().body) for call in self.messages]


@pytest.fixture
def parsed_sizes(monkeypatch):
    sizes, parse = [], guard.parse_message
    monkeypatch.setattr(guard, "parse_message", lambda data: sizes.append(len(data)) or parse(data))
    return sizes


@given(st.lists(st.sampled_from(BODIES), min_size=1, max_size=4), st.data())
def test_messages_are_the_same_however_the_reads_cut_them(bodies, data):
    stream = b"".join(frame_of(*each) for each in bodies)
    cuts = sorted({0, len(stream), *data.draw(st.sets(st.integers(0, len(stream))))})
    fed = Fed(*(stream[start:end] for start, end in pairwise(cuts)))
    assert fed.bodies() == [plain(body) for _, body in bodies]


def test_a_message_within_the_body_of_another_is_no_message():
    inner = frame_of()
    assert Fed(frame_of("ay", [inner]).removesuffix(inner), inner).bodies() == [[inner]]


def test_a_big_endian_call():
    fed = Fed(bytes.fromhex(output_of("/usr/bin/python3", "-c", BIG_ENDIAN)))
    [call] = fed.messages
    assert (call.path, call.interface, call.member, call.serial) == ("/c", "d.e", "F", 258)
    assert fed.bodies() == [[1, [[0.5, 7]] * 100]]


def test_the_body_of_a_large_call_is_parsed_only_on_demand(parsed_sizes):
    fed = Fed(frame_of("au", [[7] * 1000]))
    assert max(parsed_sizes) < 200
    assert fed.bodies() == [[[7] * 1000]]


def test_a_body_over_the_limit_is_not_kept_and_the_next_call_is_read():
    too_large, following = Fed(frame_of("ay", [bytes(5 << 20)]), frame_of("u", [3])).messages
    assert too_large.kept_bytes < 200
    with pytest.raises(LimitsExceeded, match="4 MiB"):
        too_large.check_size()
    assert following.parse().body == [3]


def test_a_reply_may_be_over_that_limit():
    body = [bytes(5 << 20)]
    fed = Fed(frame_of("ay", body, message_type=MessageType.METHOD_RETURN, reply_serial=1))
    assert [plain(reply.body) for reply in fed.messages] == [body]


@pytest.mark.parametrize(
    ("frame", "reason"),
    [
        (frame_of(path="/a" * 40_000), "its header is too long"),
        (frame_of("au", [[7] * 1000], message_type=MessageType.SIGNAL), "it is a signal"),
    ],
    ids=["a long header", "a signal to us"],
)
def test_what_is_dropped_is_not_parsed_and_the_next_call_is_read(parsed_sizes, frame, reason):
    fed = Fed(frame, frame_of("u", [3]))
    assert fed.bodies() == [[3]]
    assert max(parsed_sizes) < 200
    [said] = fed.dropped
    assert reason in said


def test_a_body_that_the_parser_cannot_read_is_refused():
    frame = frame_of("s", ["x" * 2000]).replace(b"xx", b"\xff\xff")
    with pytest.raises(InvalidArgs, match="unreadable"):
        Fed(frame).bodies()


def test_bytes_that_are_no_message_are_an_error():
    with pytest.raises(guard.ProtocolError):
        Fed(b"HTTP/1.1 400 Bad Request")
