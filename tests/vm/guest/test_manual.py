"""The manual's examples that need a real system, as the package installs them.

Only the names of lines and buses are changed, to the test board's.
"""

import re
import shutil
import subprocess
from pathlib import Path

import package
from circuits import config, ezdim_ma, wire
from pytest import approx
from service import CONFIG
from system import eventually, run
from wires import Line

import bus
from chips import EzDim

MANUAL = Path("/usr/share/doc/catled/docs")
# We are root already, and the host has run `make deb`.
PRELUDE = 'sudo() { "$@"; }; make() { test "$*" = deb; }; '


def examples(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", (MANUAL / page).read_text(), re.M | re.S)


def shell(commands, **options):
    return run("sh", "-ec", PRELUDE + commands, **options).stdout


def test_installing_and_a_first_chip(board, service, tmp_path):
    install, load = examples("install.md", "sh")
    [copy, *light] = examples("wiring.md", "sh")[0].splitlines()
    (tmp_path / "dist").mkdir()
    shutil.copy(package.DEB, tmp_path / "dist/catled_1_all.deb")
    package.purge()
    shell(install, cwd=tmp_path, stdin=subprocess.DEVNULL)
    CONFIG.write_text(config("pump"))
    assert re.search(r"pump +CAT3626 +ready", shell(load))

    chip = board.wire(EzDim.series_b(Line.DIM0, 4))
    shell(copy)
    copied = CONFIG.with_name("conf.d") / "cat4004b.toml"
    try:
        copied.write_text(copied.read_text().replace("GPIO17", "DIM0"))
        shell("\n".join(light))
    finally:
        copied.unlink()
    assert board.light(chip) == approx(ezdim_ma(chip, 12))


def test_the_polkit_rule_admits_the_group_video(board, service):
    chip = wire(board, "cat4003b")
    service.start(config("cat4003b"))
    run("useradd", "--user-group", "--groups=video", "viewer")
    command = ["setpriv", "--reuid=viewer", "--regid=viewer", "--init-groups", "busctl", "call"]
    command += [bus.NAME, "/org/catled1/led/cat4003b", "org.catled1.Led", "Toggle"]
    assert "Access denied" in run(*command, check=False).stderr
    rule = Path("/etc/polkit-1/rules.d/50-catled.rules")
    rule.write_text(*examples("install.md", "js"))
    try:
        eventually(lambda: run(*command, check=False).returncode, 0)
    finally:
        rule.unlink()
    assert board.light(chip) == approx(ezdim_ma(chip, 31))


def test_the_drop_in_keeps_the_daemon_to_the_listed_devices(board, service):
    [drop_in] = examples("install.md", "ini")
    service.override(*drop_in.replace("i2c-1", "i2c-7").splitlines()[1:])
    service.start(config("cat4003b", "pump", "bar"))
    assert service.unit("StatusText") == "2 chips ready, 1 failed"
    assert "DeviceAllow=" in service.get(bus.chip("bar"), "LastError")


def test_five_lines_drive_a_chip_with_no_daemon(board, service):
    chip = board.wire(EzDim.series_b(Line.DIM0, 4))
    script = examples("hal.md", "python")[0].replace("LCD_BL", "DIM0")
    with subprocess.Popen(["python3", "-c", script], stdin=subprocess.PIPE) as process:
        board.await_light(chip, ezdim_ma(chip, 16))
        process.communicate(b"\n")
    assert process.returncode == 0
    board.await_light(chip, chip.dark)
