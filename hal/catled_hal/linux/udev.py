"""This module lists devices, and hears of those that come and go, through pyudev.

An image may have no pyudev or no libudev. Devices are then listed by walking sysfs, and there are
no events.
"""

import os
import threading
from asyncio import AbstractEventLoop
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from ..errors import IoFault
from .faults import faults_of

_SYSFS = Path("/sys")
_WATCHED_SUBSYSTEMS = (
    *("gpio", "spidev", "i2c-dev", "pwm", "leds", "backlight"),
    *("hwmon", "iio", "power_supply", "thermal"),
)
_ATTRIBUTE_BYTES = 4096

_context_lock = threading.Lock()  # libudev's objects are for one thread at a time


def read_attribute(path: Path | str) -> str:
    """Read a sysfs file unbuffered, as a buffered file would hide a driver's EAGAIN."""
    fd = os.open(path, os.O_RDONLY)
    try:
        return os.read(fd, _ATTRIBUTE_BYTES).decode(errors="replace").strip()
    finally:
        os.close(fd)


class DeviceInfo(NamedTuple):
    """This locates a device in /dev and in sysfs."""

    name: str  # the kernel's, such as gpiochip0
    node: str | None
    sys_path: Path

    def attribute(self, name: str) -> str:
        """Read an attribute from sysfs, where libudev would cache it. A missing one is ""."""
        try:
            return read_attribute(self.sys_path / name)
        except OSError:
            return ""


@cache
def _context() -> Any:
    """Return the pyudev context for listing devices, or None if the image cannot make one."""
    try:
        import pyudev

        return pyudev.Context()
    except (ImportError, OSError):  # pyudev raises either if there is no libudev
        return None


def devices(subsystem: str) -> list[DeviceInfo]:
    """List the devices of a subsystem in natural order, with gpiochip2 before gpiochip10."""
    with _context_lock, faults_of(f"the list of {subsystem} devices"):
        if (context := _context()) is None:
            found = _walk_sysfs(subsystem)
        else:
            found = [
                DeviceInfo(device.sys_name, device.device_node, Path(device.sys_path))
                for device in context.list_devices(subsystem=subsystem)
            ]
    return sorted(found, key=lambda device: (len(device.name), device.name))


def _walk_sysfs(subsystem: str) -> list[DeviceInfo]:
    found: list[DeviceInfo] = []
    for folder in (_SYSFS / "bus" / subsystem / "devices", _SYSFS / "class" / subsystem):
        with suppress(FileNotFoundError):
            found += [_device_at(link) for link in folder.iterdir() if link.is_dir()]
    return found


def _device_at(link: Path) -> DeviceInfo:
    device = DeviceInfo(link.name.replace("!", "/"), None, link.resolve())
    if (link / "dev").exists():  # or a battery's uevent, which is slow, would be read for nothing
        for line in device.attribute("uevent").splitlines():
            if line.startswith("DEVNAME="):
                return device._replace(node=f"/dev/{line.removeprefix('DEVNAME=')}")
    return device


def find(
    subsystem: str, name: str, node_prefix: str, alias: Callable[[DeviceInfo], str]
) -> tuple[DeviceInfo | None, str]:
    """Return the device that `name` means, if any, and the node that was looked for.

    `name` is a path, the number that follows `node_prefix`, or what `alias` gives for the device.
    """
    node = os.path.realpath(name) if name.startswith("/") else node_prefix + name
    matches = [each for each in devices(subsystem) if each.node == node or alias(each) == name]
    if len(matches) > 1:
        raise IoFault(f"{name} is ambiguous: it matches {', '.join(d.name for d in matches)}")
    return (matches[0] if matches else None), node


def watch(
    loop: AbstractEventLoop,
    on_change: Callable[[], None],
    subsystems: Iterable[str] = _WATCHED_SUBSYSTEMS,
) -> None:
    """Call `on_change` on `loop` whenever a device comes or goes.

    Without udevd this stays silent, so callers keep a slow retry as well.
    """
    with faults_of("the udev monitor"):
        try:
            import pyudev

            monitor = pyudev.Monitor.from_netlink(pyudev.Context())
        except ImportError as error:  # pyudev raises this, or OSError, if there is no libudev
            raise IoFault(f"the udev monitor needs pyudev and libudev: {error}") from error
        for subsystem in subsystems:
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
