"""A second systemd, which boots and shuts down on the guest's root and devices while we watch.

The guest's own never finishes its boot, as the tests are part of it, and its shutdown ends them.
"""

import shutil
from pathlib import Path

from system import eventually, run, unit_property

UNIT = "container.service"
FOLDER = Path("/var/lib/test-container")
CGROUP = Path("/sys/fs/cgroup/system.slice", UNIT)

# The devices, and these tests, are left to the guest's own systemd.
MASKED = """guest-tests.service systemd-udevd.service systemd-udevd-control.socket
    systemd-udevd-kernel.socket systemd-udev-trigger.service systemd-journald-audit.socket"""
INIT = f"""
    umount /sys/fs/cgroup
    mount -t cgroup2 cgroup2 /sys/fs/cgroup
    for folder in /run /tmp /var/tmp /var/log; do mount -t tmpfs -o mode=755 tmpfs $folder; done
    mkdir /run/systemd
    cp -a {FOLDER}/units /run/systemd/system.control
    exec env -i container=test /sbin/init
"""


class Container:
    def __init__(self):
        self.units = FOLDER / "units"
        self.units.mkdir(parents=True)
        for unit in MASKED.split():
            (self.units / unit).symlink_to("/dev/null")
        (FOLDER / "init").write_text(INIT)

    def add_gate(self, name, before):
        """A unit that holds the boot up until it is opened, and the shutdown until it is shut."""
        (self.units / f"{name}.service").write_text(
            f"[Unit]\nDefaultDependencies=no\nBefore={before} shutdown.target\n"
            "Conflicts=shutdown.target\n[Service]\nType=oneshot\nRemainAfterExit=yes\n"
            f"ExecStart=sh -c 'until test -e {FOLDER}/{name}; do sleep 1; done'\n"
            f"ExecStop=sh -c 'while test -e {FOLDER}/{name}; do sleep 1; done'\n"
        )
        (self.units / f"{before}.wants").mkdir(exist_ok=True)
        (self.units / f"{before}.wants/{name}.service").symlink_to(f"../{name}.service")

    def open_gate(self, name):
        (FOLDER / name).touch()

    def shut_gate(self, name):
        (FOLDER / name).unlink()

    def boot(self):
        namespaces = "--pid", "--mount", "--cgroup", "--uts", "--ipc"
        run(
            *("systemd-run", f"--unit={UNIT}", "--collect", "-pDelegate=yes"),
            *("-pKillSignal=SIGKILL", "unshare", *namespaces, "--fork", "--mount-proc"),
            *("sh", "-e", FOLDER / "init"),
        )
        outside = unit_property(UNIT, "MainPID")
        children = Path(f"/proc/{outside}/task/{outside}/children")
        eventually(lambda: bool(children.read_text()), True)
        self.pid = children.read_text().strip()
        eventually(Path(f"/proc/{self.pid}/root/run/systemd/system.control").exists, True, 60)

    def run(self, *command, check=True):
        return run("nsenter", f"--target={self.pid}", "--all", *command, check=check).stdout.strip()

    def state(self, unit=None):
        question = ["is-active", unit] if unit else ["is-system-running"]
        return self.run("systemctl", *question, check=False)

    def is_on(self):
        return CGROUP.exists()

    def remove(self):
        if self.is_on():
            print(self.run("journalctl", "--lines=80", "--output=short-monotonic", check=False))
            run("systemctl", "stop", UNIT, check=False)
        shutil.rmtree(FOLDER)
