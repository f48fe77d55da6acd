"""A change to one LED takes a short way to its chip and its log. It must make no difference."""

from unittest.mock import patch

import pytest
from hypothesis import given
from hypothesis import strategies as st

from catled.light.painter import Painter
from catled.storage.store import Store
from support.boards import PUMP, chain


def two_leds(chip, first, second):
    led = '[led.{}]\nchip = "{}"\nchannels = "{}"\n'
    return led.format("a", chip, first) + led.format("b", chip, second)


# One chip each: several that change together are served in no fixed order.
CONFIGS = {
    "pump": PUMP + two_leds("pump", "A1,B1", "A2"),  # A1 and A2 share their current
    "bar": chain() + two_leds("bar", "1-4", "8"),
}
LEDS = ["a", "b"]
STATES = [
    {"brightness": 0},
    {"brightness": 0.3},
    {"brightness": 1},
    {"on": True},
    {"step": -0.2},
    {"brightness": 0.8, "fade": 300},
    {"brightness": 0, "fade": 300},
    {"effect": "breathe", "period": 400},
    {"effect": "blink", "period": 100, "repeat": 2},
    {"effect": "none"},
]
ACTIONS = {
    "set": lambda board, led, state: board.set(led, **state),
    "toggle": lambda board, led, state: board.do(board.led(led).toggle),
    "hold": lambda board, led, state: bool(board.hold(led, {"brightness": 0.6}, timeout=200)),
    "dim": lambda board, led, state: board.do(board.manager.set_dimmer, 0.5),
    "crash": lambda board, led, state: (board.kill(), board.start()),
}
steps = st.tuples(
    st.sampled_from(["set"] * 5 + [*ACTIONS]),
    st.sampled_from(LEDS),
    st.sampled_from(STATES),
    st.sampled_from([0, 0.03, 0.25]),
)


def play(board, chip, script):
    """All that a user could see: the answers, the LEDs that are announced, and the light."""
    seen, told = [], set()
    for action, led, state, wait_s in [*script, ("crash", None, None, 0.5)]:
        board.core.lights.on_led.connect(lambda led: told.add(led.config.name))
        told.clear()
        seen.append((ACTIONS[action](board, led, state), sorted(told)))
        board.run(wait_s)
        seen.append([(board.led(name).shown, board.led(name).get_base()) for name in LEDS])
    return seen, list(board.sim(chip).history)


@pytest.mark.parametrize("chip", CONFIGS)
@given(script=st.lists(steps, min_size=4, max_size=12))
def test_the_short_way_shows_and_saves_what_the_long_way_does(rig, chip, script):
    short = play(rig(CONFIGS[chip]), chip, script)
    with (
        patch.object(Painter, "is_idle", return_value=False),
        patch.object(Store, "_log_alone", return_value=False),
    ):
        assert play(rig(CONFIGS[chip]), chip, script) == short
