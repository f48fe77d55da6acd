"""Reading and writing bodies, against the library, and against GLib for big-endian."""

from itertools import pairwise

import pytest
from dbus_fast import Message, Variant
from hypothesis import given
from hypothesis import strategies as st

from catled_dbus import InvalidArgs
from catled_dbus.bodies import read_body_in_slices
from catled_dbus.framing import Framer
from catled_dbus.library import marshal_body
from catled_dbus.slices import marshal_dicts
from catled_dbus.values import typed
from support.daemon import output_of
from support.peer import plain

STATE = {
    "on": Variant("b", True),
    "words": Variant("s", "grün"),
    "frame": Variant("ay", bytes(range(255)) * 40),
    "pattern": Variant("a(du)", [[0.5, ms] for ms in range(1024)]),
    "deep": Variant("v", Variant("(yax)", [1, list(range(-600, 0))])),
    "none": Variant("at", []),
}
BODIES = [
    ("", []),
    ("ybynyqyiyuyxytyd", [1, False, 2, -3, 4, 5, 6, -7, 8, 9, 1, -(2**63), 2, 2**64 - 1, 3, 0.1]),
    ("ysyoygy", [1, "", 2, "/a/b", 3, "a{sv}", 4]),
    ("yadyaayy", [1, [], 2, [b"", b"abc"], 3]),
    ("ya{sv}y", [1, STATE, 2]),
    ("a{sa{sv}}s", [{"a": {}, "b": STATE, "c": {"level": Variant("u", 3)}}, "end"]),
]
BIG_ENDIAN = """
import sys
from gi.repository import Gio, GLib
call = Gio.DBusMessage.new_method_call("a.b", "/c", "d.e", "F")
call.set_body(GLib.Variant("(ya{sv})", (1, {"pattern": GLib.Variant("a(du)", [(0.5, 7)])})))
call.set_byte_order(Gio.DBusMessageByteOrder.BIG_ENDIAN)
call.set_serial(258)
print(call.to_blob(0).hex())
"""


def frame_of(signature, body):
    call = Message("a.b", "/c", "d.e", "F", signature=signature, body=body, serial=1)
    return bytes(call._marshall(False))


def arrived(signature, body):
    [incoming] = Framer().feed(frame_of(signature, body))
    return incoming


@pytest.mark.parametrize(("signature", "body"), BODIES, ids=[each for each, _ in BODIES])
def test_every_type_is_read_at_every_alignment(signature, body):
    assert repr(arrived(signature, body).arguments()) == repr(plain(body))


@given(st.lists(st.sampled_from(BODIES[:4]), min_size=1, max_size=4), st.data())
def test_messages_are_the_same_however_the_reads_cut_them(bodies, data):
    stream, framer = b"".join(frame_of(*each) for each in bodies), Framer()
    cuts = sorted({0, len(stream), *data.draw(st.sets(st.integers(0, len(stream))))})
    read = [each for start, end in pairwise(cuts) for each in framer.feed(stream[start:end])]
    assert read == [arrived(*each) for each in bodies]


def test_a_message_within_the_body_of_another_is_no_message():
    inner, framer = frame_of("", []), Framer()
    outer = frame_of("ay", [inner])
    assert list(framer.feed(outer.removesuffix(inner))) == []
    assert [call.arguments() for call in framer.feed(inner)] == [arrived("ay", [inner]).arguments()]


def test_a_big_endian_call():
    frame = bytes.fromhex(output_of("/usr/bin/python3", "-c", BIG_ENDIAN))
    [call] = Framer().feed(frame)
    assert (call.path, call.interface, call.member, call.serial) == ("/c", "d.e", "F", 258)
    assert call.arguments() == [1, {"pattern": [[0.5, 7]]}]


def test_a_long_array_is_read_in_slices_however_deep_it_lies():
    call = arrived("a{sa{sv}}", [{"led": {"code": Variant("au", [1] * 100_000)}}])
    assert len(list(read_body_in_slices(call.signature, call.frame, call.body_at))) > 50


def test_a_body_that_is_cut_short_is_an_error():
    call = arrived("a(du)", [[[0.5, 1]] * 3])
    with pytest.raises(InvalidArgs, match="unreadable"):
        call._replace(frame=call.frame[:-8]).arguments()


@pytest.mark.parametrize("padding", range(8))
def test_slices_add_up_to_what_the_library_writes_at_once(padding):
    names = ["x" * (padding + number % 5) + str(number) for number in range(1000)]
    show = dict.fromkeys(names, "on")
    dicts = [{}, {"id": "x" * padding}, {"leds": [f"/{name}" for name in names], "show": show}, {}]
    slices, pauses = marshal_dicts(dicts), 0
    with pytest.raises(StopIteration) as end:
        while True:
            next(slices)
            pauses += 1
    assert end.value.value == marshal_body("aa{sv}", [typed("aa{sv}", dicts)])
    assert pauses > 8
