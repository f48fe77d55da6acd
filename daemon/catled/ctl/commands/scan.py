"""`scan` lists what this board offers, as a config spells it. It claims and changes nothing."""

from argparse import Namespace
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

from catled_hal import ChipFault
from catled_hal.channels import quantity_of
from catled_hal.devices import SensorKind, SensorSpec
from catled_hal.linux import class_devices, gpio_chips, pwm, sensors, spi, udev

from ..output import Cell, complain, print_json, print_table, say

Found = dict[str, Any]  # the config's `key` and `value`, the kernel's `device`, and a `note`


def _found(key: str, value: str, device: str, note: str = "") -> Found:
    return {"key": key, "value": value, "device": device, "note": note}


def _lines() -> Iterator[Found]:
    chips = []
    for node in gpio_chips.chip_nodes():
        try:
            with gpio_chips.opened(node) as chip:
                chips.append((chip.name, chip.label, chip.lines()))
        except ChipFault as fault:
            complain(str(fault), "with sudo, its lines are listed too")
    labels = Counter(label for _, label, _ in chips)
    names = Counter(line.name for _, _, lines in chips for line in lines)
    for name, label, lines in chips:
        for line in lines:
            # The spelling that best survives renumbering, of those that are unambiguous.
            place = f"{label if label and labels[label] == 1 else name}:{line.offset}"
            usable = line.name and names[line.name] == 1 and not line.name.isdecimal()
            note = f"in use by {line.holder}" if line.holder else ""
            yield _found("enable", line.name if usable else place, f"{name}:{line.offset}", note)


def _spi() -> Iterator[Found]:
    for device in udev.devices("spidev"):
        number = device.name.removeprefix("spidev")
        yield _found("spi", number, device.name, f'or "{spi.stable_name(device)}"')


def _i2c() -> Iterator[Found]:
    for device in udev.devices("i2c-dev"):
        number = device.name.removeprefix("i2c-")
        yield _found("i2c", number, device.name, f'or "{device.attribute("name")}"')


def _pwms() -> Iterator[Found]:
    for chip in udev.devices("pwm"):
        for channel in range(int(chip.attribute("npwm") or 0)):
            note = f'or "{pwm.stable_name(chip)}:{channel}"'
            yield _found("blank_pwm", f"{chip.name}:{channel}", chip.name, note)


def _channels(*kinds: SensorKind) -> Iterator[tuple[Found, str]]:
    """Yield each input of these kinds of device, with its unit."""
    for kind in kinds:
        devices = udev.devices(kind)
        names = Counter(sensors.device_name(kind, device) for device in devices)
        for device in devices:
            name = sensors.device_name(kind, device)
            for channel in sensors.channels(kind, device):
                label = device.attribute(f"{channel.removeprefix('/')}_label")
                spec = SensorSpec(kind, (name if names[name] == 1 else device.name) + channel)
                yield _found(kind, spec.name, device.name, label), quantity_of(spec).unit


def _supplies() -> Iterator[Found]:
    return (found for found, unit in _channels("hwmon", "iio", "power_supply") if unit == "V")


def _sensors() -> Iterator[Found]:
    for found, unit in _channels("iio", "hwmon", "thermal"):
        yield found | {"note": ", ".join(filter(None, (found["note"], unit)))}
    for device in udev.devices("power_supply"):
        if device.attribute("type") in ("Battery", "UPS"):
            yield _found("battery", device.name, device.name, "%")
    for device in udev.devices("net"):
        yield _found("traffic", device.name, device.name, "B/s")


def _kernel_leds() -> Iterator[Found]:
    for subsystem in class_devices.CLASSES:
        for device in udev.devices(subsystem):
            name = device.sys_path.name
            if device.sys_path.parent.name != "uleds":  # as a `sysfs` LED of our own is
                yield _found("kernel", name, f"{subsystem}/{name}", _about(device))


def _about(device: udev.DeviceInfo) -> str:
    triggers = ""
    with suppress(OSError):  # the list can exceed the page that `attribute` reads
        triggers = (device.sys_path / "trigger").read_text(errors="replace")
    trigger = triggers.partition("[")[2].partition("]")[0]
    facts = [f"{device.attribute('max_brightness')} level(s)"]
    facts += map(device.attribute, ("multi_index", "type", "scale"))
    facts += [f"trigger {trigger}"] if trigger not in ("", "none") else []
    return ", ".join(fact for fact in facts if fact not in ("", "unknown"))


# By JSON key: the title, how to list them, and what to try if there are none.
_SECTIONS: dict[str, tuple[str, Callable[[], Iterator[Found]], str]] = {
    "lines": ("GPIO lines, for gpio, enable, latch, blank, data and clock", _lines, ""),
    "spi": ("SPI devices", _spi, " Is SPI enabled, with spidev? Raspberry Pi: dtparam=spi=on"),
    "i2c": ("I2C buses", _i2c, " Is i2c-dev loaded? Raspberry Pi: also dtparam=i2c_arm=on"),
    "pwm": ("PWMs, for pwm and blank_pwm", _pwms, ""),
    "supplies": ("Supply sensors, for [supply.NAME]", _supplies, ""),
    "sensors": ("Sensors, for [sensor.NAME]", _sensors, ""),
    "kernel": ("Kernel LEDs and backlights, for [led.NAME]", _kernel_leds, ""),
}


def scan(arguments: Namespace) -> None:
    found = {key: list(find()) for key, (_, find, _) in _SECTIONS.items()}
    if arguments.json:
        print_json(found)
        return
    for key, (title, _, hint) in _SECTIONS.items():
        say(f"{title}:" if found[key] else f"{title}: none.{hint}")
        rows: list[list[Cell]] = [
            [f'  {each["key"]} = "{each["value"]}"', each["device"], each["note"]]
            for each in found[key]
        ]
        if rows:
            print_table(("", "", ""), rows)
    say()
    say("Next: describe each chip in /etc/catled/catled.toml (see `man catled.toml`), then run")
    say("`catledctl check`, `sudo catledctl reload` and `sudo catledctl test`.")
