"""The shape of the HAL: a family has one folder, and nothing outside it knows what is in it."""

import ast
import copy
import dataclasses
import pickle
import re
from graphlib import TopologicalSorter
from importlib.util import resolve_name

import pytest

from catled_hal import PARTS, Wiring, WiringError
from catled_hal.families import FAMILIES
from support import ROOT

HAL = ROOT / "hal"
FOLDERS = [family.wiring.__module__.rpartition(".")[0] for family in FAMILIES]
SOURCES = {
    ".".join(path.relative_to(HAL).with_suffix("").parts).removesuffix(".__init__"): path
    for path in (HAL / "catled_hal").rglob("*.py")
}
A_PART = "|".join(PARTS)


def nodes(path):
    return ast.walk(ast.parse(path.read_text()))


def imported_by(module):
    """The modules of the HAL that it imports when it runs."""
    package = module if SOURCES[module].name == "__init__.py" else module.rpartition(".")[0]
    found = set()
    for node in ast.parse(SOURCES[module].read_text()).body:
        if isinstance(node, ast.ImportFrom):
            origin = resolve_name("." * node.level + (node.module or ""), package)
            names = (f"{origin}.{each.name}" for each in node.names)
            found |= {name if name in SOURCES else origin for name in names}
    return found & SOURCES.keys()


def inside(module, package):
    return f"{module}.".startswith(f"{package}.")


def test_imports_form_no_circle():
    order = [*TopologicalSorter({name: imported_by(name) for name in SOURCES}).static_order()]
    assert order.index("catled_hal.wiring") < order.index("catled_hal.devices")


@pytest.mark.parametrize("folder", FOLDERS)
def test_only_the_list_of_families_imports_from_one(folder):
    outsiders = [name for name in SOURCES if not inside(name, folder)]
    importers = [name for name in outsiders if any(inside(x, folder) for x in imported_by(name))]
    assert importers == ["catled_hal.families"]


@pytest.mark.parametrize("folder", FOLDERS)
def test_only_its_model_knows_of_a_board(folder):
    own = [name for name in SOURCES if name.startswith(f"{folder}.") and name != f"{folder}.model"]
    used = set().union(*map(imported_by, own))
    assert [name for name in used if re.search(r"\.(sim|linux|model)\b", name)] == []


@pytest.mark.parametrize("folder", FOLDERS)
def test_a_model_knows_how_it_is_wired_and_nothing_that_the_driver_works_out(folder):
    model = f"{folder}.model"
    others = {name for name in imported_by(model) if not inside(name, "catled_hal.sim")}
    assert others <= {f"{folder}.wiring", "catled_hal.devices", "catled_hal.errors"}
    asked = {
        node.attr
        for node in nodes(SOURCES[model])
        if isinstance(node, ast.Attribute) and ast.unparse(node.value).endswith("wiring")
    }
    fields = dataclasses.fields(FAMILIES[FOLDERS.index(folder)].wiring)
    assert asked <= {"resistors_ohms", *(field.name for field in fields)}


@pytest.mark.parametrize(
    ("folder", "exceptions"),
    [
        ("hal/catled_hal/sim", set()),
        (
            "daemon/catled",
            {"bus/chips.py", "bus/exports.py", "ctl/describe.py", "ctl/demo/tour.py"},
        ),
    ],
)
def test_no_part_or_family_is_named(folder, exceptions):
    """The exceptions serve the demo and the interface org.catled1.EzDim."""
    naming = {
        str(path.relative_to(ROOT / folder))
        for path in (ROOT / folder).rglob("*.py")
        if re.search(rf"{A_PART}|(?i:ezdim)|families\.\w", path.read_text())
    }
    assert naming <= exceptions


def test_only_optional_libraries_are_imported_inside_functions():
    late = {
        ast.unparse(node)
        for path in SOURCES.values()
        for function in nodes(path)
        if isinstance(function, ast.FunctionDef)
        for node in ast.walk(function)
        if isinstance(node, ast.Import | ast.ImportFrom)
    }
    assert late == {"import periphery", "import pyudev"}


def test_any_wiring_takes_and_has_the_released_fields():
    wiring = Wiring("CAT4008", None, None, "0.0", None, None, "cs", None, None, 2)
    assert wiring == Wiring(model="CAT4008", spi="0.0", latch="cs", count=2, i2c=None)
    assert isinstance(wiring, Wiring)
    assert (wiring.enable, wiring.count, Wiring("CAT3626", None, 1).readback) == (None, 2, False)
    assert {copy.deepcopy(wiring), pickle.loads(pickle.dumps(wiring))} == {wiring}
    assert dataclasses.replace(wiring, count=3).outputs == 24
    with pytest.raises(dataclasses.FrozenInstanceError):
        wiring.count = 3
    with pytest.raises(WiringError, match="count: does not apply to the CAT4004B"):
        Wiring("CAT4004B", "EN", count=2)
    with pytest.raises(TypeError, match="enabel"):
        Wiring("CAT4004B", enabel="EN")


def test_the_text_that_names_a_kept_cache_is_the_released_one():
    wiring = Wiring(
        "CAT4103", spi="0.0", latch="L", count=2, speed_hz=2000, readback=True, rset_ohms=24900,
        active_low={"latch"}
    )  # fmt: skip
    assert wiring.connections() == (
        "CAT4103,count=2,latch=L,readback=True,speed_hz=2000,spi=0.0,latch"
    )
    assert Wiring("CAT3626", "EN", 1).connections() == "CAT3626,enable=EN,i2c=1"
