"""The pytest plugin, as an app's own test suite uses it."""

import re
import sys

import pytest

from support import ROOT
from support.boards import BOARD
from support.daemon import isolated_environment, run

MORE = """
[led.side]
kernel = "rgb:side"
default = "cyan"

[scene.online]
when = "link eth0"
show.flag = "on"
"""
CONFTEST = """
import pytest
from catled.testing import Board

@pytest.fixture
def catled_config():
    return "board.toml"
"""
LISTED = 'pytest_plugins = ["catled.testing"]\n'
TESTS = """
import os, subprocess, catled_dbus

buses = set()

def test_light_faults_and_facts(catled_board):
    buses.add(os.environ["DBUS_SYSTEM_BUS_ADDRESS"])
    with catled_dbus.sync.connect("system") as app:
        app.led("status").show("blue 50%")
    subprocess.run(["catledctl", "set", "meter", "fill=50%"], check=True)
    assert catled_board.milliamps("status") == [0, 0, 10]
    assert catled_board.milliamps("front") == [0, 0, 10, 20, 20, 0, 0]
    catled_board.wait_for("side", [0, 20, 20])
    catled_board.pretend("link eth0")
    assert catled_board.milliamps("flag") == [20]
    catled_board.brownout("pump", 3_600_000)
    assert catled_board.milliamps("status") == [0, 0, 0]
    catled_board.set_plugged("bar", False)
    catled_board.wait_for("flag", [0])
    catled_board.set_plugged("bar", True)
    catled_board.wait_for("flag", [20])

def test_the_next_has_a_fresh_board_on_the_same_bus(catled_board):
    assert catled_board.milliamps("meter") + catled_board.milliamps("flag") == [0] * 5
    assert buses == {catled_board.address}

def test_the_environment_is_put_back():
    assert "CATLED_BUS" not in os.environ
"""


def pytest_in(folder, tests, conftest=CONFTEST, config=BOARD + MORE, cwd=None, **env):
    (folder / "conftest.py").write_text(conftest)
    (folder / "test_app.py").write_text(tests)
    (folder / "board.toml").write_text(config)
    env = isolated_environment(PYTEST_DISABLE_PLUGIN_AUTOLOAD="1") | env
    command = [sys.executable, "-m", "pytest", "-q", "-Werror", "-p", "no:cacheprovider"]
    return run(*command, folder, cwd=cwd or folder, env=env).stdout


def test_an_app_is_tested_with_no_entry_point(tmp_path):
    assert "3 passed in" in (printed := pytest_in(tmp_path, TESTS, CONFTEST + LISTED)), printed


@pytest.mark.parametrize("conftest", ["", LISTED], ids=["alone", "and listed"])
def test_the_entry_point_gives_the_fixture(tmp_path, conftest):
    test = "def test(catled_board): assert catled_board.milliamps('backlight') == [15.323]"
    printed = pytest_in(tmp_path, test, conftest, PYTEST_DISABLE_PLUGIN_AUTOLOAD="")
    assert "1 passed in" in printed, printed


def test_a_failure_shows_the_light_and_the_daemons_log(tmp_path):
    test = "def test(catled_board): catled_board.wait_for('flag', [20], timeout_s=0)"
    printed = pytest_in(tmp_path, test, CONFTEST + LISTED)
    assert "flag shows [0.0] mA, not [20]" in printed
    assert "6 chips ready" in printed


@pytest.mark.parametrize("zone", ["Asia/Tokyo", "America/Lima"])
def test_a_pretended_time_counts_in_any_zone(tmp_path, zone):
    night = BOARD + '[scene.night]\nwhen = "time 20:00-08:00"\nshow.flag = "on"\n'
    test = """def test(catled_board):
    for time, milliamps in ("12:00", 0), ("23:00", 20):
        catled_board.pretend(f"time {time}")
        assert catled_board.milliamps("flag") == [milliamps]"""
    printed = pytest_in(tmp_path, test, CONFTEST + LISTED, night, TZ=zone)
    assert "1 passed in" in printed, printed


def test_a_bad_config_gives_its_errors_plainly(tmp_path):
    printed = pytest_in(tmp_path, "def test(catled_board): pass", CONFTEST + LISTED, "[chip.a]")
    assert "model is missing" in printed
    assert "1 error in" in printed
    assert "sandbox.py" not in printed


def test_the_example_of_the_manual_runs_from_any_folder(tmp_path):
    page = (ROOT / "docs/clients.md").read_text()
    [example] = [text for text in re.findall(r"```python\n(.*?)```", page, re.S) if "test_" in text]
    config = (ROOT / "daemon/catled/ctl/demo/demo.toml").read_text()
    (tmp_path / "elsewhere").mkdir()
    printed = pytest_in(tmp_path, example, LISTED, config, cwd=tmp_path / "elsewhere")
    assert "1 passed in" in printed, printed
