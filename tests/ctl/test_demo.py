"""`catledctl demo`, from the checkout and installed elsewhere."""

import re
import shutil
import sys
import sysconfig
import venv

import pytest

from support import ROOT
from support.boards import ezdim
from support.daemon import output_of, run

SOURCES = ["pyproject.toml", "README.md", "LICENSE", "daemon", "dbus", "hal", "systemd"]
MODELS = ["CAT4002A", "CAT4004A", "CAT4003B", "CAT4004B", "CAT3626", "CAT4008", "CAT4103"]
# One on each of the seven chips.
LEDS = {"backlight", "keys", "logo", "torch", "status", "meter", "strip"}


def test_the_tour_shows_each_model_and_heals_a_brownout():
    tour = output_of("catledctl", "demo")
    assert [model for model in MODELS if model not in tour] == []
    assert re.search(r"undervoltage.*recovered", tour, re.S)
    assert "\x1b" not in tour


def test_the_demo_passes_on_the_status_of_its_command():
    assert run("catledctl", "demo", "--", "sh", "-c", "exit 7").returncode == 7


@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_an_install_elsewhere_has_the_xml_and_the_board(tmp_path, origin):
    source = tmp_path / "source"
    source.mkdir()
    for name in SOURCES:
        copy = shutil.copytree if (ROOT / name).is_dir() else shutil.copy
        copy(ROOT / name, source / name)
    # With no network: the libraries, pip and setuptools are those that run this test.
    home = tmp_path / "venv"
    venv.create(home)
    [site] = home.glob("lib/*/site-packages")
    (site / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    offline = ["--quiet", "--no-index", "--no-deps", "--no-build-isolation", "--no-cache-dir"]
    if origin == "wheel":
        output_of(sys.executable, "-m", "pip", "wheel", *offline, source, cwd=tmp_path)
        [package] = tmp_path.glob("catled-*-py3-none-any.whl")
    else:
        git = ["git", "-C", source, "-c", "user.name=catled", "-c", "user.email=catled@localhost"]
        for words in (["init"], ["add", "."], ["commit", "--message=Copy"]):
            output_of(*git, *words)
        package = f"git+{source.as_uri()}"
    output_of(home / "bin/python", "-m", "pip", "install", "--ignore-installed", *offline, package)
    shutil.rmtree(source)

    where = output_of(home / "bin/python", "-c", "import catled; print(catled.__file__)", cwd="/")
    assert where.startswith(str(site))
    command = [home / "bin/catledctl", "demo", "--", "busctl", "--user", "tree", "org.catled1"]
    tree = output_of(*command, cwd="/")
    assert set(re.findall(r"/org/catled1/led/(\w+)", tree)) >= LEDS


@pytest.mark.parametrize(
    ("name", "said"),
    [("bad.toml", "model is missing"), ("none.toml", "cannot be read"), (".", "no catled.toml")],
)
def test_a_bad_config_gives_its_errors_and_runs_no_command(tmp_path, name, said):
    (tmp_path / "bad.toml").write_text("[chip.a]")
    done = run("catledctl", "demo", "--config", name, "--", "echo", "ran", cwd=tmp_path)
    assert (done.returncode, done.stdout) == (1, "")
    assert said in done.stderr
    assert all(line.startswith("catledctl: ") for line in done.stderr.splitlines())


def test_a_command_that_asks_for_the_system_bus_finds_the_simulated_board(tmp_path):
    (tmp_path / "board.toml").write_text(ezdim())
    call = "busctl --system call org.catled1 /org/catled1"
    script = (
        f"{call}/led/keys org.catled1.Led Show s level=3; "
        f"{call}/chip/keys org.catled1.Simulator GetMilliamps"
    )
    command = ["catledctl", "demo", "--config", "board.toml", "--", "sh", "-c", script]
    assert output_of(*command, cwd=tmp_path) == "ad 2 3 3\n"
