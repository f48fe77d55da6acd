"""Who may import whom, and the names that other programs rely on."""

import ast
import sys
from pathlib import Path

import pytest

import catled_dbus
import catled_hal
from support import ROOT
from support.buses import FLAVOURS

LIBRARY = {"dbus_next", "dbus_fast"}
MAY_IMPORT = {
    "hal/catled_hal": {"periphery", "pyudev"},
    "hal/catled_hal/families": set(),
    "hal/catled_hal/sim": set(),
    "dbus/catled_dbus": LIBRARY,
    "daemon/catled": {"catled_dbus", "catled_hal", "rich", "systemd"},
}
# Within a package, by folder: the siblings that it must know nothing of.
MUST_NOT_KNOW = {
    "hal/catled_hal/sim": {"driver", "families", "linux", "parts"},
    "daemon/catled/chips": {"light", "saved", "bus", "core", "ctl"},
    "daemon/catled/light": {"saved", "bus", "core", "ctl"},
    "daemon/catled/saved": {"bus", "core", "ctl"},
    "daemon/catled/bus": {"service", "ctl"},
}


def imports(folder, level):
    """The first names of what is imported with so many leading dots."""
    found = set()
    for path in (ROOT / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom) and node.level == level:
                found |= {node.module} if node.module else {each.name for each in node.names}
            elif isinstance(node, ast.Import) and level == 0:
                found |= {each.name for each in node.names}
    assert found
    return {name.partition(".")[0] for name in found}


@pytest.mark.parametrize("folder", MAY_IMPORT)
def test_a_package_imports_only_what_it_may(folder):
    assert imports(folder, level=0) - sys.stdlib_module_names <= MAY_IMPORT[folder]


@pytest.mark.parametrize("folder", MUST_NOT_KNOW)
def test_a_request_flows_one_way(folder):
    assert imports(folder, level=2) & MUST_NOT_KNOW[folder] == set()


def test_no_folder_hides_a_library():
    assert [*ROOT.glob("*/__init__.py")] == []


def test_the_public_names_stay():
    assert set(catled_hal.__all__) >= {
        "ChipFault",
        "Driver",
        "HalError",
        "LinuxBoard",
        "PARTS",
        "SimulatedBoard",
        "Wiring",
        "WiringError",
        "open_chip",
    }
    assert set(catled_dbus.__all__) >= {
        "AccessDenied",
        "BadConfig",
        "Client",
        "Error",
        "InvalidArgs",
        "Led",
        "LimitsExceeded",
        "NoBus",
        "NoDaemon",
        "NoSuchHold",
        "Unavailable",
        "UnknownObject",
        "connect",
    }


def test_the_daemon_loads_neither_openssl_nor_glib(lab):
    lab.flavour = FLAVOURS["debian-on-broker"]  # where GLib is there to be loaded
    loaded = Path(f"/proc/{lab.start().process.pid}/maps").read_text()
    assert "libsystemd" in loaded
    assert "libssl" not in loaded
    assert "libglib" not in loaded
