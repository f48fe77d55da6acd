"""What of the Linux layer needs no kernel. `make test-vm` tests the rest."""

import errno
import grp
import os
import socket
import struct

import pytest
from hypothesis import given
from hypothesis import strategies as st

from catled_hal.devices import LineSpec, Reading, Segment, SensorSpec
from catled_hal.errors import AbsentFault, IoFault
from catled_hal.linux import faults, scheduling, sensors, spi, spi_message, train, udev
from catled_hal.linux.fd_store import cache_key, line_key
from catled_hal.wiring import Wiring

V2_SET_VALUES = 0xC010B40F


def test_a_failed_ioctl_ends_a_train_that_holds_the_gil():
    with socket.socket(socket.AF_UNIX) as sock:
        fionbio = train.holding_the_gil(sock.fileno(), 0x5421, bytearray(4))
        refused = train.holding_the_gil(sock.fileno(), V2_SET_VALUES, bytearray(16))
        assert len(train.send([fionbio], fionbio, 31, 0, checked=False)) == 31
        with pytest.raises(OSError) as error:
            train.send([refused], fionbio, 31, 0, checked=False)
    assert error.value.errno == errno.ENOTTY
    assert scheduling.policy() == os.SCHED_OTHER


@given(st.integers(1, 9000), st.sampled_from([64, 256, 1000, 4096]), st.booleans())
def test_a_long_frame_is_split_under_one_chip_select(length, bufsiz, lead_in):
    segments = [Segment(b"\0", 1_000_000)] * lead_in + [Segment(os.urandom(length), 4_000_000)]
    sent, selected_after = b"", []
    for transfers in spi.split_messages(segments, bufsiz):
        assert sum(len(data) + -len(data) % min(128, bufsiz) for data, _, _ in transfers) <= bufsiz
        message = spi_message.Message(transfers)
        *inner, last = (fields[6] for fields in struct.iter_unpack("=QQIIHBB4x", message._argument))
        assert not any(inner)  # there, cs_change would release it
        selected_after.append(last)
        sent += message.buffer.tobytes()
    assert sent == b"".join(segment.data for segment in segments)
    assert selected_after == [1] * (len(selected_after) - 1) + [0]


def test_a_refused_open_names_the_node_and_the_group(tmp_path, monkeypatch):
    node = tmp_path / "gpiochip0"
    node.touch()
    node.chmod(0o660)
    if os.getuid() == 0:
        os.chown(node, 0, 1)
    monkeypatch.setattr(os, "access", lambda *_: False)
    fault = faults.fault_from(OSError(errno.EACCES, "no"), str(node))
    group = grp.getgrgid(node.stat().st_gid).gr_name
    assert str(fault) == f"{node}: Permission denied; the user needs to be in the group {group}"


@pytest.mark.parametrize(
    ("kind", "name", "files", "reading"),
    [
        ("hwmon", "dev/in1", {"in1_input": 3312}, Reading(3.312)),
        ("hwmon", "dev/in0", {"in0_lcrit_alarm": 1}, Reading(low=True)),
        ("hwmon", "dev0/in0", {"in0_lcrit_alarm": 0}, Reading(low=False)),
        ("power_supply", "dev0", {"voltage_now": 3_700_000}, Reading(3.7)),
        ("iio", "dev/in_voltage0", {"in_voltage0_raw": 1000, "in_voltage0_scale": 3}, Reading(3.0)),
        (
            "iio",
            "dev/in_voltage2",
            {"in_voltage2_raw": 900, "in_voltage_offset": 100, "in_voltage_scale": 0.5},
            Reading(0.5),
        ),
        (  # a bipolar converter: mid-scale is 0 V
            "iio",
            "dev/in_voltage0-voltage1",
            {
                "in_voltage0-voltage1_raw": 2048,
                "in_voltage-voltage_offset": -2048,
                "in_voltage-voltage_scale": 1.611,
                "in_voltage_scale": 0.8056,
            },
            Reading(0.0),
        ),
        (
            "iio",
            "dev/in_voltage0-voltage1",
            {
                "in_voltage0-voltage1_raw": 1000,
                "in_voltage-voltage_scale": 2,
                "in_voltage_scale": 1,
                "in_voltage_offset": 500,
            },
            Reading(2.0),
        ),
        ("iio", "dev/in_voltage1", {"in_voltage1_raw": 900, "in_scale": 2}, Reading(1.8)),
        ("iio", "dev/in_voltage1", {"in_voltage1_raw": 9, "scale": 2, "offset": 1}, Reading(0.02)),
        (
            "iio",
            "dev/in_voltage3_mean",
            {"in_voltage3_mean_raw": 1000, "in_voltage3_scale": 3, "in_voltage_scale": 1},
            Reading(3.0),
        ),
    ],
)
def test_each_sensor_has_its_own_unit(tmp_path, monkeypatch, kind, name, files, reading):
    for file, value in (files | {"name": "dev"}).items():
        (tmp_path / file).write_text(f"{value}\n")
    monkeypatch.setattr(udev, "devices", lambda _: [udev.DeviceInfo("dev0", None, tmp_path)])
    sensor = sensors.SysfsSensor(SensorSpec(kind, name))
    assert sensor.read() == reading
    for file in files:
        (tmp_path / file).write_text("garbage")
    with pytest.raises(IoFault, match="not a number"):
        sensor.read()
    with pytest.raises(AbsentFault):
        sensors.SysfsSensor(SensorSpec(kind, "other/in0"))


def test_a_sensor_that_says_try_again_is_a_fault(tmp_path, monkeypatch):
    def try_again(*_):
        raise BlockingIOError(errno.EAGAIN, "not ready")

    (tmp_path / "voltage_now").write_text("3700000")
    monkeypatch.setattr(udev, "devices", lambda _: [udev.DeviceInfo("BAT0", None, tmp_path)])
    sensor = sensors.SysfsSensor(SensorSpec("power_supply", "BAT0"))
    with monkeypatch.context() as patch, pytest.raises(IoFault, match="temporarily unavailable"):
        patch.setattr(os, "read", try_again)
        sensor.read()


def test_the_keys_in_the_fd_store_never_change():
    """Or an upgrade would drop every line."""
    wiring = Wiring("CAT4002A", enable="LCD_BL", rset_ohms=3740, active_low={"enable"})
    assert wiring.connections() == "CAT4002A,enable=LCD_BL,enable"
    assert line_key(LineSpec("LCD_BL"), output=True) == "output-18b8cff6"
    assert cache_key(wiring) == "cache1-f1265ab2"
