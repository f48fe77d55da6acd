"""Who may import whom, and the names that other programs rely on."""

import ast
import re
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
    "daemon/catled": {"catled_dbus", "catled_hal", "rich", "systemd", "pytest"},
}
DAEMON = "daemon/catled"
# The daemon's folders. Each may import only those before it.
ROOMS = "loop words chips light scenes config saved core host bus main ctl testing"
MUST_NOT_KNOW = {
    "hal/catled_hal/sim": {"driver", "families", "linux", "parts"},
    f"{DAEMON}/words": {"loop", "catled_dbus", "catled_hal"},
    f"{DAEMON}/chips": {"catled_dbus"},
    f"{DAEMON}/light": {"chips", "catled_dbus"},
    f"{DAEMON}/ctl": {"core", "bus", "main"},
}


def imports(folder):
    """The other packages that its files import, and the folders beside it in its own."""
    outside, beside = set(), set()
    for path in (ROOT / folder).rglob("*.py"):
        depth = len(path.relative_to(ROOT / folder).parts)
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                outside |= {each.name for each in node.names}
            elif isinstance(node, ast.ImportFrom) and node.level in (0, depth + 1):
                names = {node.module} if node.module else {each.name for each in node.names}
                (beside if node.level else outside).update(names)
    assert outside
    return [{name.partition(".")[0] for name in found} for found in (outside, beside)]


def folders(parent):
    return {path.parent.name for path in (ROOT / parent).glob("*/*.py")}


@pytest.mark.parametrize("folder", MAY_IMPORT)
def test_a_package_imports_only_what_it_may(folder):
    assert imports(folder)[0] - sys.stdlib_module_names <= MAY_IMPORT[folder]


@pytest.mark.parametrize("room", sorted(folders(DAEMON)))
def test_imports_run_one_way(room):
    before = ROOMS.split()[: ROOMS.split().index(room)]
    assert imports(f"{DAEMON}/{room}")[1] <= {*before, "__version__"}


@pytest.mark.parametrize("folder", MUST_NOT_KNOW)
def test_a_folder_knows_nothing_of_what_is_not_its_business(folder):
    assert set.union(*imports(folder)) & MUST_NOT_KNOW[folder] == set()


def test_each_file_of_the_daemon_is_in_a_folder_and_the_tests_mirror_those():
    assert [path.name for path in (ROOT / DAEMON).glob("*.py")] == ["__init__.py"]
    assert folders("tests") - {"support", "bench", "vm"} == folders(DAEMON) | {"hal", "dbus"}


def test_a_daemon_with_no_scenes_loads_none_of_their_code(lab):
    imported = lab.start(PYTHONPROFILEIMPORTTIME="1").log()
    assert "catled.light.lights" in imported
    assert re.findall(r"catled\.(?:scenes\.(?:scenes|facts|sources)|words\.cond)", imported) == []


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
