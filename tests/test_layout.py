"""Who may import whom, and the names that other programs rely on."""

import ast
import asyncio
import os
import re
import sys
from contextlib import closing
from pathlib import Path
from unittest.mock import MagicMock, Mock, call

import periphery
import pytest
import pyudev
from dbus_fast.aio import MessageBus

import catled_dbus
import catled_hal
from catled_dbus.connection import Connection
from catled_hal.devices import LineSpec, Segment
from catled_hal.linux import gpio, gpio_chips, i2c, udev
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
ROOMS = "loop words chips light engine sensors scenes config storage core host bus main"
ROOMS += " ctl activity testing"
MUST_NOT_KNOW = {
    "hal/catled_hal/sim": {"driver", "families", "linux", "parts"},
    f"{DAEMON}/words": {"loop", "catled_dbus", "catled_hal"},
    f"{DAEMON}/chips": {"catled_dbus"},
    f"{DAEMON}/light": {"loop", "chips", "catled_dbus"},
    f"{DAEMON}/engine": {"chips", "catled_dbus"},
    f"{DAEMON}/activity": {"config", "core", "bus", "main"},
    f"{DAEMON}/ctl": {"core", "bus", "main"},
}
# An image may lack these, so they may be imported where they are used.
OPTIONAL = ("dbus_fast", "importlib.metadata", "periphery", "pyudev", "rich")
# The files that may import anything else inside a function, and why.
IMPORTS_LATE = {
    f"{DAEMON}/activity/main.py": "it keeps ssl out before asyncio is loaded",
    f"{DAEMON}/ctl/main.py": "it loads only the verb that runs",
    f"{DAEMON}/ctl/watch/command.py": "the screen needs rich",
    f"{DAEMON}/main/start.py": "it blocks signals and keeps ssl out before asyncio is loaded",
    f"{DAEMON}/scenes/facts.py": "it loads only the sources of conditions that are used",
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


def imports_in_functions(path):
    """The modules that its functions import, with "?" for one that is named at run time."""
    functions = ast.FunctionDef, ast.AsyncFunctionDef, ast.Lambda
    for function in ast.walk(ast.parse(path.read_text())):
        for node in ast.walk(function) if isinstance(function, functions) else ():
            if isinstance(node, ast.Import):
                yield from (each.name for each in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield "." * node.level + (node.module or "")
            elif isinstance(node, ast.Name | ast.Attribute) and ast.unparse(node).endswith(
                ("import_module", "__import__")
            ):
                yield "?"


def folders(parent):
    return {path.parent.name for path in (ROOT / parent).glob("*/*.py")}


@pytest.mark.parametrize("folder", MAY_IMPORT)
def test_a_package_imports_only_what_it_may(folder):
    assert imports(folder)[0] - sys.stdlib_module_names <= MAY_IMPORT[folder]


@pytest.mark.parametrize("room", sorted(folders(DAEMON)))
def test_imports_run_one_way(room):
    before = ROOMS.split()[: ROOMS.split().index(room)]
    assert imports(f"{DAEMON}/{room}")[1] <= {*before, "__version__"}


def test_imports_stand_at_the_top_of_their_files():
    late = {
        str(path.relative_to(ROOT))
        for package in (DAEMON, "dbus/catled_dbus", "hal/catled_hal")
        for path in (ROOT / package).rglob("*.py")
        if any(not name.startswith(OPTIONAL) for name in imports_in_functions(path))
    }
    assert sorted(late - IMPORTS_LATE.keys()) == []


@pytest.mark.parametrize("folder", MUST_NOT_KNOW)
def test_a_folder_knows_nothing_of_what_is_not_its_business(folder):
    assert set.union(*imports(folder)) & MUST_NOT_KNOW[folder] == set()


def test_each_file_of_the_daemon_is_in_a_folder_and_the_tests_mirror_those():
    assert [path.name for path in (ROOT / DAEMON).glob("*.py")] == ["__init__.py"]
    assert folders("tests") - {"support", "bench", "vm"} == folders(DAEMON) | {"hal", "dbus"}


def test_a_daemon_with_no_scenes_loads_no_source_of_conditions(lab):
    imported = lab.start(PYTHONPROFILEIMPORTTIME="1").log()
    assert "catled.chips.supervisor" in imported
    assert "catled.scenes.sources" not in imported


# What periphery cannot do, by the file in hal/catled_hal/linux that does it.
OWN_IOCTLS = {
    "train.py": "pulse trains",
    "gpio_abi.py": "a line from the fd store, and the calls of the scan of lines",
    "smbus.py": "an SMBus-only adapter",
    "spi_message.py": "an SPI message that one plain transfer cannot carry",
}
OWN_OPENS = {
    "gpio_chips.py": "a gpiochip, to scan its lines",
    "smbus.py": "an SMBus-only adapter",
    "uleds.py": "/dev/uleds",
    **dict.fromkeys(["class_devices.py", "i2c.py", "spi_neighbours.py", "udev.py"], "sysfs"),
}


def hal_files_with(pattern):
    paths = (ROOT / "hal").rglob("*.py")
    return {path.name: text for path in paths if re.search(pattern, text := path.read_text(), re.M)}


def test_our_own_ioctls_stay_where_periphery_cannot_do_the_job_and_say_why():
    found = hal_files_with(r"^\s*(import|from) fcntl|\)\.ioctl\b")
    assert found.keys() == OWN_IOCTLS.keys()
    assert all("periphery" in ast.get_docstring(ast.parse(text)) for text in found.values())
    assert hal_files_with(r"\bopen\(").keys() == OWN_OPENS.keys()
    assert hal_files_with(r"^\s*(import|from) periphery").keys() == {"library.py"}


def test_periphery_opens_each_kind_of_device_and_moves_its_data(tmp_path, monkeypatch):
    for name in ("CdevGPIO", "I2C", "SPI"):
        monkeypatch.setattr(periphery, name, MagicMock())
    (tmp_path / "name").write_text("adapter")
    monkeypatch.setattr(udev, "devices", lambda _: [udev.DeviceInfo("x", os.devnull, tmp_path)])
    monkeypatch.setattr(gpio, "find_line", lambda _: gpio_chips.LineInfo(os.devnull, 5, "EN", None))
    monkeypatch.setattr(i2c, "claim_address", Mock())
    board = catled_hal.LinuxBoard(keeper=None)

    with closing(board.output(LineSpec("EN"), False)) as line:
        line.write(True)
    assert periphery.CdevGPIO.mock_calls[0].args == (os.devnull, 5, "low")
    assert periphery.CdevGPIO.return_value.method_calls == [call.write(True), call.close()]

    with closing(board.spi(os.devnull, 1000)) as port:
        port.exchange([Segment(b"ab", 1000)])
    assert periphery.SPI.mock_calls[0] == call(os.devnull, 0, 1000)
    assert periphery.SPI.return_value.method_calls == [call.transfer(b"ab"), call.close()]

    with closing(board.i2c(os.devnull, 0x66)) as port:
        port.transfer(b"ab")
    adapter = periphery.I2C.return_value
    assert periphery.I2C.mock_calls[0] == call(os.devnull)
    assert call.Message(b"ab") in adapter.method_calls
    assert adapter.method_calls[-2:] == [
        call.transfer(0x66, [adapter.Message.return_value]),
        call.close(),
    ]


def test_pyudev_lists_the_devices(monkeypatch):
    chip = Mock(sys_name="gpiochip7", device_node="/dev/gpiochip7", sys_path="/sys/devices/x")
    monkeypatch.setattr(pyudev.Context, "list_devices", lambda _, subsystem: [chip])
    assert udev.devices("gpio") == [("gpiochip7", "/dev/gpiochip7", Path("/sys/devices/x"))]


def dbus_files_with(pattern):
    paths = (ROOT / "dbus/catled_dbus").glob("*.py")
    return {path.name for path in paths if re.search(pattern, path.read_text(), re.MULTILINE)}


def test_one_small_file_imports_the_dbus_library_and_uses_its_private_api():
    assert dbus_files_with(r"^\s*(from|import) dbus_(next|fast)") == {"library.py"}
    assert len((ROOT / "dbus/catled_dbus/library.py").read_text().splitlines()) < 250
    for path in (ROOT / "dbus/catled_dbus").glob("*.py"):
        nodes = list(ast.walk(ast.parse(path.read_text())))
        bases = {ast.unparse(b) for n in nodes if isinstance(n, ast.ClassDef) for b in n.bases}
        foreign = {
            node.attr
            for node in nodes
            if isinstance(node, ast.Attribute)
            and re.match("_[a-z]", node.attr)
            and ast.unparse(node.value) not in ("self", "self._client")
        }
        if path.name != "library.py":
            assert foreign <= {"_connect"}, path.name
            assert bases.isdisjoint({"Bus", "Message", "SizedMessage", "Variant"}), path.name


def test_the_dbus_library_authenticates_parses_and_marshals():
    """All that we read of the wire format is the guard's two lengths, and we write none of it."""
    assert dbus_files_with(r"AUTH |BEGIN|NEGOTIATE_|\.pack|to_bytes|from_bytes") == set()
    assert dbus_files_with(r"\.unpack") == {"guard.py"}
    assert (ROOT / "dbus/catled_dbus/guard.py").read_text().count(".unpack") == 1
    assert dbus_files_with(r"socket\.socket\(|sendall|sendmsg|(sock|socket)\.send") == {
        "library.py"
    }


def test_the_daemon_and_both_clients_sit_on_the_librarys_message_bus(lab):
    async def connect():
        async with catled_dbus.connect(lab.bus.address) as client:
            return client

    with catled_dbus.sync.connect(lab.bus.address) as blocking:
        for client in asyncio.run(connect()), blocking._inner:
            assert type(client._connection) is Connection  # which the daemon's Server takes too
            assert isinstance(client._connection._bus, MessageBus)
            assert type(client._connection._bus).connect is MessageBus.connect
            assert type(client._connection._bus).call is MessageBus.call
            assert type(client._connection._bus).send is MessageBus.send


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
