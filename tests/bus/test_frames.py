"""Manager.GetFrames, against the light at the pins."""

import pytest

from support.boards import BOARD, PUMP
from support.peer import Refused

TUNED = f"""{PUMP}
[led.status]
chip = "pump"
channels = "A1,B1,C1"
colors = "RGB"
gamma = 2.0
balance = {{ green = "50%" }}

[led.twin]
chip = "pump"
channels = "A2"
"""


def frames(peer, *leds):
    return peer.call("", "Manager.GetFrames", "as", [*leds])


def test_a_frame_is_the_light_before_gamma_and_balance(lab):
    peer = lab.start(TUNED).peer
    peer.set("status", words="yellow 50%")
    assert peer.light("pump")[::2] == [5, 2.5, 0]
    [red, green, blue] = frames(peer, "status")["status"]["frame"]
    assert (red, green, blue) == pytest.approx((128, 128, 0), abs=1)


def test_it_says_when_to_ask_again_also_for_a_neighbours_sake(lab):
    peer = lab.start(TUNED).peer
    peer.set("twin", level=1)
    assert "ms" not in frames(peer, "twin")["twin"]
    peer.set("status", words="red 1h then off 1h")
    assert peer.light("pump")[:2] == [20, 20]
    found = frames(peer, "status", "twin")
    assert [each["frame"] for each in found.values()] == [b"\xff\0\0", b"\xff"]
    assert all(3_000_000 < each["ms"] <= 3_600_000 for each in found.values())


def test_an_unavailable_led_is_dark_and_a_bad_name_is_refused(lab):
    peer = lab.start(BOARD).peer
    peer.set("status", words="red blink")
    peer.call("chip/pump", "Simulator.SetPlugged", "b", False)
    assert frames(peer, "status") == {"status": {"frame": bytes(3)}}
    for leds, said in [(["kesy"], "keys"), (["front"], "a group"), (["keys"] * 200, "size")]:
        with pytest.raises(Refused, match=said):
            frames(peer, *leds)
