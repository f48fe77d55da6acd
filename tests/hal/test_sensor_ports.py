"""The kernel's sensors, from a fake sysfs. The units are those of its Documentation/ABI."""

import json
from argparse import Namespace
from pathlib import Path

import pytest

from catled.config import parse_config
from catled.ctl.commands.scan import scan
from catled_hal.channels import quantity_of
from catled_hal.devices import SensorSpec
from catled_hal.errors import AbsentFault, IoFault
from catled_hal.linux import sensors, udev


@pytest.fixture
def sysfs(tmp_path, monkeypatch):
    def write(device, **files):
        for name, value in files.items():
            (folder := tmp_path / "class" / device).mkdir(parents=True, exist_ok=True)
            (folder / name).write_text(f"{value}\n")

    monkeypatch.setattr(udev, "_SYSFS", tmp_path)
    monkeypatch.setattr(udev, "_context", lambda: None)
    monkeypatch.setattr(sensors, "CLASSES", tmp_path / "class")
    return write


@pytest.mark.parametrize(
    ("kind", "name", "files", "value", "unit"),
    [
        (
            "iio",
            "x/in_illuminance",
            {"in_illuminance_raw": 7056, "in_illuminance_scale": 0.001},
            7.056,
            "lux",
        ),
        (
            "iio",
            "x/in_illuminance0",
            {"in_illuminance0_input": 12.5, "in_illuminance0_raw": 9},
            12.5,
            "lux",
        ),
        ("iio", "x/in_intensity_both", {"in_intensity_both_raw": 40}, 40, ""),
        (
            "iio",
            "x/in_temp0",
            {"in_temp0_raw": 500, "in_temp_offset": -100, "in_temp_scale": 62.5},
            25,
            "°C",
        ),
        ("hwmon", "x/temp1", {"temp1_input": -5500}, -5.5, "°C"),
        ("hwmon", "x/power1", {"power1_input": 2_500_000}, 2.5, "W"),
        ("hwmon", "x/fan2", {"fan2_input": 900}, 900, "rpm"),
        ("thermal", "soc", {"type": "soc", "temp": 85500}, 85.5, "°C"),
    ],
)
def test_a_channel_reads_in_its_plain_unit(sysfs, kind, name, files, value, unit):
    sysfs(f"{kind}/device3", name="x", **files)
    spec = SensorSpec(kind, name)
    assert (sensors.open_sensor(spec).read().value, quantity_of(spec).unit) == (value, unit)


def test_what_is_no_finite_number_is_a_fault(sysfs):
    sysfs("hwmon/hwmon0", name="x", temp1_input="nan")
    with pytest.raises(IoFault, match="not a number"):
        sensors.open_sensor(SensorSpec("hwmon", "x/temp1")).read()


def test_a_battery_that_is_taken_out_has_no_charge(sysfs):
    gauge = sensors.open_sensor(SensorSpec("battery", "BAT0"))
    sysfs("power_supply/BAT0", energy_now=105, energy_full=100)
    assert gauge.read().value == 100
    sysfs("power_supply/BAT0", present=0)
    with pytest.raises(AbsentFault):
        gauge.read()


def test_traffic_is_the_bytes_a_second_both_ways(sysfs, monkeypatch):
    monkeypatch.setattr(sensors, "_FIRST_RATE_S", 0)
    moments_s = iter([10, 12, 13])
    monkeypatch.setattr(sensors, "monotonic", lambda: next(moments_s))
    sysfs("net/wan/statistics", rx_bytes=1000, tx_bytes=0)
    meter = sensors.open_sensor(SensorSpec("traffic", "wan"))
    sysfs("net/wan/statistics", rx_bytes=1600, tx_bytes=400)
    assert meter.read().value == 500
    sysfs("net/wan/statistics", rx_bytes=0, tx_bytes=0)
    assert meter.read().value == 0


def test_scan_lists_sensors_as_a_config_spells_them(sysfs, capsys):
    sysfs("iio/iio:device0", name="bh1750", in_illuminance_raw=1)
    sysfs("hwmon/hwmon0", name="board", in1_input=1, temp1_input=1)
    sysfs("thermal/thermal_zone0", type="cpu-thermal", temp=1)
    sysfs("thermal/cooling_device0", type="fan")
    sysfs("power_supply/BAT0", type="Battery")
    sysfs("power_supply/AC", type="Mains")
    sysfs("net/eth0", ifindex=2)
    scan(Namespace(json=True))
    found = json.loads(capsys.readouterr().out)
    assert [each["value"] for each in found["supplies"]] == ["board/in1"]
    text = "".join(
        f'[sensor.s{n}]\n{each["key"]} = "{each["value"]}"\n'
        for n, each in enumerate(found["sensors"])
    )
    loaded = parse_config({Path("scanned.toml"): text.encode()}).sensors
    assert [each.origin for each in loaded.values()] == [
        *("iio bh1750/in_illuminance", "hwmon board/in1", "hwmon board/temp1"),
        *("thermal cpu-thermal", "battery BAT0", "traffic eth0"),
    ]
