"""Every example in the README and the manual. tests/vm runs those that need a real system.

The examples under one heading run in order, on the config among them or else on the demo's board.
A config that begins "# Add" extends the one before it. In a transcript, `...` stands for any text.
"""

import re
import sys
from typing import NamedTuple

import pytest

from catled.ctl.demo.sandbox import BOARD
from support import ROOT
from support.daemon import output_of

USERS_PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
FIRST_PAGES = {"README.md", "getting-started.md", "concepts.md", "scenes.md"}
PAGES = [*USERS_PAGES, *sorted(ROOT.glob("docs/contributing/*.md"))]
FENCED = re.compile(r"^```(\w*)\n(.*?)^```$", re.M | re.S)
IN_THE_VM = {"install.md", "wiring.md"}

RED = [10, 0, 0, 0, 0, 0]
AMBER = [20, 0, 15, 0, 0, 0]
FORTY_PERCENT = ("panel", [round(25 * 12 / 31, 3)] * 4)
# By page and heading: what its programs print, and the light that it leaves.
OUTCOMES = {
    "README.md catled": ("", "pump", AMBER),
    "bring-up.md Wrong colour": ("", "strip", [0, 0, 20]),
    "clients.md busctl and dbus-send": ("", *FORTY_PERCENT),
    "clients.md Python": ("12\nscene:updating\n", *FORTY_PERCENT),
    "clients.md GLib": ("12\n", *FORTY_PERCENT),
    "clients.md C, with sd-bus": ("12\n", *FORTY_PERCENT),
    "clients.md Python with asyncio": ("2000\n", "pump", [0] * 6),
    # tests/testing and tests/dbus run these two.
    "clients.md Testing your own app": ("", "pump", [0] * 6),
    "clients.md Qt": ("", "pump", [0] * 6),
    "command-line.md Setting up a board": ("", "pump", [0] * 6),
    "command-line.md Changing LEDs": ("", *FORTY_PERCENT),
    "conditions.md Pretending": ("", "pump", AMBER),
    "configuration.md Configuration": ("", "panel", [round(25 * 10 / 31, 3)] * 4),
    "dbus.md The D-Bus API": ("", *FORTY_PERCENT),
    "faults.md Faults": ("", "keys", [round(75_000 / 3740 * 16 / 31, 3)] * 2),
    "getting-started.md 1. Try the demo": ("", *FORTY_PERCENT),
    "getting-started.md 2. Write a config": ("", "lamp", [20]),
    "getting-started.md 3. Add scenes": ("", "lamp", [0]),
    "hal.md Without the daemon": ("[10.0, 0.0, 5.0, 0.0, 0.0, 0.0]\n", "pump", [0] * 6),
    "kernel-leds.md Using the kernel's LEDs and backlights": ("", "activity", [0]),
    "kernel-leds.md Triggers": ("", "wan", [0, round(20 * 128 / 255, 3), 0]),
    "monitoring.md Is the board well?": ("", "pump", [0] * 6),
    "recipes.md A handheld": ("", "panel", [round(25 * 19 / 31, 3)] * 4),
    "recipes.md A strip": ("", "ring", [20, 0, 0] * 2 + [0] * 6),
    "recipes.md A number on a display": ("", "chain", [0, 20, 20] + [0] * 5 + [20] * 3 + [0] * 5),
    "recipes.md A router's ports": ("", "wan", [0, 4, 0]),
    "recipes.md A monitored device": ("", "pump", [0, 0, 20, 0, 0, 0]),
    "scenes.md Writing scenes": ("", "pump", AMBER),
    "scenes.md One state at a time": ("", "status", [0, 20, 0]),
    "scenes.md A flag": ("", "status", [20, 0, 0]),
    "sensors.md Sensors": ("", "bar", [20] * 2 + [0] * 6),
    "strips.md Strips of pixels": ("", "strip", [0, 20, 0, 0, 0, 0, 0, 0, 10.039, 0, 0, 20]),
    "words.md Words": ("", *FORTY_PERCENT),
    "state-files.md The format": ("", "pump", RED),
}


class Block(NamedTuple):
    language: str
    text: str


def blocks_by_section():
    sections = {}
    for page in PAGES:
        text, config = page.read_text(), ""
        for block in FENCED.finditer(text):
            heading = re.findall(r"^#+ (.*)", FENCED.sub("", text[: block.start()]), re.M)[-1]
            language, example = block.groups()
            if language == "toml":
                example = config = config + example if example.startswith("# Add") else example
            if language != "text" and "LinuxBoard()" not in example:
                sections.setdefault((page.name, heading), []).append(Block(language, example))
    return sections


SECTIONS = blocks_by_section()
ON_A_DAEMON = {
    " ".join(where): blocks
    for where, blocks in SECTIONS.items()
    if where[0] not in IN_THE_VM and any(block.language not in ("sh", "yaml") for block in blocks)
}


def follow_transcript(transcript, env):
    for step in re.split(r"^\$ ", transcript, flags=re.M)[1:]:
        command, _, expected = step.partition("\n")
        printed = output_of("sh", "-c", command, env=env)
        assert re.fullmatch(".*".join(map(re.escape, expected.split("..."))), printed, re.S), (
            f"$ {command}\n{printed}"
        )


def run_example(block, folder, env):
    """Returns what a program prints."""
    match block.language:
        case "console":
            follow_transcript(block.text, env)
        case "python":
            python = "/usr/bin/python3" if "gi.repository" in block.text else sys.executable
            return output_of(python, "-c", block.text, env=env, cwd=folder)
        case "c":
            (folder / "example.c").write_text(block.text)
            output_of("cc", "-Wall", "-Werror", "example.c", "-lsystemd", cwd=folder)
            return output_of(folder / "a.out", env=env)
        case language:
            assert language in ("toml", "json", "sh", "cpp")
    return ""


@pytest.mark.parametrize("section", ON_A_DAEMON)
def test_the_examples_do_what_they_say(lab, section):
    blocks = ON_A_DAEMON[section]
    given = dict(blocks)
    if "json" in given:
        lab.state_dir.mkdir()
        (lab.state_dir / "state.json").write_text(given["json"])
    daemon = lab.start(given.get("toml", BOARD.read_text()))
    env = lab.env | {"DBUS_SYSTEM_BUS_ADDRESS": lab.bus.address}
    printed, chip, milliamps = OUTCOMES[section]
    assert "".join(run_example(block, lab.folder, env) for block in blocks) == printed
    daemon.peer.await_light(chip, milliamps)


def test_each_make_command_has_its_target():
    text = "".join(page.read_text() for page in PAGES)
    targets = set(re.findall(r"(?:^|`)make ([a-z][a-z-]*)", text, re.M))
    assert {"demo", "test", "deb", "install", "bench"} <= targets
    assert output_of("make", "--dry-run", *targets, cwd=ROOT)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    for link in re.findall(r"(?:\]\(|^\[\S+\]: )([^)\s]+)", page.read_text(), re.M):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        assert target.exists(), link
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text().lower(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", each).replace(" ", "-") for each in headings]


def test_the_manual_is_short_enough_to_be_read_to_the_end():
    words = {page.name: len(page.read_text().split()) for page in USERS_PAGES}
    assert sum(words.values()) < 24_000
    assert sum(words[name] for name in FIRST_PAGES) < 3_500


@pytest.mark.parametrize("index", [ROOT / "README.md", ROOT / "docs/contributing/README.md"])
def test_each_page_is_in_an_index(index):
    pages = USERS_PAGES if index in USERS_PAGES else set(PAGES) - set(USERS_PAGES)
    linked = {index.parent / path for path in re.findall(r"\]\(([^)#]+)", index.read_text())}
    assert set(pages) - linked <= {index}


def test_the_dbus_reference_is_current():
    fresh = output_of(sys.executable, ROOT / "docs/tools/dbus_reference.py")
    assert (ROOT / "docs/dbus-reference.md").read_text() == fresh, "run `make docs`"


def test_the_picture_can_be_made():
    picture = output_of(sys.executable, ROOT / "docs/tools/watch_picture.py")
    assert picture.startswith("<svg")
    assert all(word in picture for word in ("backlight", "CAT4103", "recovered"))
