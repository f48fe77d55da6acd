"""What mypy makes of a program that uses the client."""

import re
import sys
from xml.etree import ElementTree

import pytest

import catled_dbus
from catled_dbus.interfaces import XML_FILE
from support import ROOT
from support.daemon import isolated_environment, run

USES = """
    led, scene = client.led("status"), client.scene("alarm")
    AWAIT led.set(color="red", fade=timedelta(seconds=1), pattern=[(1, timedelta(1)), (0, 5)])
    AWAIT led.set(sequence=[{"color": (1, 0, 0), "ms": timedelta(seconds=1)}])
    AWAIT led.set(**(AWAIT led.properties())["Shown"])
    assert_type((AWAIT led.properties())["Level"], int)
    assert_type((AWAIT client.holds())[0]["state"], catled_dbus.State)
    ASYNC with led.hold(words="red", timeout=timedelta(seconds=1)) as one, scene.hold() as other:
        assert_type(one + other, str)
    ASYNC for properties in led.watch():
        properties["Levle"]  # wrong
    AWAIT led.set(colour="red")  # wrong
    AWAIT led.set(level="3")  # wrong
    AWAIT led.set(priority=3)  # wrong
    AWAIT led.set(sequence=[{"ms": 5, "rmap": True}])  # wrong
    AWAIT led.show(3)  # wrong
    AWAIT client.apply({"status": {"brigthness": 1}})  # wrong
    led.hold(timeuot=3)  # wrong
    (AWAIT scene.properties())["active"]  # wrong
    (AWAIT client.properties())["Dimer"]  # wrong
    (AWAIT client.faults())[0]["knid"]  # wrong
"""
PROGRAM = f"""
import asyncio
from datetime import timedelta
from typing import assert_type

import catled_dbus

def blocking(client: catled_dbus.sync.Client) -> None:{re.sub("AWAIT |ASYNC ", "", USES)}
async def awaiting(client: catled_dbus.Client) -> None:{
    USES.replace("AWAIT", "await").replace("ASYNC", "async")
}
async def connecting() -> None:
    with catled_dbus.sync.connect() as one:
        blocking(one)
    async with catled_dbus.connect() as two, await catled_dbus.connect() as three:
        assert_type([two, three], list[catled_dbus.Client])
    assert_type(asyncio.run(catled_dbus.connect()), catled_dbus.Client)
"""


def test_mypy_finds_each_mistake_and_nothing_else(tmp_path):
    (tmp_path / "app.py").write_text(PROGRAM)
    env = isolated_environment(MYPYPATH=str(ROOT / "dbus"))
    command = [sys.executable, "-m", "mypy", "--strict", "--follow-imports=silent", "app.py"]
    printed = run(*command, env=env, cwd=tmp_path).stdout
    wrong = {n for n, line in enumerate(PROGRAM.split("\n"), 1) if line.endswith("# wrong")}
    assert {*map(int, re.findall(r"app.py:(\d+): error", printed))} == wrong, printed


@pytest.mark.parametrize("interface", ["Manager", "Led", "Scene"])
def test_each_property_has_its_key(interface):
    path = f"interface[@name='org.catled1.{interface}']/property"
    properties = {each.get("name") for each in ElementTree.parse(XML_FILE).iterfind(path)}
    assert getattr(catled_dbus, f"{interface}Properties").__required_keys__ == properties


def test_a_state_has_the_keys_that_the_daemon_takes(lab, daemon):
    with (
        catled_dbus.sync.connect(lab.bus.address) as client,
        pytest.raises(catled_dbus.InvalidArgs) as refusal,
    ):
        client.led("keys").set(nonsense=1)
    keys = str(refusal.value).partition("the keys are ")[2].split(", ")
    assert catled_dbus.State.__optional_keys__ == {*keys, "trigger"}


def test_all_public_names_are_there():
    assert all(hasattr(catled_dbus, name) for name in catled_dbus.__all__)
