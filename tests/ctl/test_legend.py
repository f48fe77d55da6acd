"""`legend`, read back from its SVG, and held against the light of a simulated chip."""

import re
import sys
from xml.etree import ElementTree

import pytest

from support import ROOT
from support.boards import RGB, chain
from support.daemon import output_of, run
from support.scenes import start
from support.watching import samples

SVG = "{http://www.w3.org/2000/svg}"
BOX = re.compile(r"M([\d.]+) ([\d.]+)V([\d.]+)H([\d.]+)V")


def legend(tmp_path, config):
    (tmp_path / "board.toml").write_text(config)
    return ElementTree.fromstring(output_of("catledctl", "legend", tmp_path / "board.toml"))


def rows(svg):
    return svg.findall(f"{SVG}g")[1:]


def texts(row):
    return [each.text for each in row.iter(f"{SVG}text")]


def light_at(svg, row, time_ms):
    """The colour and the height of each box at that time, from the first pixel on."""
    labels = [each for each in svg.find(f"{SVG}g").iter(f"{SVG}text") if each.text.endswith(" s")]
    origin, second = (float(each.get("x")) for each in labels[:2])
    x = origin + (second - origin) * time_ms / 1000
    found = [
        (-float(floor), path.get("fill"), float(floor) - float(top))
        for path in row.iter(f"{SVG}path")
        for left, floor, top, right in BOX.findall(path.get("d"))
        if float(left) <= x < float(right)
    ]
    return [(color, height) for _, color, height in sorted(found)]


@pytest.mark.parametrize(
    "line",
    [
        '"amber"',
        '"red code=2+1 sync=no"',
        '"blue 50% breathe period=2s sync=no"',
        '"red 500ms then to green 1s then off 300ms sync=no"',
        '"blink=200ms/300ms repeat=3 sync=no"',
        '"cyan blink sync=no"\ntimeout = "2s"\nfade_out = "1s"',
    ],
)
def test_a_strip_has_the_colours_and_the_rhythm_of_the_chip(tmp_path, rig, line):
    config = f'{RGB}default = "green 50%"\n[scene.it]\nshow.status = {line}\n'
    svg = legend(tmp_path, config + '[scene.full]\nshow.status = "white 100%"\npriority = -1\n')
    row, full = rows(svg)
    [(_, full_height)] = light_at(svg, full, 0)
    board = rig(config)
    start(board, "it")
    times_ms = range(50, 4000, 100)
    seen = samples(board, lambda: board.light("pump")[::2], *times_ms)
    assert any(map(any, seen))
    for time_ms, milliamps in zip(times_ms, seen, strict=True):
        [(color, height)] = light_at(svg, row, time_ms) or [("#000000", 0)]
        drawn = [20 * part / 255 * height / full_height for part in bytes.fromhex(color[1:])]
        assert drawn == pytest.approx(milliamps, abs=1.3), time_ms  # a box is a pixel tall at least


def test_rows_go_by_priority_and_say_what_and_when(tmp_path):
    scenes = """
    [scene]
    low = { priority = -1, when = "link eth0", show.status = "green", description = "online" }
    high = { priority = 5, timeout = "3s", show.status = "red blink" }
    flag = {}
    """
    assert [texts(row) for row in rows(legend(tmp_path, RGB + scenes))] == [
        ["status", "red blink", "high", "when started, for 3 s"],
        ["no light of its own", "flag", "when started"],
        ["status", "green", "low", "online", "when link eth0"],
    ]


def test_a_groups_chase_and_a_bar_have_a_lane_for_each_pixel(tmp_path):
    scenes = """
    [group.all]
    leds = ["bar_*"]
    [scene]
    chase = { show.all = "blink=500ms/3500ms spread=100% sync=no" }
    bar = { show.all = "fill=50%" }
    alike = { show.all = "on" }
    """
    svg = legend(tmp_path, chain() + scenes)
    chase, bar, alike = rows(svg)
    assert [len(light_at(svg, chase, time_ms)) for time_ms in range(250, 4000, 500)] == [1] * 8
    assert (len(light_at(svg, bar, 100)), len(light_at(svg, alike, 100))) == (4, 1)
    assert "and 5 more" in " ".join(texts(alike))


def test_a_cap_is_drawn_over_full_light(tmp_path):
    svg = legend(tmp_path, RGB + '[scene]\na.show.status = "on"\nb.show.status = "at_most=50%"\n')
    [(_, full)], [(_, capped)] = (light_at(svg, row, 0) for row in rows(svg))
    assert capped == pytest.approx(full / 2, abs=0.1)


def test_a_line_that_follows_a_sensor_is_drawn_over_its_range(tmp_path):
    scene = '[led.bar]\nchip = "bar"\n[sensor.charge]\n[scene.a]\nshow.bar = "fill={charge}"\n'
    svg = legend(tmp_path, chain() + scene)
    [row] = rows(svg)
    assert [len(light_at(svg, row, time_ms)) for time_ms in (50, 2000, 3950)] == [0, 4, 8]
    assert "fill={charge}, with charge from 0 to 100%" in texts(row)


def test_a_kernel_led_has_the_colour_that_is_asked_of_it(tmp_path):
    svg = legend(tmp_path, '[led.side]\nkernel = "rgb:side"\n[scene.a]\nshow.side = "blue"\n')
    assert [color for color, _ in light_at(svg, rows(svg)[0], 0)] == ["#0000ff"]


def test_a_trigger_is_not_drawn_as_steady_light(tmp_path):
    scenes = '[scene]\na.show.act = "trigger=heartbeat"\nb.show.act = "on"\n'
    triggered, steady = rows(legend(tmp_path, '[led.act]\nkernel = "ACT"\n' + scenes))
    assert "lit as the kernel's trigger decides" in " ".join(texts(triggered))
    assert len(triggered.findall(f"{SVG}path")) == len(steady.findall(f"{SVG}path")) + 1


def test_a_display_is_one_lane_with_its_rhythm(tmp_path):
    digit = '[led.digit]\nchip = "bar"\nsegments = "abcdefg."\n'
    svg = legend(tmp_path, chain() + digit + '[scene.a]\nshow.digit = "text=4 blink"\n')
    assert [len(light_at(svg, rows(svg)[0], time_ms)) for time_ms in (250, 750)] == [1, 0]


def test_a_description_stays_text(tmp_path):
    description = "<b>&amp; ]]> größer"
    svg = legend(tmp_path, f'{RGB}[scene.a]\ndescription = "{description}"\n')
    assert description in texts(rows(svg)[0])


@pytest.mark.parametrize(
    "path", sorted(ROOT.glob("packaging/examples/products/*.toml")), ids=lambda path: path.stem
)
def test_each_example_product_is_plain_svg(tmp_path, path):
    svg = legend(tmp_path, path.read_text())
    tags = {each.tag.removeprefix(SVG) for each in svg.iter()}
    assert tags == {"svg", "title", "g", "rect", "path", "text"}
    assert svg.find(f"{SVG}rect").get("fill") == "#ffffff"  # beneath all, for a dark page
    assert max(float(each.get("y")) for each in svg.iter(f"{SVG}text")) < int(svg.get("height"))


@pytest.mark.parametrize(("config", "why"), [(RGB, "no scenes"), ("[chip.a]", "model is missing")])
def test_with_nothing_to_draw_it_says_why(tmp_path, config, why):
    (tmp_path / "board.toml").write_text(config)
    done = run("catledctl", "legend", tmp_path / "board.toml")
    assert (done.returncode, done.stdout) == (1, "")
    assert why in done.stderr


def test_the_readmes_legend_is_current():
    fresh = output_of(sys.executable, ROOT / "docs/tools/legend_picture.py")
    assert (ROOT / "docs/legend.svg").read_text() == fresh, "run `make docs`"
