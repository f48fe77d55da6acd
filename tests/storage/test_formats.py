"""A line of the log says what the whole file would."""

from hypothesis import given
from hypothesis import strategies as st

from catled.light.look import Fade, Look, Source
from catled.light.request import Pin
from catled.storage.formats import Snapshot, decode, encode, encode_line, encode_steady_line

shares = st.floats(0, 1)
lit = st.floats(0, 1, exclude_min=True)
plain_looks = st.builds(
    lambda **given: Look(**given, source=Source.REQUEST),
    brightness=shares,
    color=st.tuples(lit, shares, shares),
    frame=st.none() | st.binary(min_size=1, max_size=8),
    last_on=lit,
)
one_thing_more = st.sampled_from(
    [
        {},
        {"fill": 0.5},
        {"pin": Pin(True, 0.5, 0.0, 3)},
        {"source": Source.PASSING},
        {"ramp": Fade(1, 2, 0.5)},
        {"toggled_by": "front"},
    ]
)


@given(st.text(), plain_looks, one_thing_more, shares, st.text())
def test_a_change_to_one_led_reads_back_as_from_the_file(name, look, more, dimmer, bus_id):
    change = Snapshot(dimmer, {name: look._replace(**more)}, serial=7, bus_id=bus_id)
    steady = encode_steady_line(name, change.looks[name], dimmer, 7, bus_id)
    assert bool(steady) != bool(more)
    line = steady or encode_line(change)
    assert line.index("\n") == len(line) - 1
    assert decode(line.encode()) == decode(encode(change).encode())
    assert decode(line.encode()).serial == 7
