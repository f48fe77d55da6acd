"""The ports on processors, adapters and C libraries that this machine does not have."""

import ctypes
import errno
import fcntl
import json
import os
import struct
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import periphery
import pytest

from catled_hal.devices import LineSpec, Segment
from catled_hal.errors import AbsentFault, IoFault
from catled_hal.linux import gpio, i2c, spi, udev
from catled_hal.linux.fd_store import FdStore
from support.daemon import output_of

NUMBERS = """
import fcntl, json, os, sys
uname = os.uname_result([*os.uname()[:4], sys.argv[1]])
os.uname = lambda: uname
from catled_hal.linux import gpio_abi, gpio_chips, library, spi_message
numbers = [gpio_chips.GET_CHIP_INFO.number, gpio_chips.V2_GET_LINE_INFO.number]
numbers += [gpio_abi.V2.set_values.number, gpio_abi.V1.set_values.number]
fcntl.ioctl = lambda fd, number, *argument: numbers.append(number)
library.open_spi(os.devnull, 1000).transfer(b"a")
spi_message.Message([(b"a", 1000, True)] * 2).send(0)
print(json.dumps(numbers))
"""
# From each processor's kernel headers.
BOTH_WAYS = [0xC100B405, 0xC010B40F, 0xC040B409]
USUAL = [0x8044B401, *BOTH_WAYS, 0x40016B01, 0x40046B04, 0x40016B03, 0x40206B00, 0x40406B00]
SWAPPED = [0x4044B401, *BOTH_WAYS, 0x80016B01, 0x80046B04, 0x80016B03, 0x80206B00, 0x80406B00]


@pytest.mark.parametrize(
    ("machine", "numbers"),
    [(name, USUAL) for name in ("armv7l", "riscv64")]
    + [(name, SWAPPED) for name in ("mips", "ppc64le", "sparc64")],
)
def test_each_processor_gets_its_own_ioctl_numbers(machine, numbers):
    assert json.loads(output_of(sys.executable, "-c", NUMBERS, machine)) == numbers


TRAIN = """
import errno, gc, os
from functools import partial
from catled_hal.linux import scheduling, train
try:
    os.sched_getscheduler(0)
except OSError as error:
    print(errno.errorcode[error.errno])
print(scheduling.set_policy(os.SCHED_BATCH), scheduling.policy() == os.SCHED_BATCH)
write = partial(int)
print(len(train.send([write], write, 31, 0, checked=True)), gc.isenabled())
print(open("/proc/thread-self/stat").read().split()[40] == str(os.SCHED_BATCH))
"""
MUSL_ERRNO = "int *__errno_location(void); int *___errno_location(void){return __errno_location();}"


def test_a_train_runs_on_musls_scheduling_calls(tmp_path):
    """musl's own object files are put in front of this machine's C library."""
    objects = ["sched_getscheduler.lo", "sched_setscheduler.lo", "syscall_ret.lo"]
    (archive,) = Path("/usr/lib").glob("*-linux-musl*/libc.a")
    subprocess.run(["ar", "x", archive, *objects], cwd=tmp_path, check=True)
    (tmp_path / "errno.c").write_text(MUSL_ERRNO)
    output_of("cc", "-shared", "-fPIC", "-o", "musl.so", "errno.c", *objects, cwd=tmp_path)
    said = output_of(sys.executable, "-c", TRAIN, env={"LD_PRELOAD": str(tmp_path / "musl.so")})
    assert said.split() == ["ENOSYS", "True", "True", "31", "True", "True"]


@pytest.fixture
def device(tmp_path, monkeypatch):
    """The one device of every subsystem."""
    (tmp_path / "name").write_text("adapter\n")
    found = udev.DeviceInfo("spidev0.0", os.devnull, tmp_path)
    monkeypatch.setattr(udev, "devices", lambda _: [found])
    return found


class Adapter:
    """i2c-dev's ioctls, with four registers at address 0x66."""

    def __init__(self, functions, python_3_14_with_old_periphery=False):
        self.python_3_14_with_old_periphery = python_3_14_with_old_periphery
        self.calls = set()
        self.functions = functions
        self.registers = bytearray(4)
        self.address = None

    def __call__(self, fd, number, argument, mutate=True):
        if number == 0x0705:
            functions = struct.pack("L", self.functions)
            if isinstance(argument, bytes):
                assert len(argument) == len(functions)
                return functions
            if self.python_3_14_with_old_periphery:
                raise SystemError("buffer overflow")
            argument[0] = self.functions
            return 0
        self.calls.add(number)
        if number == 0x0703:
            self.address = argument
        elif self.address != 0x66:
            raise OSError(errno.ENXIO, "no answer")
        elif number == 0x0720 and self.functions & 0x180001:
            reads, register, kind, data = struct.unpack("BBIP", argument)
            assert kind == 2
            self._move(register, data, reads)
        elif number == 0x0707 and self.functions & 1:
            first, count = struct.unpack_from("PI", argument)
            messages = ctypes.string_at(first, count * struct.calcsize("HHHP"))
            write, *read = struct.iter_unpack("HHHP", messages)
            assert [each[:3] for each in (write, *read)] in (
                [(0x66, 0, 2)],
                [(0x66, 0, 1), (0x66, 1, 1)],
            )
            register = ctypes.string_at(write[3], 1)[0]
            self._move(register, read[0][3] if read else write[3] + 1, bool(read))
        else:
            raise OSError(errno.EOPNOTSUPP, "not on this adapter")
        return 0

    def _move(self, register, address, reads):
        cell = ctypes.c_uint8.from_address(address)
        if reads:
            cell.value = self.registers[register]
        else:
            self.registers[register] = cell.value


@pytest.mark.parametrize(
    ("functions", "overflows", "call"),
    [(0x1, False, 0x0707), (0x180000, False, 0x0720), (0x1, True, 0x0720)],
    ids=["plain", "smbus", "python-3.14"],
)
def test_registers_are_written_and_read_on_any_adapter(
    device, monkeypatch, functions, overflows, call
):
    monkeypatch.setattr(fcntl, "ioctl", adapter := Adapter(functions, overflows))
    port = i2c.I2cDev("adapter", 0x66)
    assert [port.transfer(bytes([register, 10 + register])) for register in (3, 1)] == [b"", b""]
    assert list(adapter.registers) == [0, 11, 0, 13]
    assert b"".join(port.transfer(bytes([n]), 1) for n in range(4)) == adapter.registers
    assert adapter.calls == {0x0703, call}
    adapter.address = None
    with pytest.raises(IoFault, match="no answer at address 0x66"):
        port.transfer(b"\0", 1)
    port.close()


def test_an_adapter_that_cannot_read_a_register_is_refused(device, monkeypatch):
    monkeypatch.setattr(fcntl, "ioctl", Adapter(0x100000))
    open_files = os.listdir("/proc/self/fd")
    with pytest.raises(IoFault, match="neither plain I2C nor SMBus byte-data"):
        i2c.I2cDev("adapter", 0x66)
    assert os.listdir("/proc/self/fd") == open_files


class InvertingBus:
    """spidev's ioctls, on a bus whose MISO is the inverse of its MOSI."""

    def __init__(self, half_duplex=False):
        self.half_duplex = half_duplex
        self.wire = []

    def __call__(self, fd, number, argument, mutate=True):
        if number & 0xFF == 4:
            self.speed_hz = argument[0]
        elif number & 0xFF == 0:
            for sent, received, length, speed_hz in struct.iter_unpack("=QQII8x", argument):
                if received and self.half_duplex:
                    raise OSError(errno.EINVAL, "half duplex")
                data = ctypes.string_at(sent, length)
                self.wire += [(byte, speed_hz or self.speed_hz) for byte in data]
                if received:
                    ctypes.memmove(received, bytes(255 - byte for byte in data), length)


@pytest.mark.parametrize("lead_in", [[], [Segment(b"\0", 1)]], ids=["alone", "lead-in"])
@pytest.mark.parametrize("read", [False, True])
def test_a_frame_goes_out_whole_at_its_own_speed(device, monkeypatch, lead_in, read):
    monkeypatch.setattr(fcntl, "ioctl", bus := InvertingBus())
    with closing(spi.Spidev(os.devnull, 1000)) as port:
        for length, speed_hz in [(3, 1000), (3, 8), (4096, 1000), (9000, 1000)]:
            bus.wire.clear()
            segments = [*lead_in, Segment(os.urandom(length), speed_hz)]
            answer = port.exchange(segments, read)
            assert bus.wire == [(byte, each.speed_hz) for each in segments for byte in each.data]
            assert answer == bytes(255 - byte for byte, _ in bus.wire if read)


def test_a_half_duplex_controller_gets_each_frame_once(device, monkeypatch):
    monkeypatch.setattr(fcntl, "ioctl", bus := InvertingBus(half_duplex=True))
    with closing(spi.Spidev(os.devnull, 1000)) as port:
        for frame in (b"\1", b"\2"):
            port.exchange([Segment(frame, 1000)])
        with pytest.raises(IoFault, match="Invalid argument"):
            port.exchange([Segment(b"\3", 1000)], read=True)
    assert bus.wire == [(1, 1000), (2, 1000)]


def test_frames_go_out_on_the_periphery_that_cannot_transfer(device, monkeypatch):
    monkeypatch.setattr(periphery, "version", (2, 4, 2))
    monkeypatch.setattr(
        periphery.SPI, "transfer", None
    )  # a call raises TypeError, as it does there
    monkeypatch.setattr(fcntl, "ioctl", bus := InvertingBus())
    with closing(spi.Spidev(os.devnull, 1000)) as port:
        assert port.exchange([Segment(b"\1", 1000)], read=True) == b"\xfe"
    assert bus.wire == [(1, 1000)]


def test_an_image_without_periphery_is_told_so(device, monkeypatch):
    monkeypatch.setitem(sys.modules, "periphery", None)
    with pytest.raises(IoFault, match="need python-periphery"):
        spi.Spidev(os.devnull, 1000)


def test_a_missing_power_good_line_is_absent_and_not_polled(monkeypatch, caplog):
    monkeypatch.setattr(udev, "devices", lambda _: [])
    with pytest.raises(AbsentFault, match="no gpiochip has the line PGOOD"):
        gpio.power_good(LineSpec("PGOOD"), FdStore())
    assert caplog.text == ""


def test_a_line_in_another_programs_spelling_gets_ours(monkeypatch):
    monkeypatch.setattr(udev, "devices", lambda _: [])
    with pytest.raises(AbsentFault, match='did you mean "gpiochip0:17"'):
        gpio.power_good(LineSpec("gpiochip0 17"), FdStore())


@pytest.fixture(params=["pyudev", "libudev"])
def no_udev_library(request, monkeypatch):
    if request.param == "pyudev":
        monkeypatch.setitem(sys.modules, "pyudev", None)
    else:
        monkeypatch.setattr("pyudev._ctypeslib.utils.find_library", lambda _: None)
    udev._context.cache_clear()
    yield
    udev._context.cache_clear()


def test_without_libudev_devices_are_listed_from_sysfs(tmp_path, monkeypatch, no_udev_library):
    (links := tmp_path / "bus/gpio/devices").mkdir(parents=True)
    for name in ("gpiochip10", "gpiochip2"):
        (place := tmp_path / "devices" / name).mkdir(parents=True)
        (place / "dev").write_text("254:0\n")
        (place / "uevent").write_text(f"MAJOR=254\nDEVNAME={name}\n")
        (links / name).symlink_to(place)
    (legacy := tmp_path / "class/gpio/gpiochip512").mkdir(parents=True)
    legacy.with_name("export").touch()
    monkeypatch.setattr(udev, "_SYSFS", tmp_path)
    assert udev.devices("gpio") == [
        ("gpiochip2", "/dev/gpiochip2", tmp_path / "devices/gpiochip2"),
        ("gpiochip10", "/dev/gpiochip10", tmp_path / "devices/gpiochip10"),
        ("gpiochip512", None, legacy),
    ]
    assert udev.devices("spidev") == []


def test_a_monitor_that_cannot_be_had_is_a_fault(no_udev_library):
    with pytest.raises(IoFault, match="needs pyudev and libudev"):
        udev.watch(None, None)
