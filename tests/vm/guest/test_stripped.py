"""Images that lack things: source files, udev, glibc, a new kernel, interrupts, a writable root."""

import json
import os
import shutil
import signal
from pathlib import Path

import measure
import package
import periphery
import pytest
from circuits import config, ezdim_ma, wire
from pytest import approx
from service import UNIT
from system import eventually, run
from wires import Line

from chips import MS

SITE = Path("/run/stripped-image")
V1_FILES = {"anon_inode:gpio-linehandle", "anon_inode:gpio-event"}
V2_FILE = "anon_inode:gpio-line"
PUMP_LIT = (20, 0, 0, 0, 0, 0)
ON_THE_RAIL = config(cat4003b='supply = "rail"') + '[supply.rail]\ngpio = "{}"'

# Each is run by the daemon's Python as it starts.
NO_PYUDEV = 'import sys; sys.modules["pyudev"] = None'
NO_LIBUDEV = """
import ctypes
real = ctypes.CDLL
ctypes.CDLL = lambda name, **options: real(name and name.replace("udev", "udev-gone"), **options)
"""
MUSL = """
import errno, os
def refuse(*_):
    raise OSError(errno.ENOSYS, "as musl does")
os.sched_getscheduler = os.sched_setscheduler = refuse
"""
LINUX_5_4 = """
import errno, fcntl
real = fcntl.ioctl
def ioctl(fd, request, *more):
    if request & 0xFFFF in (0xB405, 0xB407):
        raise OSError(errno.EINVAL, "GPIO ABI v2 came with Linux 5.10")
    return real(fd, request, *more)
fcntl.ioctl = ioctl
"""
SMBUS_ONLY = """
import errno, fcntl, struct
real = fcntl.ioctl
def ioctl(fd, request, *more):
    if request == 0x0707:
        raise OSError(errno.EOPNOTSUPP, "no plain transfers")
    if request != 0x0705:
        return real(fd, request, *more)
    if isinstance(more[0], bytes):
        return struct.pack("L", 0x1F0000)
    more[0][0] = 0x1F0000
fcntl.ioctl = ioctl
"""


@pytest.fixture
def pretend(service):
    """Gives the daemon a folder that its Python looks in first, and a script to run there."""
    SITE.mkdir()
    service.override(f"Environment=PYTHONPATH={SITE}")
    yield (SITE / "sitecustomize.py").write_text
    shutil.rmtree(SITE)


@pytest.fixture
def no_udevd():
    units = "systemd-udevd-control.socket", "systemd-udevd-kernel.socket", "systemd-udevd.service"
    run("systemctl", "stop", *units)
    yield
    run("systemctl", "start", *units)
    run("udevadm", "trigger", "--subsystem-match=i2c-dev", "--settle")


def test_modulation_runs_from_bytecode_alone(board, service, pretend):
    source = run("python3", "-c", "import catled_hal; print(*catled_hal.__path__)").stdout.strip()
    shutil.copytree(source, SITE / "catled_hal", ignore=shutil.ignore_patterns("__pycache__"))
    run("python3", "-m", "compileall", "-q", "-b", SITE / "catled_hal" / "linux")
    for path in (SITE / "catled_hal" / "linux").rglob("*.py"):
        path.unlink()

    chip = measure.wire_modulated(board)
    service.start(measure.MODULATED_CONFIG)
    service.set("pixels", frame=measure.frame_of(measure.EVERY_LEVEL))
    (child,) = service.children()
    assert str(SITE) in Path(f"/proc/{child}/cmdline").read_text()
    assert measure.modulation(board, service, chip, 0.2).worst_error(measure.EVERY_LEVEL) <= 0.5


@pytest.mark.parametrize("lack", [NO_PYUDEV, NO_LIBUDEV], ids=["pyudev", "libudev"])
def test_without_udevs_libraries_a_late_chip_is_found(board, service, journal, pretend, lack):
    pretend(lack)
    chip = wire(board, "pump")
    board.unplug("i2c")
    service.start(config("pump"))
    service.set("pump_a1", brightness=1)
    board.replug("i2c")
    board.await_light(chip, PUMP_LIT)
    assert journal.text().count("found by retrying") == 1
    assert "Traceback" not in journal.text()


def test_without_udevd_a_late_chip_is_found_and_listed(board, service, no_udevd):
    chip = wire(board, "pump")
    board.unplug("i2c")
    service.start(config("pump"))
    service.set("pump_a1", brightness=1)
    board.replug("i2c")
    run("chown", "catled", "/dev/i2c-7")  # as mdev or a start script would
    board.await_light(chip, PUMP_LIT)
    found = json.loads(run("catledctl", "--json", "scan").stdout)
    assert "7" in [each["value"] for each in found["i2c"]]


def test_a_train_runs_in_real_time_with_musls_calls(board, service, pretend):
    pretend(MUSL)
    chip = wire(board, "cat4002a")
    service.start(config("cat4002a"))
    service.set("cat4002a", level=1)
    assert board.light(chip) == approx(ezdim_ma(chip, 1))
    assert min(edge.rt_priority for edge in board.edges(Line.DIM0)) >= 1
    threads = map(int, os.listdir(f"/proc/{service.pid}/task"))
    assert {os.sched_getscheduler(thread) for thread in threads} == {os.SCHED_OTHER}


def test_lines_of_the_first_abi_work_and_are_inherited_with_no_edge(board, service, pretend):
    pretend(LINUX_5_4)
    chip = wire(board, "cat4003b")
    service.start(ON_THE_RAIL.format("POWER_GOOD"))
    service.set("cat4003b", level=20)
    board.let_run(0.2)
    edges = board.edges(Line.DIM2)

    pretend("")
    service.systemctl("restart")
    assert set(service.open_files()) & {*V1_FILES, V2_FILE} == V1_FILES
    assert board.edges(Line.DIM2) == edges
    service.set("cat4003b", level=11)
    assert len(board.edges(Line.DIM2)) == len(edges) + 2 * 9
    board.set("supply/dip_us", 5)
    board.let_run(0.2)
    assert chip.milliamps == approx(ezdim_ma(chip, 11))

    service.systemctl("stop")
    service.systemctl("start")
    requested_anew = V1_FILES if periphery.version < (2, 4) else {V2_FILE}
    assert set(service.open_files()) & {*V1_FILES, V2_FILE} == requested_anew


def test_a_power_good_line_with_no_interrupt_is_polled(board, service, journal):
    chip = wire(board, "cat4003b")
    board.pull(Line.EXPANDER0, True)
    service.start(ON_THE_RAIL.format("expander:0"))
    service.set("cat4003b", level=6)
    assert journal.text().count("is polled every 100 ms") == 1
    service.kill(signal.SIGKILL)

    board.pull(Line.EXPANDER0, False)
    board.await_light(chip, chip.dark)
    assert chip.changed_ns - board.edges(Line.EXPANDER0)[-1].time_ns < 150 * MS
    eventually(lambda: service.state_of("cat4003b"), "undervoltage")
    board.pull(Line.EXPANDER0, True)
    board.await_light(chip, ezdim_ma(chip, 6))


def test_a_cat3626_on_an_smbus_adapter_is_set_checked_and_healed(board, service, journal, pretend):
    pretend(SMBUS_ONLY)
    chip = wire(board, "pump")
    service.start(config("pump"))
    service.set("pump_a1", brightness=1)
    assert board.light(chip) == PUMP_LIT
    board.set("supply/dip_us", 5)
    eventually(lambda: journal.fault_kinds("pump"), ["reset", "recovered"])
    assert board.light(chip) == PUMP_LIT
    board.set("i2c/failures", 1_000_000)
    eventually(lambda: service.state_of("pump"), "failed")
    board.set("i2c/failures", 0)


@pytest.fixture
def read_only_image(service):
    """The package is installed but has never run, and /var/lib is read-only from then on."""
    run("systemctl", "mask", "--runtime", UNIT)
    package.install()
    run("systemctl", "unmask", "--runtime", UNIT)
    run("mount", "--bind", "--read-only", "/var/lib", "/var/lib")
    yield
    service.systemctl("stop")
    run("umount", "--lazy", "/var/lib")


def test_a_read_only_root_needs_no_drop_in(board, service, journal, read_only_image):
    chip = wire(board, "cat4003b")
    service.start(config("cat4003b"))
    service.set("cat4003b", level=9)
    board.let_run(15)
    service.systemctl("restart")
    assert board.light(chip) == approx(ezdim_ma(chip, 9))
    assert "Read-only file system" in journal.text()


def test_with_nowhere_to_save_the_light_works_and_outlasts_a_restart(board, service, journal):
    service.override("StateDirectory=", "ReadOnlyPaths=/var")
    chip = wire(board, "cat4003b")
    service.start(config("cat4003b"))
    service.set("cat4003b", level=9)
    board.let_run(15)
    history = list(chip.history)
    service.systemctl("restart")
    assert board.light(chip) == approx(ezdim_ma(chip, 9))
    assert chip.history == history
    assert "Read-only file system" in journal.text()
    assert "Traceback" not in journal.text()
