"""The Yocto layer and the Buildroot tree keep in step with the project. Neither is built here."""

import ast
import hashlib
import os
import re
import shutil
import sys
import tomllib

import pytest

from catled import __version__
from support import ROOT
from support.daemon import output_of, run

RECIPES = ROOT / "packaging/yocto/meta-catled/recipes-support/catled"
EXTERNAL = ROOT / "packaging/buildroot"
PACKAGE = EXTERNAL / "package/catled"
SITE_PACKAGES = "/usr/lib/python3.12/site-packages"

# Which of Yocto's python3-* packages has a module, from python3-manifest.json in OE-Core.
YOCTO_SPLIT = {
    "asyncio": "asyncio concurrent",
    "compression": "gzip tarfile zipfile",
    "core": """__future__ _signal _struct _thread abc argparse array ast atexit binascii bisect
        builtins codecs collections configparser contextlib copy csv dataclasses enum errno fnmatch
        functools gc glob heapq importlib inspect io itertools keyword locale marshal math operator
        os pathlib pkgutil platform pwd re reprlib select selectors shutil signal stat struct
        subprocess sys sysconfig textwrap threading time traceback types typing unicodedata warnings
        weakref zlib""",
    "crypt": "hashlib",
    "datetime": "calendar datetime",
    "image": "colorsys",
    "io": "socket ssl tempfile termios",
    "math": "cmath random",
    "netclient": "base64 secrets urllib uuid",
    "numbers": "contextvars decimal fractions numbers",
    "shell": "shlex",
    "stringold": "string",
    "terminal": "pty tty",
    "threading": "queue",
    "unixadmin": "getpass grp",
}
# The modules that Buildroot's Python leaves out unless an option asks for them.
BUILDROOT_OPTIONS = {
    "bz2": "BZIP2",
    "curses": "CURSES",
    "lzma": "XZ",
    "readline": "READLINE",
    "sqlite3": "SQLITE",
    "ssl": "SSL",
    "unicodedata": "UNICODEDATA",
    "xml": "PYEXPAT",
    "zlib": "ZLIB",
}


@pytest.fixture(scope="module")
def recipe():
    [path] = RECIPES.iterdir()
    return path.read_text()


@pytest.fixture(scope="module")
def standard_imports():
    names = set()
    for folder in "daemon", "dbus", "hal":
        for path in (ROOT / folder).rglob("*.py"):
            for node in ast.walk(ast.parse(path.read_text())):
                if isinstance(node, ast.Import):
                    names |= {alias.name for alias in node.names}
                elif isinstance(node, ast.ImportFrom) and not node.level:
                    names.add(node.module)
    assert "asyncio" in names
    return {name.partition(".")[0] for name in names} & sys.stdlib_module_names


def libraries():
    """As both systems name them after their prefix: systemd-python is their "systemd"."""
    needed = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    return {re.sub(r"^python-|-python|[<=>].*", "", requirement) for requirement in needed}


def words(recipe, variable):
    value = re.search(rf'^{re.escape(variable)} \+?= "(.*?)"', recipe, re.M | re.S)[1]
    return value.replace("\\", "").split()


def copy_of_the_source(names, folder):
    for name in names:
        copy = shutil.copytree if (ROOT / name).is_dir() else shutil.copy
        copy(ROOT / name, folder / name)


def run_as_bitbake_would(script, state_folder):
    """Under pseudo, on a system that has it: Debian 12 does, and 13 does not."""
    if not shutil.which("pseudo"):
        output_of("sh", "-euc", script)
        return
    environment = os.environ | {
        "PSEUDO_PREFIX": "/usr",
        "PSEUDO_LOCALSTATEDIR": str(state_folder),
        "PSEUDO_IGNORE_PATHS": "/usr/,/etc/,/lib,/dev/,/run/",
    }
    try:
        output_of("pseudo", "sh", "-euc", script, env=environment)
    finally:
        run("pseudo", "-S", env=environment)  # ends its server


def files_in(root):
    return {f"/{path.relative_to(root)}" for path in root.rglob("*") if path.is_file()}


def test_both_have_the_version_and_the_licence(recipe):
    licence = (ROOT / "LICENSE").read_bytes()
    assert [path.name for path in RECIPES.iterdir()] == [f"catled_{__version__}.bb"]
    assert f"LICENSE;md5={hashlib.md5(licence).hexdigest()}" in recipe
    assert f"CATLED_VERSION = {__version__}\n" in (PACKAGE / "catled.mk").read_text()
    assert hashlib.sha256(licence).hexdigest() in (PACKAGE / "catled.hash").read_text()


def test_both_make_the_user_that_sysusers_would(recipe):
    sysusers = (ROOT / "systemd/catled.sysusers").read_text()
    [(name, comment)] = re.findall(r'^[^#]\S* (\S+) - "(.*)"$', sysusers, re.M)
    assert f"--comment '{comment}' {name}\"" in recipe
    assert f"\t{name} -1 {name} -1 * - - - {comment}\n" in (PACKAGE / "catled.mk").read_text()


def test_the_recipe_depends_on_all_that_is_imported(recipe, standard_imports):
    package_of = {module: name for name, held in YOCTO_SPLIT.items() for module in held.split()}
    listed = words(recipe, "RDEPENDS:${PN}") + words(recipe, "RRECOMMENDS:${PN}")
    needed = {package_of.get(module, module) for module in standard_imports} | libraries()
    assert {f"python3-{name}" for name in needed} - set(listed) == set()


def test_the_buildroot_package_selects_all_that_is_imported(standard_imports):
    needed = {f"PYTHON_{name.upper().replace('-', '_')}" for name in libraries()} | {
        f"PYTHON3_{option}"
        for name, option in BUILDROOT_OPTIONS.items()
        if name in standard_imports
    }
    selected = re.findall(r"select BR2_PACKAGE_(\w+)", (PACKAGE / "Config.in").read_text())
    assert needed - set(selected) == set()


def test_the_recipe_installs_and_packages_every_file(recipe, tmp_path):
    """Runs its do_install on what its SRC_URI names. BitBake refuses a file with no package."""
    [search_path] = re.findall(r'"\$\{THISDIR\}/(.*):"', recipe)
    assert (RECIPES / search_path).resolve() == ROOT.resolve()
    copy_of_the_source(re.findall(r"file://(\w+);subdir", recipe), tmp_path)
    variables = {
        "S": str(tmp_path),
        "D": str(tmp_path / "image"),
        "PYTHON": sys.executable,
        "PYTHON_SITEPACKAGES_DIR": SITE_PACKAGES,
        "prefix": "/usr",
        "bindir": "/usr/bin",
        "datadir": "/usr/share",
        "nonarch_libdir": "/usr/lib",
        "nonarch_base_libdir": "/usr/lib",
        "systemd_unitdir": "/usr/lib/systemd",
    }
    expanded = re.sub(r"\$\{(\w+)\}", lambda found: variables.get(found[1], found[0]), recipe)
    [script] = re.findall(r"^do_install\(\) \{\n(.*?)^\}", expanded, re.M | re.S)
    run_as_bitbake_would(script.replace("oe_runmake", "make"), tmp_path / "pseudo")

    by_default = "/etc", "/usr/bin", "/usr/lib/udev", "/usr/share/doc", "/usr/share/man"
    listed = words(expanded, "FILES:${PN}") + words(expanded, "FILES:${PN}-completion")
    installed = files_in(tmp_path / "image")
    assert {path for path in installed if not path.startswith((*by_default, *listed))} == set()
    units = {f"/usr/lib/systemd/system/{path.name}" for path in ROOT.glob("systemd/catled-*")}
    assert units <= installed
    assert (
        f"{SITE_PACKAGES}/catled/__pycache__/__init__.{sys.implementation.cache_tag}.pyc"
        in installed
    )


def test_the_buildroot_package_installs_from_what_it_copies(tmp_path):
    [copied] = re.findall(r"--include=/,(.*)\)", (PACKAGE / "catled.mk").read_text())
    copy_of_the_source(copied.split(), tmp_path)
    (tmp_path / "Makefile").write_text(
        f"BR2_EXTERNAL_CATLED_PATH = {EXTERNAL}\n"
        f"TARGET_DIR = {tmp_path}/target\n"
        "PYTHON3_VERSION_MAJOR = 3.12\n"
        f"include {EXTERNAL}/external.mk\n"
        f"installed:\n\ttest $(CATLED_SITE) -ef {ROOT}\n\t$(CATLED_INSTALL_TARGET_CMDS)\n"
    )
    output_of("make", "-C", tmp_path)
    assert files_in(tmp_path / "target") >= {
        "/usr/bin/catledd",
        "/usr/lib/systemd/system/catled.service",
        "/usr/lib/systemd/system/catled-metrics.timer",
        "/usr/lib/udev/rules.d/60-catled.rules",
        "/usr/share/dbus-1/system.d/org.catled1.conf",
        f"{SITE_PACKAGES}/catled/__init__.py",
    }


def test_a_first_boot_enables_the_daemon_and_no_optional_unit(tmp_path):
    """Buildroot enables an image's units in just this way."""
    output_of("make", "-C", ROOT, "install-data", f"DESTDIR={tmp_path}")
    output_of("systemctl", f"--root={tmp_path}", "preset-all")
    enabled = {link.name for link in tmp_path.glob("etc/systemd/system/*.wants/*")}
    assert enabled == {"catled.service"}
    output_of("systemctl", f"--root={tmp_path}", "enable", "catled-metrics.timer")
    assert (tmp_path / "etc/systemd/system/timers.target.wants/catled-metrics.timer").is_symlink()


def test_the_manual_explains_each_kernel_option():
    options = re.findall(r"CONFIG_(\w+)", (ROOT / "packaging/kernel/catled.cfg").read_text())
    manual = (ROOT / "docs/images.md").read_text()
    assert options
    assert [option for option in options if f"`{option}`" not in manual] == []
