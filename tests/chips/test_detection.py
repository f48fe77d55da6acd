"""Each kind of fault: seen, reported once, and healed in time."""

import itertools
import logging

import pytest

from catled_dbus import Unavailable
from catled_hal.devices import Segment
from catled_hal.errors import AbsentFault
from catled_hal.sim.supply import SimulatedRail
from support.boards import BOARD, RGB, chain, ezdim

SOURCES = [
    'gpio = "PGOOD"',
    'hwmon = "ina/in1"',
    'iio = "adc/in_voltage0"',
    'power_supply = "BAT0"',
]


def supplied(rig, source=SOURCES[1]):
    board = rig(f"[supply.rail]\n{source}\n" + ezdim('supply = "rail"'))
    board.set("keys", level=10)
    return board, board.simulation.rails["keys"]


def test_an_overrun_is_healed_before_the_reply(rig):
    board = rig(ezdim())
    board.sim("keys").stalls_ns[0] = 2_300_000
    board.set("keys", level=10)
    assert board.light("keys") == [10, 10]
    assert board.fault_kinds("keys") == ["timing", "recovered"]
    assert (board.faults[0]["low_us"], board.faults[0]["limit_us"]) == (2304, 100)


def test_a_line_too_slow_is_left_dark_named_and_retried(rig):
    board = rig(ezdim())
    board.sim("keys").pulse_ns = 300_000
    board.set("keys", level=10)
    board.run(0.006)
    assert (board.light("keys"), board.chip("keys").state) == ([0, 0], "failed")
    assert "GPIO expander" in board.chip("keys").last_error
    board.run(60)
    assert 12 < len(board.faults) < 25
    board.set("keys", level=31)  # which takes no pulse
    assert (board.light("keys"), board.chip("keys").state) == ([31, 31], "ready")
    board.set("keys", level=10)
    board.sim("keys").pulse_ns = 2000
    board.run(5.01)
    assert board.light("keys") == [10, 10]


@pytest.mark.parametrize("config", [RGB, chain("readback = true")], ids=["CAT3626", "chain"])
@pytest.mark.parametrize("duration_ms", [0, 300, 1500, 20_000])
def test_a_reset_that_can_be_read_back_is_healed_within_the_check_interval(
    rig, config, duration_ms
):
    board = rig(config)
    [chip], [led, *_] = board.core.chip_manager.chips, board.core.engine.leds
    board.set(led, brightness=0.5)
    before = board.light(chip)
    board.brownout(chip, duration_ms)
    assert not any(board.light(chip))
    board.run(duration_ms / 1000 + 1.1)
    assert board.light(chip) == before
    assert board.chip(chip).verified
    seen_as = "reset" if duration_ms < 1000 else "io" if chip == "pump" else "chain"
    assert board.fault_kinds(chip) == [seen_as, "recovered"]


def test_a_chain_with_no_readback_is_healed_unseen(rig):
    board = rig(chain())
    board.set("bar_2", brightness=1)
    board.brownout("bar")
    board.run(1.1)
    assert board.light("bar")[:3] == [0, 20, 0]
    assert (board.faults, board.chip("bar").verified) == ([], False)


def test_no_false_alarm_on_a_shared_bus_or_a_dark_frame(rig):
    board = rig(chain("readback = true"))
    for brightness in (0, 1):
        board.set("bar_1", brightness=brightness)
        for noise in (b"\0", b"\xff", b"\xb5\xe3\x0c\x9d"):
            board.run(1.5)
            board.board.spi_bus("0.1").send([Segment(noise, 1_000_000)])
            assert board.light("bar")[0] == 20 * brightness
    board.run(3)
    assert board.faults == []


def test_a_chain_of_another_length_fails_until_it_is_right(rig):
    board = rig(chain("readback = true\ncount = 3"))
    board.sim("bar").chips = 2
    board.run(10)
    [entry] = board.faults
    assert (entry["kind"], entry["count"], entry["expected_count"]) == ("chain", 2, 3)
    assert board.chip("bar").state == "failed"
    board.set("bar_24", brightness=1)
    board.sim("bar").chips = 3
    board.run(1.1)
    assert (board.light("bar")[23], board.chip("bar").state) == (20, "ready")


@pytest.mark.parametrize("source", SOURCES)
def test_an_undervoltage_holds_the_line_low_until_the_supply_is_back(rig, source):
    board, _ = supplied(rig, source)
    board.brownout("keys", 1000)
    board.run(0.5)
    assert (board.chip("keys").state, board.led("keys").level) == ("undervoltage", 0)
    board.set("keys", level=12)
    with pytest.raises(Unavailable, match="undervoltage"):
        board.do(board.chip("keys").resync)
    board.run(0.5 + 0.1 + 0.1)
    assert board.light("keys") == [12, 12]
    assert board.fault_kinds("keys") == ["undervoltage", "recovered"]
    assert board.faults[0].get("volts") == (None if "gpio" in source else 1.5)
    history = board.sim("keys").history
    full_scale_ns = [
        after.time_ns - glimpse.time_ns
        for glimpse, after in itertools.pairwise(history)
        if round(glimpse.milliamps[0]) == 31
    ]
    assert max(full_scale_ns) < 20_000


def test_a_power_good_line_catches_a_dip_of_no_length(rig):
    board, _ = supplied(rig, SOURCES[0])
    board.brownout("keys")
    board.run(0.01)
    assert board.light("keys") == [10, 10]
    assert board.fault_kinds("keys") == ["undervoltage", "recovered"]


def test_a_dip_that_shows_only_as_a_rising_edge_counts(rig):
    board, rail = supplied(rig, SOURCES[0])
    board.sim("keys").begin_dip()
    board.sim("keys").end_dip()
    rail._notify([True])
    board.run(0.01)
    assert board.light("keys") == [10, 10]


def test_each_chip_has_its_own_minimum_and_recovers_a_tenth_of_a_volt_above(rig):
    config = '[supply.rail]\nhwmon = "a/in0"\nscale = 2\n' + ezdim('supply = "rail"')
    board = rig(config + chain('supply = "rail"'))
    for volts, states in [
        (3.0, ("ready", "ready")),
        (2.99, ("ready", "undervoltage")),
        (2.39, ("undervoltage", "undervoltage")),
        (2.49, ("undervoltage", "undervoltage")),
        (2.5, ("ready", "undervoltage")),
        (3.1, ("ready", "ready")),
    ]:
        board.simulation.rails["keys"].volts = volts
        board.run(0.2)
        assert (board.chip("keys").state, board.chip("bar").state) == states


def test_an_unreadable_sensor_is_neither_a_good_rail_nor_a_dead_one(rig):
    board, rail = supplied(rig)
    rail.readable = False
    board.run(30)
    assert (board.light("keys"), board.chip("keys").state) == ([10, 10], "ready")
    assert (board.fault_kinds("keys"), board.chip("keys").watched) == (["io"], False)
    board.brownout("keys")  # unseen, which is why the count is distrusted afterwards
    rail.readable = True
    board.run(5.1)
    assert (board.light("keys"), board.chip("keys").watched) == ([10, 10], True)
    rail.volts = 2.2
    board.run(0.2)
    rail.readable = False
    board.run(30)
    assert (board.light("keys"), board.chip("keys").state) == ([0, 0], "undervoltage")


def test_a_restart_is_no_recovery_while_the_sensor_stays_unreadable(rig):
    board, rail = supplied(rig)
    rail.readable = False
    board.run(5)
    board.restart()
    board.run(5)
    assert (board.light("keys"), {*board.fault_kinds("keys")}) == ([10, 10], {"io"})
    rail.readable = True
    board.run(5.1)
    assert board.fault_kinds("keys")[-1] == "recovered"


def test_a_sensor_that_comes_back_as_another_device_is_opened_again(rig):
    board, rail = supplied(rig)
    rail.readable = False
    successor = SimulatedRail(comparator=False)
    successor.volts = 2.2
    board.board.rails = dict.fromkeys(board.board.rails, successor)
    board.run(1)
    assert (board.light("keys"), board.chip("keys").state) == ([0, 0], "undervoltage")


def test_a_supply_that_is_low_at_start_keeps_the_chip_dark(rig):
    board, rail = supplied(rig)
    board.stop()
    rail.volts, edges = 2.2, board.sim("keys").edges
    board.simulation.fit = lambda config: None
    board.start()
    assert (board.sim("keys").edges, board.chip("keys").state) == (edges, "undervoltage")


def test_with_no_supply_only_refresh_or_resync_heals_an_ezdim(rig):
    for extra, heals in (("", False), ('refresh = "10s"', True)):
        board = rig(ezdim(extra))
        board.set("keys", level=10)
        board.brownout("keys")
        board.run(10.1)
        assert board.light("keys")[0] == (10 if heals else 31)
        assert (board.faults, board.chip("keys").watched) == ([], False)
        board.do(board.chip("keys").resync)
        assert board.light("keys")[0] == 10


def test_after_an_unseen_brownout_an_ezdim_counts_from_the_wrong_level_until_it_is_off(rig):
    board = rig(ezdim())
    board.set("keys", level=16)
    board.brownout("keys")
    board.run(1)
    shown = []
    for level in (16, 12, 18, 0, 12):
        board.set("keys", level=level)
        shown.append(board.light("keys")[0])
    assert shown == [31, 27, 1, 0, 12]


@pytest.mark.parametrize(("chip", "led"), [("keys", "keys"), ("pump", "status"), ("bar", "meter")])
def test_an_unplugged_chip_harms_no_other_and_returns_with_its_last_request(rig, chip, led):
    board = rig(BOARD)
    board.plug(chip, False)
    board.set(led, brightness=1)
    board.set("panel", brightness=1)
    board.run(60)
    assert board.light("panel") == [25] * 4
    assert (board.chip(chip).state, board.led(led).available, board.led(led).level) == (
        "absent",
        False,
        0,
    )
    board.plug(chip, True)
    assert board.light(chip)[0] == round(board.led(led).milliamps, 3) > 0
    assert [entry["kind"] for entry in board.faults] == ["absent", "recovered"]


def test_with_no_udev_retries_back_off_to_five_seconds(rig):
    board = rig(ezdim())
    board.set("keys", level=5)
    tries_s = []

    def missing():
        tries_s.append(board.clock.now_s)
        raise AbsentFault("gone")

    board.sim("keys").before_access = missing
    board.run(60)
    gaps_s = [round(b - a, 3) for a, b in itertools.pairwise(tries_s)]
    assert gaps_s == sorted(gaps_s)
    assert (gaps_s[0], gaps_s[-1]) == (0.05, 5)
    board.sim("keys").before_access = lambda: None
    board.run(5.01)
    assert board.light("keys") == [5, 5]


def test_a_chip_that_stops_answering_gets_its_last_request_later(rig):
    board = rig(RGB)
    board.sim("pump").answering = False
    board.set("status", color="red")
    assert board.chip("pump").state == "failed"
    board.run(30)
    board.sim("pump").answering = True
    board.run(1.1)
    assert board.light("pump")[0] == 20
    assert board.chip("pump").fault_counts == {"io": 1, "recovered": 1}


def test_a_thousand_repeats_are_a_handful_of_entries_and_a_true_count(rig, caplog):
    caplog.set_level(logging.INFO, "catled")
    board = rig(ezdim(), record=False)
    for number in range(1000):
        board.sim("keys").stalls_ns[0] = 1_000_000
        board.set("keys", level=10 + number % 2)
        board.run(0.1)
    board.stop()
    assert board.chip("keys").fault_counts == {"timing": 1000, "recovered": 1000}
    assert len(board.manager.list_faults()) == 256
    timing = [each.fields for each in caplog.records if each.fields["CATLED_FAULT"] == "timing"]
    assert len(timing) == 5
    assert sum(int(fields.get("CATLED_REPEATS", 1)) for fields in timing) == 1000
