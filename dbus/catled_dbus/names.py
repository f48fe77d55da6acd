"""This module names the service, its interfaces and its object paths."""

SERVICE = "org.catled1"
ROOT = "/org/catled1"

MANAGER = "org.catled1.Manager"
LED = "org.catled1.Led"
CHIP = "org.catled1.Chip"
SCENE = "org.catled1.Scene"
SENSOR = "org.catled1.Sensor"
EZDIM = "org.catled1.EzDim"
SIMULATOR = "org.catled1.Simulator"

BUS = "org.freedesktop.DBus"
BUS_PATH = "/org/freedesktop/DBus"
INTROSPECTABLE = "org.freedesktop.DBus.Introspectable"
LOG_CONTROL = "org.freedesktop.LogControl1"
LOG_CONTROL_PATH = "/org/freedesktop/LogControl1"
OBJECT_MANAGER = "org.freedesktop.DBus.ObjectManager"
PEER = "org.freedesktop.DBus.Peer"
PROPERTIES = "org.freedesktop.DBus.Properties"

NAME_PATTERN = r"[A-Za-z0-9][A-Za-z0-9_-]*"  # of chips, LEDs, groups, scenes, sensors, supplies
MAX_TEXT_BYTES = 256  # of any name or reason


def led_path(name: str) -> str:
    return f"{ROOT}/led/{name.replace('-', '_')}"


def chip_path(name: str) -> str:
    return f"{ROOT}/chip/{name.replace('-', '_')}"


def scene_path(name: str) -> str:
    return f"{ROOT}/scene/{name.replace('-', '_')}"


def sensor_path(name: str) -> str:
    return f"{ROOT}/sensor/{name.replace('-', '_')}"
