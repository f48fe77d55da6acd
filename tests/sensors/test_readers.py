"""Light that follows simulated devices, on a fake clock."""

from random import Random

import pytest

from catled.core.core import FIRST_READINGS_TIMEOUT_S
from catled.sensors.ambient import BRIGHTEN_S, DARKEN_S
from catled_hal.devices import LineSpec, Reading, SensorSpec
from catled_hal.errors import AbsentFault, IoFault
from catled_hal.sim.supply import SimulatedRail

# The CAT3626 gives 0.5 mA a level, so the LED draws 0.1 mA for each unit of the sensor.
LED = """
[chip.pump]
model = "CAT3626"
i2c = 1
[led.lamp]
chip = "pump"
channels = "A1"
default = "100%"
[scene.auto]
when = "always"
show.lamp = "scale={it}"
"""
LUX = SensorSpec("iio", "bh1750/in_illuminance")
HEAT = SensorSpec("thermal", "soc")


class Device:
    def __init__(self, value):
        self.value, self.reads = value, 0

    def read(self):
        self.reads += 1
        if isinstance(self.value, Exception):
            raise self.value
        return Reading(self.value)

    def close(self):
        pass


def config(spec, more=""):
    return f'{LED}[sensor.it]\n{spec.kind} = "{spec.name}"\ncurve = "0:0%, 200:100%"\n{more}'


@pytest.fixture
def board_with(rig):
    def make(spec, value, more="", **options):
        device = Device(value)
        board = rig(config(spec, more), sensors={spec: device}, **options)
        board.run(0.5)
        return board, device

    return make


def lamp(board):
    return board.light("pump")[0]


def lights(board):
    """Each current that the lamp has had since it was first lit."""
    seen = [round(milliamps[0], 3) for _, milliamps in board.sim("pump").history]
    return [now for before, now in zip([0, *seen], seen, strict=False) if now != before]


def play(board, device, values):
    for device.value in values:
        board.run(1)


def test_the_first_reading_is_part_of_the_first_light(board_with):
    more = '[scene.cap]\nwhen = "sensor it"\npriority = 1\nfade = "60s"\nshow.lamp = "at_most=25%"'
    board, _ = board_with(LUX, 100, more, latency_s=0.18)
    assert lights(board) == [5]


def test_a_device_that_hangs_delays_the_first_light_only_a_little(rig):
    board = rig(LED.replace("scale={it}", "100%"), sensors={LUX: Device(100)}, latency_s=0.001)
    board.stop()
    board.config_file.write_text(config(LUX))
    board.latencies_s["it"], began_s = 30, board.clock.now_s
    board.start()
    assert lamp(board) == 20
    assert board.clock.now_s - began_s < FIRST_READINGS_TIMEOUT_S + 0.05
    board.run(2)
    assert "has not returned" in board.sensor("it").error
    board.run(30)
    assert lamp(board) == 10


@pytest.mark.parametrize(
    ("first", "values"),
    [
        pytest.param(100, [Random(n).uniform(88, 112) for n in range(600)], id="noise"),
        pytest.param(0.83, [0.83 * Random(n).randrange(4) for n in range(600)], id="dim"),
        pytest.param(100, ([2] * 4 + [100] * 3) * 9, id="a hand"),
        pytest.param(100, [100, 54612, 100, 0] * 9, id="wild readings"),
        pytest.param(100, [1000, 0] * 30, id="a strobe"),
    ],
)
def test_ambient_light_is_calm(board_with, first, values):
    board, device = board_with(LUX, first)
    play(board, device, values)
    assert len(lights(board)) == 1


def test_a_lasting_change_is_followed_in_one_step_whatever_a_wild_reading_says(board_with):
    board, device = board_with(LUX, 50)
    play(board, device, [150] * BRIGHTEN_S + [54612])
    assert lights(board) == [5, 15]
    play(board, device, [20] * DARKEN_S + [0])
    assert lights(board) == [5, 15, 2]


def test_a_restart_or_a_reload_under_a_passing_hand_changes_nothing(board_with):
    board, device = board_with(LUX, 100)
    for upset in (board.restart, lambda: board.reload(config(LUX))):
        device.value = 3
        upset()
        play(board, device, [3, 3] + [110] * 9)
    assert lights(board) == [10]


@pytest.mark.parametrize("way", ["reload", "restart"])
def test_a_sensor_that_is_handed_to_apps_has_no_value_until_one_sets_it(board_with, way):
    board, _ = board_with(HEAT, 40)
    assert lamp(board) == 4
    edited = LED + "[sensor.it]"
    if way == "reload":
        board.reload(edited)
    else:
        board.config_file.write_text(edited)
        board.restart()
    assert (lamp(board), [*board.led("lamp").problems]) == (20, ["sensor"])
    board.do(board.sensor("it").set_value, 25)
    board.restart()
    assert lamp(board) == 5


def test_the_first_reading_after_a_resume_counts_at_once(board_with):
    board, device = board_with(LUX, 100)
    board.do(board.core.chip_manager.suspend)
    device.value = 20
    board.do(board.core.chip_manager.resume)
    board.run(0.1)
    assert lights(board) == [10, 0, 2]


def test_other_sensors_follow_at_once_but_only_past_their_hysteresis(board_with):
    board, device = board_with(HEAT, 50, "hysteresis = 10")
    play(board, device, [59, 41, 60, 69, 51, 50])
    assert lights(board) == [5, 6, 5]


@pytest.mark.parametrize(
    ("more", "values"), [("", [50, 50, 51]), ("decimals = 1", [50.1, 50.9, 51])]
)
def test_the_default_hysteresis_hides_no_digit_that_is_asked_for(board_with, more, values):
    board, device = board_with(HEAT, 50, more)
    seen = []
    for value in (50.1, 50.9, 51):
        play(board, device, [value])
        seen.append(board.sensor("it").value)
    assert seen == values


def test_one_failed_read_changes_nothing(board_with, caplog):
    board, device = board_with(HEAT, 50)
    play(board, device, [IoFault("a glitch"), 50] * 5)
    assert (lights(board), caplog.messages) == ([5], [])


@pytest.mark.parametrize("fault", [IoFault("it is mute"), AbsentFault("it is gone")])
def test_a_sensor_that_fails_is_journaled_once_and_shows_what_is_beneath(board_with, caplog, fault):
    board, device = board_with(LUX, 50)
    play(board, device, [fault] * 60)
    assert caplog.messages == [f"the sensor it has no value: {fault}"]
    assert (board.sensor("it").valid, board.sensor("it").error) == (False, str(fault))
    assert "sensor" in board.led("lamp").problems
    device.value = 100
    board.do(board.core.devices_changed)
    assert lights(board) == [5, 20, 10]
    assert board.sensor("it").error == ""


def test_a_device_is_polled_at_its_interval_and_only_while_the_config_has_it(board_with):
    board, device = board_with(HEAT, 50, 'interval = "10s"\nscale = 2')
    board.run(100)
    assert (device.reads, lamp(board)) == (11, 10)
    board.reload(LED + "[sensor.it]")
    board.run(100)
    assert device.reads == 11


def test_a_new_curve_shows_at_once(board_with):
    board, _ = board_with(LUX, 100)
    board.reload(config(LUX).replace("200:", "400:"))
    assert lights(board) == [10, 5]


@pytest.mark.parametrize("runtime_dir", [True, False])
def test_readings_never_reach_flash(board_with, runtime_dir):
    def files():
        return {path: path.read_bytes() for path in board.places.state_dir.glob("*")}

    more = '[scene.hot]\nwhen = "sensor it above 85 for 2s"\npriority = 1\nshow.lamp = "100%"'
    board, device = board_with(HEAT, 50, more, runtime_dir=runtime_dir)
    board.run(10)
    before = files()
    play(board, device, [50, 90, 90, 90, 90, 20] * 9)
    assert len(lights(board)) > 27
    assert files() == before


def test_a_switch_is_debounced(rig):
    line = SimulatedRail(comparator=True)
    text = LED + '[sensor.it]\ngpio = "DOOR"\ncurve = "0:10%, 1:50%"'
    board = rig(text, sensors={LineSpec("DOOR"): line})
    for _ in range(9):
        for edge in (line.begin_dip, line.end_dip):
            board.do(edge)
            board.run(0.005)
    board.do(line.begin_dip)
    board.run(0.05)
    assert lights(board) == [10, 2]
    wakeups = board.clock.wakeups
    board.run(0.4)
    assert board.clock.wakeups == wakeups + 1  # the test's own: it is not polled
