"""Sensors through the clients and catledctl, on a real daemon."""

import asyncio
import json
import math
import subprocess

import pytest

import catled_dbus
from catled_dbus import sync
from support import ROOT
from support.daemon import BIN, run

CONFIG = (ROOT / "packaging/examples/products/handheld.toml").read_text()


@pytest.fixture
def daemon(lab):
    daemon = lab.start(CONFIG)
    ctl(lab, "pretend time 12:00 and sensor ambient 50 and sensor soc 41.5")
    return daemon


def ctl(lab, words):
    return run("catledctl", *words.split(), env=lab.env)


def lit(daemon):
    return sum(map(bool, daemon.peer.light("bar")))


def test_the_client_sets_a_value_and_reports_activity(lab, daemon):
    with sync.connect(lab.bus.address) as client:
        client.scene("updating").start()
        client.sensor("progress").set(75)
        assert lit(daemon) == 6
        assert client.sensor("progress").properties() == {
            "Name": "progress",
            "Unit": "",
            "Error": "",
            "Value": 75,
            "Share": 0.75,
            "Valid": True,
        }
        for value in (math.nan, math.inf, "much"):
            with pytest.raises(catled_dbus.InvalidArgs):
                client.sensor("progress").set(value)
        with pytest.raises(catled_dbus.UnknownObject):
            client.sensor("nothing").set(1)
        ctl(lab, "pretend idle 5min")
        assert not any(daemon.peer.light("backlight"))
        client.activity()
        assert all(daemon.peer.light("backlight"))


def test_a_flood_of_values_lets_others_in_and_its_last_is_announced(lab, daemon):
    async def flood():
        async with (
            catled_dbus.connect(lab.bus.address) as app,
            catled_dbus.connect(lab.bus.address) as other,
        ):
            sensor = other.sensor("progress")
            changes = other.changes(sensor.path)
            await anext(changes)
            await app.scene("updating").start()

            async def count_up():
                for batch in range(0, 1000, 50):
                    values = range(batch + 1, batch + 51)
                    await asyncio.gather(*(app.sensor("progress").set(n / 10) for n in values))

            counting, seen = asyncio.create_task(count_up()), []
            while seen[-1:] != [100]:
                await asyncio.wait_for(anext(changes), 30)
                seen.append((await sensor.properties())["Value"])
            await counting
            await changes.aclose()
            return seen

    seen = asyncio.run(flood())
    assert 1 < len(seen) < 1000
    assert lit(daemon) == 8


def test_the_verb_lists_prints_and_sets(lab, daemon):
    assert "has no value" in ctl(lab, "sensor progress").stderr
    assert ctl(lab, "sensor progress -2.5").returncode == 0
    assert ctl(lab, "sensor progress").stdout == "-2.5\n"
    assert json.loads(ctl(lab, "--json sensor ambient").stdout)["Share"] == 0.6
    assert len(json.loads(ctl(lab, "--json sensor").stdout)) == 5
    rows = [line.split() for line in ctl(lab, "sensor").stdout.splitlines()]
    assert ["soc", "41.5", "°C", "41.5%"] in rows
    for words, status, message in [
        ("sensor progres 1", 1, "did you mean progress?"),
        ("sensor progress nan", 2, "expected a number"),
        ("sensor soc 1", 1, "it has a source: thermal cpu-thermal"),
    ]:
        done = ctl(lab, words)
        assert (done.returncode, message in done.stderr) == (status, True), done.stderr
    ctl(lab, "pretend idle 5min")
    ctl(lab, "activity")
    assert all(daemon.peer.light("backlight"))


def test_status_scene_and_health_explain_a_sensor(lab, daemon):
    for words in ("status backlight", "scene"):
        assert "ambient reads 50 lux, share 60%" in ctl(lab, words).stdout
    assert "soc reads 41.5 °C" in ctl(lab, "status status").stdout
    ctl(lab, "hold status {ambient} --name mine")
    assert "ambient reads 50 lux" in ctl(lab, "status status").stdout
    assert ctl(lab, "health").returncode == 0
    ctl(lab, "pretend not sensor ambient")
    assert "ambient has no value" in ctl(lab, "status backlight").stdout
    assert "the sensor ambient has failed" in ctl(lab, "health").stdout
    assert 'catled_sensor_value{sensor="soc",unit="°C"} 41.5' in ctl(lab, "metrics").stdout


def test_watch_shows_the_sensors(lab, daemon):
    watch = lab.popen(BIN / "catledctl", "watch", stdout=subprocess.PIPE, text=True, env=lab.env)
    rows = (line.split() for line in watch.stdout)
    assert ["ambient", "50", "lux", "60%"] in rows
    ctl(lab, "pretend sensor ambient 1000")
    assert ["ambient", "1000", "lux", "100%"] in rows
