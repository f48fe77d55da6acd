"""The ports on processors, adapters and C libraries that this machine does not have."""

import asyncio
import ctypes
import errno
import fcntl
import json
import os
import struct
import subprocess
import sys
from pathlib import Path

import pytest

from catled_hal.devices import LineSpec, Segment
from catled_hal.errors import AbsentFault, IoFault
from catled_hal.linux import gpio, gpio_abi, i2c, spi, udev
from catled_hal.linux.keeper import Keeper
from support import PATIENCE_S
from support.daemon import output_of

NUMBERS = """
import fcntl, json, os, sys, types
os.uname = lambda: types.SimpleNamespace(machine=sys.argv[1])
from catled_hal.linux import gpio_abi as abi, gpio_chips as chips, spi_message
numbers = [chips.GET_CHIP_INFO.number, chips.V2_GET_LINE_INFO.number, abi.V2_GET_LINE.number]
numbers += [abi.V2.set_values.number, abi.V1_GET_HANDLE.number, abi.V1_GET_EVENTS.number]
fcntl.ioctl = lambda fd, number, argument: numbers.append(number)
spi_message.set_up(0, 1000)
spi_message.Message([(b"a", 1000, True)] * 2).send(0)
print(json.dumps(numbers))
"""
# From each processor's kernel headers.
BOTH_WAYS = [0xC100B405, 0xC250B407, 0xC010B40F, 0xC16CB403, 0xC030B404]
USUAL = [0x8044B401, *BOTH_WAYS, 0x40016B01, 0x40046B04, 0x40016B03, 0x40406B00]
SWAPPED = [0x4044B401, *BOTH_WAYS, 0x80016B01, 0x80046B04, 0x80016B03, 0x80406B00]


@pytest.mark.parametrize(
    ("machine", "numbers"),
    [(name, USUAL) for name in ("armv7l", "riscv64")]
    + [(name, SWAPPED) for name in ("mips", "ppc64le", "sparc64")],
)
def test_each_processor_gets_its_own_ioctl_numbers(machine, numbers):
    assert json.loads(output_of(sys.executable, "-c", NUMBERS, machine)) == numbers


REQUESTS = """
#include <linux/gpio.h>
#include <stdio.h>
#define SHOW(type, ...) fwrite(&(struct type){__VA_ARGS__}, sizeof(struct type), 1, stdout)
#define V2(...) SHOW(gpio_v2_line_request, .offsets = {5}, .consumer = "catled", .num_lines = 1, \\
                     __VA_ARGS__)
int main(void)
{
    V2(.config = {.flags = GPIO_V2_LINE_FLAG_OUTPUT, .num_attrs = 1, .attrs = {
        {.attr = {.id = GPIO_V2_LINE_ATTR_ID_OUTPUT_VALUES, .values = 1}, .mask = 1}}});
    SHOW(gpiohandle_request, {5}, GPIOHANDLE_REQUEST_OUTPUT, {1}, "catled", 1);
    V2(.config.flags = GPIO_V2_LINE_FLAG_INPUT);
    SHOW(gpiohandle_request, {5}, GPIOHANDLE_REQUEST_INPUT, {0}, "catled", 1);
    V2(.config.flags = GPIO_V2_LINE_FLAG_INPUT | GPIO_V2_LINE_FLAG_EDGE_RISING
                       | GPIO_V2_LINE_FLAG_EDGE_FALLING);
    SHOW(gpioevent_request, 5, GPIOHANDLE_REQUEST_INPUT, GPIOEVENT_REQUEST_BOTH_EDGES, "catled");
}
"""


def test_a_request_is_the_headers_struct_and_falls_back_to_the_first_abi(tmp_path, monkeypatch):
    def old_kernel(fd, number, argument):
        sent.append(bytes(argument))
        if number == gpio_abi.V2_GET_LINE.number:
            raise OSError(errno.EINVAL, "unknown")
        argument[-4:] = struct.pack("i", 77)

    sent, program = [], tmp_path / "requests"
    subprocess.run(["cc", "-xc", "-o", program, "-"], input=REQUESTS, text=True, check=True)
    expected = subprocess.check_output([program])
    monkeypatch.setattr(fcntl, "ioctl", old_kernel)
    for use in (gpio_abi.Use.HIGH, gpio_abi.Use.INPUT, gpio_abi.Use.EDGES):
        assert gpio_abi.request(0, 5, use) == 77
    assert b"".join(sent) == expected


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
    found = udev.Found("spidev0.0", os.devnull, tmp_path)
    monkeypatch.setattr(udev, "devices", lambda _: [found])
    return found


class Adapter:
    """i2c-dev's ioctls, with four registers at address 0x66."""

    def __init__(self, functions):
        self.functions = functions
        self.registers = bytearray(4)
        self.address = None

    def __call__(self, fd, number, argument):
        if number == 0x0705:
            # Python 3.14 refuses a call in which the kernel writes past the buffer.
            assert len(argument) == ctypes.sizeof(ctypes.c_ulong)
            return struct.pack("L", self.functions)
        if number == 0x0703:
            self.address = argument
        elif self.address != 0x66:
            raise OSError(errno.ENXIO, "no answer")
        elif number == 0x0720 and self.functions & 0x180000:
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


@pytest.mark.parametrize("functions", [0x1, 0x180000], ids=["plain", "smbus"])
def test_registers_are_written_and_read_on_either_kind_of_adapter(device, monkeypatch, functions):
    monkeypatch.setattr(fcntl, "ioctl", adapter := Adapter(functions))
    port = i2c.I2cDev("adapter", 0x66)
    assert [port.transfer(bytes([register, 10 + register])) for register in (3, 1)] == [b"", b""]
    assert list(adapter.registers) == [0, 11, 0, 13]
    assert b"".join(port.transfer(bytes([n]), 1) for n in range(4)) == adapter.registers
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


def test_a_message_that_is_used_again_carries_the_new_frame(device, monkeypatch):
    def inverting_bus(fd, number, argument):
        if number & 0xFF == 0:
            for sent, received, length, speed_hz in struct.iter_unpack("=QQII8x", argument):
                data = ctypes.string_at(sent, length)
                wire.extend((byte, speed_hz) for byte in data)
                if received:
                    ctypes.memmove(received, bytes(255 - byte for byte in data), length)

    wire = []
    monkeypatch.setattr(fcntl, "ioctl", inverting_bus)
    port = spi.Spidev(os.devnull, 1000)
    for length, speed_hz, read in [(3, 9, False), (3, 9, True), (3, 8, True), (9000, 8, True)]:
        for data in (os.urandom(length), os.urandom(length)):
            wire.clear()
            answer = port.exchange([Segment(b"\0", 1), Segment(data, speed_hz)], read)
            assert wire == [(0, 1), *((byte, speed_hz) for byte in data)]
            assert answer == bytes(255 - byte for byte, _ in wire if read)
    port.close()


@pytest.mark.parametrize("code", ["ENXIO", "ENODEV", "EINVAL"])
def test_a_power_good_line_with_no_interrupt_is_polled_and_says_so(monkeypatch, caplog, code):
    def request(name, use):
        if use is gpio_abi.Use.EDGES:
            raise OSError(getattr(errno, code), "no interrupt")
        return os.open(os.devnull, os.O_RDONLY)

    def ioctl(fd, number, values):
        values[:8] = struct.pack("=Q", levels[0])

    async def readings():
        asked = asyncio.Queue()
        line.watch(asyncio.get_running_loop(), asked.put_nowait)
        while levels:
            assert await asyncio.wait_for(asked.get(), PATIENCE_S) == []
            lows.append(line.read().low)
            del levels[0]
        line.unwatch()

    levels, lows = [1, 0, 1], []
    monkeypatch.setattr(gpio, "_request", request)
    monkeypatch.setattr(fcntl, "ioctl", ioctl)
    line = gpio.power_good(LineSpec("PGOOD"), Keeper())
    asyncio.run(readings())
    line.close()
    assert lows == [False, True, False]
    assert "PGOOD has no interrupt, so it is polled every 100 ms" in caplog.text


def test_a_missing_power_good_line_is_absent_and_not_polled(monkeypatch, caplog):
    monkeypatch.setattr(udev, "devices", lambda _: [])
    with pytest.raises(AbsentFault, match="no gpiochip has the line PGOOD"):
        gpio.power_good(LineSpec("PGOOD"), Keeper())
    assert caplog.text == ""


def test_a_line_in_another_programs_spelling_gets_ours(monkeypatch):
    monkeypatch.setattr(udev, "devices", lambda _: [])
    with pytest.raises(AbsentFault, match='did you mean "gpiochip0:17"'):
        gpio.power_good(LineSpec("gpiochip0 17"), Keeper())


def test_devices_are_listed_from_sysfs_alone(tmp_path, monkeypatch):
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


@pytest.mark.parametrize("missing", ["pyudev", "libudev"])
def test_a_monitor_that_cannot_be_had_is_a_fault(monkeypatch, missing):
    if missing == "pyudev":
        monkeypatch.setitem(sys.modules, "pyudev", None)
    else:
        monkeypatch.setattr("pyudev._ctypeslib.utils.find_library", lambda _: None)
    with pytest.raises(IoFault, match="needs pyudev and libudev"):
        udev.watch(None, None)


def test_the_board_imports_no_port_before_it_is_used():
    program = "import sys, catled_hal; catled_hal.LinuxBoard(); print(*sys.modules)"
    ports = {f"catled_hal.linux.{name}" for name in ("gpio", "i2c", "spi", "pwm", "sensors")}
    loaded = set(output_of(sys.executable, "-c", program).split())
    assert "catled_hal.linux.board" in loaded
    assert loaded & {*ports, "ctypes", "periphery", "pyudev"} == set()
