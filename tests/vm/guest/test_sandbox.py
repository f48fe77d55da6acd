"""What the daemon's user and its unit may do, and what they may not."""

import grp
import json
import os
import pwd
import re
import stat
from pathlib import Path

import pytest
from circuits import config, ezdim_ma, wire
from pytest import approx
from service import UNIT
from system import run
from wires import Kind

NODES = {"gpio": "/dev/gpiochip0", "i2c": "/dev/i2c-7", "spi": "/dev/spidev0.0"}

# How Raspberry Pi OS hands the buses and PWMs to its groups.
PI_RULES = """\
SUBSYSTEM=="gpio", GROUP="gpio", MODE="0660"
SUBSYSTEM=="i2c-dev", GROUP="i2c", MODE="0660"
SUBSYSTEM=="spidev", GROUP="spi", MODE="0660"
SUBSYSTEM=="pwm", PROGRAM="/bin/sh -c 'chgrp -R gpio /sys%p && chmod -R g=u /sys%p'"
"""
PWM_EXPORT = "/sys/class/pwm/pwmchip0/export"


def may_write(path, *groups):
    opened = run(
        "sh", "-c", f": >>{path}", user="nobody", group="nogroup", extra_groups=groups, check=False
    )
    return opened.returncode == 0


@pytest.fixture
def pi_groups(service):
    rules = Path("/etc/udev/rules.d/99-com.rules")
    for group in NODES:
        run("groupadd", "--system", "--force", group)
    rules.write_text(PI_RULES)
    run("modprobe", "i2c-dev")
    run("udevadm", "control", "--reload")
    run("udevadm", "trigger", "--settle", *NODES.values(), Path(PWM_EXPORT).parent)
    yield
    rules.unlink()
    run("udevadm", "control", "--reload")
    run("chgrp", "root", PWM_EXPORT, *NODES.values())
    run("chmod", "g=", PWM_EXPORT, *NODES.values())


def test_the_exposure_is_no_more_than_the_manual_says(service, record_figure):
    report = run("systemd-analyze", "security", UNIT).stdout
    exposure = float(re.search(r"Overall exposure level for \S+ ([\d.]+)", report)[1])
    record_figure(f"exposure of the unit: {exposure}")
    assert exposure <= 1.2, report


def test_it_runs_as_its_own_user_with_no_capability(service):
    service.start(config("cat4003b"))
    lines = Path(f"/proc/{service.pid}/status").read_text().splitlines()
    status = {key: values for key, *values in map(str.split, lines)}
    assert status["Uid:"] == [str(pwd.getpwnam("catled").pw_uid)] * 4
    assert status["Gid:"] == [str(grp.getgrnam("catled").gr_gid)] * 4
    assert int(status["CapBnd:"][0], 16) == 0
    assert (status["NoNewPrivs:"], status["Seccomp:"]) == (["1"], ["2"])


def test_the_sandbox_lets_through_what_leds_need_and_no_more(board, service, tmp_path):
    probe, report = Path(__file__).with_name("sandbox_probe.py"), tmp_path / "report"
    service.override(
        "Type=oneshot",
        "Restart=no",
        "TimeoutStartSec=20",
        "ExecStart=",
        f"ExecStart=python3 {probe}",
        f"StandardOutput=file:{report}",
        "StandardError=journal",
    )
    service.systemctl("start")
    assert json.loads(report.read_text()) == {
        "pwm": "works",
        "uleds": "works",
        "sensor": "works",
        "priority 10": "works",
        "priority 11": "EPERM",
        "ip socket": "EAFNOSUPPORT",
        "write the config": "EROFS",
        "another device": "EPERM",
    }
    assert 25_000 in [int.from_bytes(event.data, "little") for event in board.events(Kind.PWM, 0)]


def test_the_kernels_settings_and_other_programs_temporary_files_are_out_of_reach(service):
    Path("/tmp/secret").touch()
    service.start(config("cat4003b"))
    root = Path(f"/proc/{service.pid}/root")
    names = os.listdir(root / "proc")
    assert {name for name in names if not name.isdecimal()} == {"self", "thread-self"}
    for settings in "sys/fs/cgroup", "sys/kernel/debug":
        assert os.statvfs(root / settings).f_flag & os.ST_RDONLY, settings
    is_read_only = os.statvfs(root / "sys/module").f_flag & os.ST_RDONLY
    # Debian 13's systemd leaves /sys itself writable, also under ProtectKernelTunables=.
    assert is_read_only or 'VERSION_ID="12"' not in Path("/etc/os-release").read_text()
    assert not (root / "tmp/secret").exists()


def test_a_drop_in_may_set_a_security_label(board, service):
    assert Path("/sys/module/apparmor/parameters/enabled").read_text() == "Y\n"
    service.override("AppArmorProfile=unconfined")
    chip = wire(board, "cat4003b")
    service.start(config("cat4003b"))
    service.set("cat4003b", level=3)
    assert board.light(chip) == approx(ezdim_ma(chip, 3))


def test_a_start_brings_no_warning_and_a_hostname_of_its_own(service, journal):
    service.start(config("cat4003b"))
    warnings = journal.entries("--priority=warning")
    assert [entry["MESSAGE"] for entry in warnings if "catled" in json.dumps(entry)] == []
    assert os.readlink(f"/proc/{service.pid}/ns/uts") != os.readlink("/proc/1/ns/uts")


def test_the_group_cannot_open_the_devices(service):
    run("modprobe", "--all", "i2c-dev", "uleds")
    run("udevadm", "settle")
    for path in map(Path, [*NODES.values(), "/dev/uleds", PWM_EXPORT]):
        assert path.owner() == "catled", path
        assert not path.stat().st_mode & (stat.S_IRWXG | stat.S_IRWXO), path
        assert not may_write(path, "catled"), path


def test_the_groups_of_a_raspberry_pi_keep_their_devices(board, service, pi_groups):
    for group, path in [*NODES.items(), ("gpio", PWM_EXPORT)]:
        assert Path(path).owner() == "catled", path
        assert may_write(path, group), path
        assert not may_write(path, "catled"), path

    chip = wire(board, "cat4003b")
    service.start(config("cat4003b", "pump", "bar"))
    service.set("cat4003b", level=3)
    assert board.light(chip) == approx(ezdim_ma(chip, 3))
    assert service.unit("StatusText") == "3 chips ready"
