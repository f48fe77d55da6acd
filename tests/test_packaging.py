"""`make install`, and the files that it installs. tests/vm tries them on a running system."""

import json
import os
import re
import subprocess
import sys
from xml.etree import ElementTree

import pytest

from catled import __version__
from catled.chips.faults import KINDS
from catled.ctl.verbs import VERBS
from catled_dbus.authority import GROUP, POLKIT_ACTION
from catled_hal import PARTS
from support import ROOT
from support.daemon import output_of

PACKAGING = ROOT / "packaging"
PYTHON_DIR = "opt/leds/python"
PRODUCTS = [*PACKAGING.glob("examples/products/*.toml")]
UNITS = [path for kind in ("service", "target", "timer") for path in ROOT.glob(f"systemd/*.{kind}")]

# By example and LED: its levels, and from the datasheets its full current in mA.
EXAMPLES = {
    "cat4002a": {"keypad": (31, 15)},
    "cat4003b": {"torch": (31, 25)},
    "cat4004a": {"dial": (31, 20)},
    "cat4004b": {"backlight": (31, 25)},
    "cat3626": {"status": (30, 15)},
    "cat4008": {"meter": (1, 20), "alarm": (1, 20)},
    "cat4103": {f"strip_{n}": (1, 60) for n in range(1, 5)},
    "cat3648": {"display": (31, 20)},
    "ktd253": {"screen": (32, 0)},
    "cat4016": {"vu": (255, 20)},
    "74hc595": {"digit": (1, 0)},
    "tlc5916": {"ring": (63, 25)},
    "tlc5917": {"lamps": (1, 18.75)},
    "ws2812b": {"shelf": (255, 0)},
    "sk6812": {"left": (255, 0), "right": (255, 0)},
    "apa102": {"compass": (255, 0)},
    "sk9822": {"cove": (255, 0)},
    "gpio": {"power": (1, 0), "fieldbus": (1, 0)},
    "pwm": {"button": (255, 0)},
}


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    root = tmp_path_factory.mktemp("a root")
    variables = {
        "DESTDIR": root,
        "PREFIX": "/opt/leds",
        "PYTHON_DIR": f"/{PYTHON_DIR}",
        "TARGET_PYTHON": sys.executable,
    }
    output_of(
        "make", "-C", ROOT, "install", *(f"{k}={v}" for k, v in variables.items()), umask=0o077
    )
    return root


def installed(root, command, *arguments):
    environment = os.environ | {
        "PYTHONPATH": str(root / PYTHON_DIR),
        "PYTHONDONTWRITEBYTECODE": "1",
    }
    return output_of(root / "opt/leds/bin" / command, *arguments, env=environment, cwd=root)


def manual(name):
    page = subprocess.run(
        ["man", "--warnings", "--no-hyphenation", "--local-file", PACKAGING / "man" / name],
        env=os.environ | {"LC_ALL": "C", "MANWIDTH": "200"},
        capture_output=True,
        text=True,
    )
    assert (page.returncode, page.stderr) == (0, "")
    return page.stdout


def options_in(text):
    return set(re.findall(r"(?<![\w-])--[a-z][a-z-]+", text))


def test_install_puts_each_file_under_the_prefix(root):
    files = {str(path.relative_to(root)) for path in root.rglob("*") if path.is_file()}
    assert {name for name in files if not name.startswith(PYTHON_DIR)} == {
        f"opt/leds/{name}"
        for name in [
            "bin/catled-activity",
            "bin/catledctl",
            "bin/catledd",
            "lib/systemd/catalog/catled.catalog",
            *(f"lib/systemd/system/{unit.name}" for unit in UNITS),
            "lib/systemd/system-preset/80-catled.preset",
            "lib/sysusers.d/catled.conf",
            "lib/udev/rules.d/60-catled.rules",
            "share/bash-completion/completions/catledctl",
            "share/zsh/site-functions/_catledctl",
            "share/dbus-1/interfaces/org.catled1.xml",
            "share/dbus-1/system-services/org.catled1.service",
            "share/dbus-1/system.d/org.catled1.conf",
            "share/man/man1/catledctl.1",
            "share/man/man5/catled.toml.5",
            "share/man/man8/catled-activity.8",
            "share/man/man8/catledd.8",
            "share/polkit-1/actions/org.catled1.policy",
            *(f"share/doc/catled/examples/{example}.toml" for example in [*EXAMPLES, "kernel"]),
            *(f"share/doc/catled/examples/products/{path.name}" for path in PRODUCTS),
        ]
    }
    assert (root / "etc/catled/conf.d").is_dir()


def test_install_takes_the_python_packages_with_their_data_and_no_bytecode(root):
    site = root / PYTHON_DIR
    assert {path.name for path in site.iterdir()} == {"catled", "catled_dbus", "catled_hal"}
    assert (site / "catled_dbus/org.catled1.xml").is_file()
    assert (site / "catled/ctl/demo/demo.toml").is_file()
    assert list(site.rglob("*.pyc")) == []


def test_all_is_readable_whatever_the_umask(root):
    assert {path.stat().st_mode & 0o777 for path in root.rglob("*")} == {0o644, 0o755}


def test_the_unit_runs_the_installed_commands(root):
    unit = (root / "opt/leds/lib/systemd/system/catled.service").read_text()
    commands = re.findall(r"^Exec\w+=(/\S+)", unit, re.MULTILINE)
    assert commands == ["/opt/leds/bin/catledd", "/opt/leds/bin/catledctl"]
    for command in "catledd", "catledctl":
        assert installed(root, command, "--version") == f"{command} {__version__}\n"


def test_there_is_an_example_for_each_chip():
    chips = EXAMPLES.keys() - {"gpio", "pwm"}
    assert {name.upper() for name in chips} == set(PARTS)
    for name in chips:
        assert f'model = "{name.upper()}"' in (PACKAGING / f"examples/{name}.toml").read_text()


def test_the_examples_give_the_leds_they_promise_even_all_at_once(root, tmp_path):
    (tmp_path / "conf.d").symlink_to(root / "opt/leds/share/doc/catled/examples")
    leds = json.loads(installed(root, "catledctl", "--json", "check", tmp_path))["leds"]
    assert [leds.pop(name)["max_level"] for name in ("activity", "lcd", "signal")] == [0, 0, 0]
    assert {name: (led["max_level"], led["max_milliamps"]) for name, led in leds.items()} == {
        name: (levels, pytest.approx(milliamps, rel=0.01))
        for example in EXAMPLES.values()
        for name, (levels, milliamps) in example.items()
    }


def test_the_manual_of_the_config_has_a_valid_example(root, tmp_path):
    example = re.search(r"\.EX\n(.*)\.EE", (PACKAGING / "man/catled.toml.5").read_text(), re.DOTALL)
    (tmp_path / "catled.toml").write_text(example[1])
    assert "backlight" in installed(root, "catledctl", "check", tmp_path)
    assert all(model in manual("catled.toml.5") for model in PARTS)


def test_the_manual_of_the_daemon_has_its_options_and_faults(root):
    page = manual("catledd.8")
    assert options_in(page) == options_in(installed(root, "catledd", "--help"))
    assert [kind for kind in KINDS if kind not in page] == []


def test_the_manual_of_the_command_has_its_verbs_and_options(root):
    page = manual("catledctl.1")
    assert [verb for verb in VERBS if not re.search(rf"^ +{verb}\b", page, re.MULTILINE)] == []
    of_verbs = " ".join(flag for verb in VERBS.values() for flag, _ in verb.arguments)
    assert options_in(page) == options_in(f"{installed(root, 'catledctl', '--help')} {of_verbs}")


def test_the_catalog_has_the_daemons_message_ids():
    catalog = (ROOT / "systemd/catled.catalog").read_text()
    ids = re.findall(r"^-- (\w+)$", catalog, re.MULTILINE)
    assert sorted(ids) == sorted(message_id for message_id, _ in KINDS.values())


def test_polkit_and_sysusers_define_what_the_daemon_asks_for():
    [action] = ElementTree.parse(ROOT / "dbus/org.catled1.policy").iter("action")
    assert action.get("id") == POLKIT_ACTION
    assert f"\nu {GROUP} " in (ROOT / "systemd/catled.sysusers").read_text()


def test_the_debian_package_has_the_projects_version():
    assert (PACKAGING / "debian/changelog").read_text().startswith(f"catled ({__version__}) ")
