"""A chip that loses its supply gets its light back, and the journal says what happened."""

from circuits import CAT4008_MA, config, ezdim_ma, wire
from periphery import SPI
from pytest import approx
from system import eventually
from wires import Line

from chips import MS

SLACK_NS = 100 * MS
ON_THE_RAIL = 'supply = "rail"'
LAST_OF_BAR = (0,) * 15 + (CAT4008_MA,)
FIRST_PIXEL = (20, 60, 100) + (0,) * 6

SENSORS = {
    "cat4002a": 'hwmon = "testboard/in1"',
    "cat4004a": 'iio = "testboard/in_voltage0"\nscale = 2',
    "cat4003b": 'power_supply = "BAT0"',
}


def start_with_a_sensor_each(board, service):
    chips = {name: wire(board, name) for name in SENSORS}
    service.start(
        config(**{name: f'supply = "{name}"' for name in SENSORS})
        + "".join(f"[supply.{name}]\n{source}\n" for name, source in SENSORS.items())
    )
    for name in chips:
        service.set(name, level=6)
    return chips


def test_a_power_good_line_catches_a_dip_of_microseconds(board, service, journal):
    chip = wire(board, "cat4003b")
    service.start(config(cat4003b=ON_THE_RAIL) + '[supply.rail]\ngpio = "POWER_GOOD"')
    service.set("cat4003b", level=6)

    board.set("supply/dip_us", 5)
    board.let_run(0.2)
    assert chip.milliamps == approx(ezdim_ma(chip, 6))
    assert 0 < chip.changed_ns - board.supply_changed_ns() < SLACK_NS
    assert journal.fault_kinds("cat4003b") == ["undervoltage", "recovered"]

    board.set("supply/millivolts", 2500)
    board.await_light(chip, chip.dark)
    service.set("cat4003b", level=9)
    assert service.state_of("cat4003b") == "undervoltage"
    assert board.light(chip) == chip.dark
    board.set("supply/millivolts", 3300)
    board.await_light(chip, ezdim_ma(chip, 9))


def test_each_kind_of_sensor_sees_a_brownout(board, service, journal):
    chips = start_with_a_sensor_each(board, service)
    board.set("supply/millivolts", 1750)
    eventually(lambda: {service.state_of(name) for name in chips}, {"undervoltage"})
    for name in chips:
        [fault] = journal.faults(name)
        assert (fault["CATLED_FAULT"], fault["CATLED_VOLTS"]) == ("undervoltage", "1.75")

    # The chips work again from 2 V, and would be at full scale if their lines were high.
    board.set("supply/millivolts", 2450)
    board.let_run(0.5)
    assert [chip.milliamps for chip in chips.values()] == [chip.dark for chip in chips.values()]

    board.set("supply/millivolts", 2550)
    board.let_run(0.5)
    for chip in chips.values():
        assert chip.milliamps == approx(ezdim_ma(chip, 6))
        assert chip.changed_ns - board.supply_changed_ns() < 100 * MS + SLACK_NS


def test_an_unreadable_sensor_is_reported_and_changes_no_light(board, service, journal):
    chips = start_with_a_sensor_each(board, service)
    edges = board.edges(None)
    board.set("supply/failures", 1_000_000)
    for name in chips:
        eventually(lambda name=name: journal.fault_kinds(name), ["io"])
        assert service.state_of(name) == "ready"
    assert board.edges(None) == edges


def test_a_reset_is_mended_within_the_check_interval(board, service, journal):
    wanted = {"pump": (0, 0, 3.5, 0, 0, 0), "strip": FIRST_PIXEL, "bar": LAST_OF_BAR}
    chips = {name: wire(board, name) for name in wanted}
    board.set("spi1/chain_bits", 9)
    service.start(config("pump", "bar", strip="readback = true"))
    service.set("pump_b1", level=7)
    service.set("strip_1", brightness=1)
    service.set("bar_16", level=1)

    board.catch_up()
    before = {name: chip.shown() for name, chip in chips.items()}
    board.let_run(3)
    assert {name: chip.shown() for name, chip in chips.items()} == before, "checks are unseen"

    board.set("supply/dip_us", 5)
    board.let_run(2)
    for name, chip in chips.items():
        assert chip.shown()[-2:] == [chip.dark, wanted[name]]
        assert chip.changed_ns - board.supply_changed_ns() < 1000 * MS + SLACK_NS
    assert journal.fault_kinds("pump") == journal.fault_kinds("strip") == ["reset", "recovered"]
    assert journal.faults("bar") == [], "with no readback there is nothing to see"


def test_readback_measures_a_wrong_or_broken_chain(board, service, journal):
    wire(board, "strip")
    board.set("spi1/chain_bits", 12)
    service.start(config(strip="readback = true"))
    assert service.state_of("strip") == "failed"
    board.set("spi1/chain_bits", 9)
    eventually(lambda: service.state_of("strip"), "ready")
    board.set("spi1/chain_bits", 0)
    eventually(lambda: service.state_of("strip"), "failed")
    assert [(f["CATLED_FAULT"], f.get("CATLED_COUNT")) for f in journal.faults("strip")] == [
        ("chain", "4"),
        ("recovered", None),
        ("chain", "0"),
    ]


def test_a_neighbour_on_the_bus_is_no_reset(board, service):
    chip = wire(board, "bar")
    board.set("spi0/chain_bits", 16)
    service.start(config(bar='readback = true\ncheck_interval = "100ms"'))
    with SPI("/dev/spidev0.1", 0, 1_000_000) as neighbour:
        for level in 0, 1:
            service.set("bar_16", level=level)
            for noise in 0x00, 0xFF, 0x5A:
                neighbour.transfer([noise] * 3)
                board.let_run(0.25)
    assert len(board.edges(Line.BAR_LATCH)) > 20
    assert chip.shown() == [chip.dark, LAST_OF_BAR]
    assert service.fault_counts("bar") == {}

    board.set("supply/dip_us", 5)
    eventually(lambda: service.fault_counts("bar"), {"reset": 1, "recovered": 1})
