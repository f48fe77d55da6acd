"""The real programs on images that lack things. tests/vm does the same with real devices."""

import compileall
import os
import pty
import shutil
import sys
from contextlib import suppress
from pathlib import Path

import pytest

from support import ROOT, until
from support.buses import FLAVOURS
from support.daemon import SITE, output_of

PACKAGES = ("daemon/catled", "dbus/catled_dbus", "hal/catled_hal")


@pytest.fixture
def flavour():
    return FLAVOURS["dbus-next"]


@pytest.fixture(scope="module")
def bytecode(tmp_path_factory):
    """Our packages as Buildroot installs them: each .py file replaced by its .pyc."""
    folder = tmp_path_factory.mktemp("bytecode")
    for package in map(Path, PACKAGES):
        ignore = shutil.ignore_patterns("__pycache__")
        shutil.copytree(ROOT / package, folder / package.name, ignore=ignore)
    assert compileall.compile_dir(folder, quiet=1, legacy=True, optimize=2)
    for source in list(folder.rglob("*.py")):
        source.unlink()
    return folder


def look_first_in(lab, folder):
    lab.flavour = lab.flavour._replace(python_path=[folder])
    lab.env["PYTHONPATH"] = f"{SITE}{os.pathsep}{folder}"


def remove(lab, *libraries):
    (folder := lab.folder / "missing").mkdir()
    for name in libraries:
        (folder / f"{name}.py").write_text(f"raise ModuleNotFoundError('no {name}', name='{name}')")
    look_first_in(lab, folder)


def milliamps(daemon):
    return daemon.peer.light("keys")


def test_only_bytecode(lab, bytecode):
    look_first_in(lab, bytecode)
    where = output_of(sys.executable, "-c", "import catled; print(catled.__file__)", env=lab.env)
    assert where.strip() == str(bytecode / "catled/__init__.pyc")
    daemon = lab.start()
    lab.ctl("set", "keys", "level=7")
    assert milliamps(daemon) == pytest.approx([7, 7])
    assert "CAT3626" in lab.ctl("status").stdout
    lab.ctl("check", lab.config_file)
    assert "keys" in lab.busctl("tree", "org.catled1")
    assert "backlight" in lab.ctl("demo", "--", "catledctl", "list").stdout


REPEAT = """
import os
from catled_hal.devices import Segment
from catled_hal.linux.spi_loop import SpiLoop
loop = SpiLoop("no spidev", os.open(os.devnull, os.O_RDWR), lambda: None)
loop.order([], [])
print("it answers")
try:
    loop.order([Segment(b"a", 1000)], [])
except Exception as fault:
    print(fault.measured["errno"])
"""


@pytest.mark.parametrize("archived", [False, True], ids=["folder", "zip"])
def test_the_modulation_process_starts_from_bytecode(bytecode, tmp_path, archived):
    path = shutil.make_archive(tmp_path / "image", "zip", bytecode) if archived else str(bytecode)
    said = output_of(sys.executable, "-S", "-P", "-c", REPEAT, env={"PYTHONPATH": path})
    assert said.splitlines() == ["it answers", "ENOTTY"]


@pytest.mark.parametrize("verb", ["list", "status", "watch"])
def test_without_rich_a_terminal_gets_plain_text(lab, daemon, verb):
    def shows_the_leds():
        with suppress(BlockingIOError):
            seen.extend(os.read(ours, 1 << 16))
        return b"keys" in seen or b"Traceback" in seen

    remove(lab, "rich")
    seen, (ours, theirs) = bytearray(), pty.openpty()
    for fd in (ours, theirs):
        lab.callback(os.close, fd)
    os.set_blocking(ours, False)
    env = lab.env | {"TERM": "xterm-256color"}
    lab.popen("catledctl", verb, stdout=theirs, stderr=theirs, env=env)
    until(shows_the_leds)
    assert b"Traceback" not in seen
    assert b"\x1b" not in seen


def test_the_simulator_needs_no_library_for_devices(lab):
    remove(lab, "pyudev", "periphery", "rich")
    daemon = lab.start()
    lab.ctl("set", "keys", "level=7")
    assert milliamps(daemon) == pytest.approx([7, 7])


def test_with_nowhere_to_save_it_lights_and_says_so(lab):
    lab.state_dir = lab.folder / "a file" / "state"  # which not even root can make
    lab.state_dir.parent.touch()
    daemon = lab.start()
    lab.ctl("set", "keys", "level=7")
    assert milliamps(daemon) == pytest.approx([7, 7])
    assert daemon.end() == 0
    assert str(lab.state_dir) in daemon.log()
    assert "Traceback" not in daemon.log()
