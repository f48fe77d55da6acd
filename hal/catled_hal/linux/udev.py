"""List devices from sysfs, which every image has, and hear from udev of those that come and go."""

import os
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from ..errors import IoFault
from .faults import faults_of

if TYPE_CHECKING:
    from asyncio import AbstractEventLoop

_SYSFS = Path("/sys")
_WATCHED_SUBSYSTEMS = (
    *("gpio", "spidev", "i2c-dev", "pwm", "leds", "backlight"),
    *("hwmon", "iio", "power_supply"),
)
_ATTRIBUTE_BYTES = 4096


def read_attribute(path: Path | str) -> str:
    """Not through a buffered file, which would take a driver's EAGAIN for "no data yet"."""
    fd = os.open(path, os.O_RDONLY)
    try:
        return os.read(fd, _ATTRIBUTE_BYTES).decode(errors="replace").strip()
    finally:
        os.close(fd)


class Found(NamedTuple):
    name: str  # the kernel's, such as gpiochip0
    node: str | None
    sys_path: Path

    def attribute(self, name: str) -> str:
        """Read afresh each time. Empty if there is none."""
        try:
            return read_attribute(self.sys_path / name)
        except OSError:
            return ""


def _found(link: Path) -> Found:
    device = Found(link.name.replace("!", "/"), None, link.resolve())
    if (link / "dev").exists():  # or a battery's uevent, which is slow, would be read for nothing
        for line in device.attribute("uevent").splitlines():
            if line.startswith("DEVNAME="):
                return device._replace(node=f"/dev/{line.removeprefix('DEVNAME=')}")
    return device


def devices(subsystem: str) -> list[Found]:
    found: list[Found] = []
    for folder in (_SYSFS / "bus" / subsystem / "devices", _SYSFS / "class" / subsystem):
        with faults_of(f"the list of {subsystem} devices"), suppress(FileNotFoundError):
            found += [_found(link) for link in folder.iterdir() if link.is_dir()]
    return sorted(found, key=lambda device: (len(device.name), device.name))


def find(
    subsystem: str, name: str, node_prefix: str, alias: Callable[[Found], str]
) -> tuple[Found | None, str]:
    """The device that `name` means, as a path, a number or its alias, and the node looked for."""
    node = os.path.realpath(name) if name.startswith("/") else node_prefix + name
    matches = [each for each in devices(subsystem) if each.node == node or alias(each) == name]
    if len(matches) > 1:
        raise IoFault(f"{name} is ambiguous: it matches {', '.join(d.name for d in matches)}")
    return (matches[0] if matches else None), node


def watch(loop: "AbstractEventLoop", on_change: Callable[[], None]) -> None:
    """Without udevd this stays silent, so callers keep a slow retry as well."""
    with faults_of("the udev monitor"):
        try:
            import pyudev

            monitor = pyudev.Monitor.from_netlink(pyudev.Context())
        except ImportError as error:  # pyudev raises this, or OSError, if there is no libudev
            raise IoFault(f"the udev monitor needs pyudev and libudev: {error}") from error
        for subsystem in _WATCHED_SUBSYSTEMS:
            monitor.filter_by(subsystem)
        monitor.start()

    def drain() -> None:
        changed = True  # stays so on ENOBUFS, which means that events were lost
        with suppress(OSError):
            events = list(iter(lambda: monitor.poll(timeout=0), None))
            changed = any(event.action in ("add", "remove") for event in events)
        if changed:
            on_change()

    loop.add_reader(monitor.fileno(), drain)
