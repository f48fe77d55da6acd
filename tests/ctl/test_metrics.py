"""`metrics`, as Debian's promtool and node_exporter take it. `make test` unpacks those."""

import json
import re
import subprocess
import sys
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

import pytest

from support import PATIENCE_S, ROOT, until
from support.boards import BOARD
from support.daemon import output_of

TOOLS = Path(sys.prefix, "monitoring/usr/bin")
MANUAL = (ROOT / "docs/monitoring.md").read_text()
MORE = """
[led.flag2]
chip = "bar"
channels = 15
colors = ["red"]
default = "blue"

[sensor]
soc = { thermal = "cpu" }
ambient = { iio = "bh1750/in_illuminance" }
progress = {}

[scene.alarm]
show.flag = "on"
"""


def samples(text):
    lines = (line.rpartition(" ") for line in text.splitlines() if line.startswith("catled_"))
    return {series: float(value) for series, _, value in lines}


def checked(text):
    done = subprocess.run(
        [TOOLS / "promtool", "check", "metrics"],
        input=text,
        capture_output=True,
        text=True,
        timeout=PATIENCE_S,
    )
    assert (done.returncode, done.stdout + done.stderr) == (0, "")
    return samples(text)


def test_they_follow_the_board_and_pass_promtool(lab):
    daemon = lab.start(BOARD + MORE)
    lab.ctl("pretend", "sensor ambient 300")
    before = checked(lab.ctl("metrics").stdout)
    daemon.peer.call("chip/keys", "Simulator.SetPlugged", "b", False)
    lab.ctl("scene", "start", "alarm")
    lab.ctl("pretend", "not sensor ambient")
    lab.ctl("pretend", "sensor soc -12.5")
    lab.ctl("dimmer", "40%")
    lab.config_file.write_text(BOARD)
    text = lab.ctl("metrics").stdout
    after = checked(text)
    assert {
        key: (before.get(key), now) for key, now in after.items() if now != before.get(key)
    } == {
        "catled_healthy": (1, 0),
        "catled_config_current": (1, 0),
        "catled_dimmer_ratio": (1, 0.4),
        'catled_chip_ready{chip="keys",model="CAT4002A"}': (1, 0),
        'catled_faults_total{chip="keys",kind="absent"}': (0, 1),
        'catled_led_problems{kind="unavailable"}': (None, 1),
        'catled_sensor_failed{sensor="ambient"}': (0, 1),
        'catled_sensor_value{sensor="soc",unit="°C"}': (None, -12.5),
        'catled_scene_active{scene="alarm"}': (0, 1),
    }
    assert before.keys() - after.keys() == {'catled_sensor_value{sensor="ambient",unit="lux"}'}
    assert after['catled_sensor_failed{sensor="progress"}'] == 0
    names = re.findall(r"# TYPE catled_(\w+)", text)
    assert [name for name in names if f"`{name}`" not in MANUAL] == []


def test_no_daemon_is_a_metric_too(lab):
    assert checked(lab.ctl("metrics").stdout) == {"catled_up": 0, "catled_healthy": 0}


def test_the_file_is_replaced_whole_or_not_at_all(lab, daemon):
    path = lab.folder / "catled.prom"
    path.write_text("old\n")
    with path.open() as reader:
        assert lab.ctl("metrics", "--output", path).stdout == ""
        assert reader.read() == "old\n"
    assert (text := path.read_text()) == lab.ctl("metrics").stdout
    (lab.folder / ".catled.prom.new").mkdir()
    assert "cannot write" in lab.ctl("metrics", "--output", path, status=1).stderr
    assert path.read_text() == text
    assert "not a regular file" in lab.ctl("metrics", "--output", lab.folder, status=1).stderr


def test_node_exporter_serves_the_file_through_a_link(lab, daemon):
    path, collected, log = (lab.folder / name for name in ("catled.prom", "collected", "log"))
    collected.mkdir()
    (collected / path.name).symlink_to(path)
    with log.open("w") as stream:
        lab.popen(
            TOOLS / "prometheus-node-exporter",
            "--web.listen-address=127.0.0.1:0",
            "--collector.disable-defaults",
            "--collector.textfile",
            f"--collector.textfile.directory={collected}",
            stderr=stream,
        )
    address = until(lambda: re.search(r"127\.0\.0\.1:[1-9]\d*\s", log.read_text()))[0].strip()

    def scrape():
        lab.ctl("metrics", "--output", path)
        with build_opener(ProxyHandler({})).open(f"http://{address}/metrics") as reply:
            page = reply.read().decode()
        assert "\nnode_textfile_scrape_error 0\n" in page
        assert samples(page) == samples(path.read_text())
        return samples(page)

    assert scrape()['catled_chip_ready{chip="pump",model="CAT3626"}'] == 1
    daemon.end()
    assert scrape()["catled_up"] == 0


DAILY = " ".join(f"{day}x287" for day in range(5))  # a sample each five minutes


@pytest.mark.parametrize(
    ("alert", "series", "values", "fires"),
    [
        ("CatledUnhealthy", "catled_healthy", "1x1100 0x200", True),
        ("CatledUnhealthy", "catled_healthy", "1x1199 0 1x100", False),
        ("CatledBrownouts", 'catled_faults_total{kind="undervoltage"}', DAILY, True),
        ("CatledBrownouts", 'catled_faults_total{kind="reset"}', DAILY, True),
        ("CatledBrownouts", 'catled_faults_total{kind="timing"}', DAILY, False),
        ("CatledBrownouts", 'catled_faults_total{kind="reset"}', "0x1000 1x300", False),
    ],
    ids=["unwell", "a blip", "daily dips", "daily resets", "other faults", "one reset"],
)
def test_the_manuals_alerts_fire_when_they_should(tmp_path, alert, series, values, fires):
    (tmp_path / "rules.yml").write_text(re.search(r"```yaml\n(.*?)```", MANUAL, re.S)[1])
    output_of(TOOLS / "promtool", "check", "rules", tmp_path / "rules.yml")
    case = {"eval_time": "100h", "alertname": alert, "exp_alerts": [{}] if fires else []}
    test = {
        "interval": "5m",
        "input_series": [{"series": series, "values": values}],
        "alert_rule_test": [case],
    }
    suite = {"rule_files": ["rules.yml"], "evaluation_interval": "5m", "tests": [test]}
    (tmp_path / "test.yml").write_text(json.dumps(suite))
    output_of(TOOLS / "promtool", "test", "rules", tmp_path / "test.yml")
