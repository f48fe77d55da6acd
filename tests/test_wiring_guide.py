"""What the wiring guide must say before anyone picks up a wire."""

import re

import pytest

from catled_hal import PARTS
from support import ROOT

GUIDE = (ROOT / "docs/wiring.md").read_text()
BEFORE, _, REST = GUIDE.partition("\n## Electrical limits\n")
LIMITS, _, WIRING = REST.partition("\n## ")


@pytest.mark.parametrize("model", PARTS)
def test_each_part_has_its_electrical_limits_before_its_wiring(model):
    rows = [line.strip("| ").split(" | ") for line in LIMITS.splitlines() if line.startswith("| ")]
    [(_, supply, *others)] = [row for row in rows if model in row[0].split(", ")]
    assert re.search(rf"\b{PARTS[model].min_supply_volts:g} (to|V)", supply)
    assert len(others) == 4
    assert all(re.search(r"\d|not known", limit) for limit in others)
    assert "Goes to" not in BEFORE
    assert model in WIRING


def test_the_examples_name_no_line_that_a_raspberry_pi_has_two_names_for():
    examples = "".join(path.read_text() for path in (ROOT / "packaging/examples").glob("*.toml"))
    named = set(re.findall(r'"(GPIO\d+)"', examples))
    assert named
    assert "GPIO4" not in named
    assert named <= set(re.findall(r"GPIO\d+", WIRING))
    assert "lack the `uleds` module" in WIRING


def test_the_currents_that_it_gives_a_cat4103_keep_it_well_below_its_shutdown():
    rows = re.findall(r"^\| (\d+) V \| ([\d.]+) V \| ([\d.]+) V \| (\d+) mA \|$", WIRING, re.M)
    assert {rail for rail, *_ in rows} == {"5", "12", "24"}
    for rail, drop, pin, milliamps in (map(float, row) for row in rows):
        assert pin == pytest.approx(rail - drop)
        assert 110 < 40 + 74 * (5 * 0.010 + 3 * pin * milliamps / 1000) < 125
