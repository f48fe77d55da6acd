"""Other people's tools, the real ones, on our XML and our daemon. dbus-send is in the manual."""

import re
from pathlib import Path
from xml.etree import ElementTree

import pytest

from catled.ctl.demo.sandbox import BOARD
from catled_dbus.interfaces import XML_FILE
from support import ROOT, until
from support.daemon import output_of, run

PAGE = (ROOT / "docs/clients.md").read_text()
INSTALLED_XML = "/usr/share/dbus-1/interfaces/org.catled1.xml"

QT_ANNOTATION = "org.qtproject.QtDBus.QtTypeName"
KNOWN_TO_QT = {*"ybnqiuxtdsogvh", "ay", "as", "ao", "av", "ag"}
QT_TYPES = {
    "(ddd)": "QVariant",  # a structure would need a header of the user's
    "ad": "QList<double>",
    "a{ss}": "QMap<QString,QString>",
    "a{st}": "QMap<QString,qulonglong>",
    "a{sv}": "QVariantMap",
    "aa{sv}": "QList<QVariantMap>",
    "a{sa{sv}}": "QMap<QString,QVariantMap>",
}


def types_by_annotation(member):
    if member.tag == "property":
        yield QT_ANNOTATION, member.get("type")
    for direction in ("in", "out"):
        # Releases of qdbusxml2cpp differ in which way a signal's arguments go.
        arguments = [
            a for a in member.iterfind("arg") if a.get("direction", direction) == direction
        ]
        for index, argument in enumerate(arguments):
            yield f"{QT_ANNOTATION}.{direction.title()}{index}", argument.get("type")


def test_each_type_that_qt_does_not_know_is_annotated():
    members = ElementTree.parse(XML_FILE).findall("interface/*")
    assert len(members) > 50
    for member in members:
        given = {each.get("name"): each.get("value") for each in member.iterfind("annotation")}
        needed = {
            name: QT_TYPES[signature]
            for name, signature in types_by_annotation(member)
            if signature not in KNOWN_TO_QT
        }
        assert {k: v for k, v in given.items() if QT_ANNOTATION in k} == needed, member.get("name")


@pytest.fixture
def daemon(lab):
    daemon = lab.start(BOARD.read_text())
    lab.env["DBUS_SYSTEM_BUS_ADDRESS"] = lab.bus.address
    return daemon


def example(language, word):
    blocks = re.findall(rf"^```{language}\n(.*?)^```", PAGE, re.M | re.S)
    [block] = [each for each in blocks if word in each]
    return block.replace(INSTALLED_XML, str(XML_FILE))


def build(lab, script):
    """Compilers get no time limit: how long they take says nothing of the product."""
    compiler = lab.popen("sh", "-ec", script, cwd=lab.folder)
    assert compiler.wait() == 0


def assert_set_and_started(daemon):
    daemon.peer.await_light("panel", [round(25 * 12 / 31, 3)] * 4)
    until(lambda: [bool(each) for each in daemon.peer.light("pump")[::2]] == [False, False, True])


def test_a_proxy_from_qdbusxml2cpp(lab, daemon):
    (lab.folder / "app.cpp").write_text(example("cpp", "catled.h"))
    build(lab, example("sh", "qdbusxml2cpp"))
    done = run(lab.folder / "app", env=lab.env | {"QT_FORCE_STDERR_LOGGING": "1"})
    assert (done.returncode, done.stderr) == (0, '"timeout" 12 0\n')
    assert_set_and_started(daemon)


def test_a_proxy_from_gdbus_codegen(lab, daemon):
    source = Path(__file__).with_name("glib_app.c")
    flags = "-Wall -Werror -I. $(pkg-config --cflags --libs gio-unix-2.0)"
    build(lab, f"{example('sh', 'gdbus-codegen')}cc -o app '{source}' catled.c {flags}")
    assert output_of(lab.folder / "app", env=lab.env) == "released\n"
    assert_set_and_started(daemon)


def test_dbus_send(lab, daemon):
    output_of("sh", "-ec", "\n".join(re.findall(r"^\$ (dbus-send.*)", PAGE, re.M)), env=lab.env)
    assert_set_and_started(daemon)


PRELUDES = {
    "dasbus": """
from dasbus.connection import SystemMessageBus
from dasbus.typing import Variant
bus, state = SystemMessageBus(), {"brightness": Variant("d", 0.4)}
""",
    "dbus-python": """
import dbus
proxy, state = dbus.SystemBus().get_object("org.catled1", path), {"brightness": 0.4}
""",
}


@pytest.mark.parametrize("library", PRELUDES)
def test_the_manuals_way_to_the_right_set(lab, daemon, library):
    [cure] = re.findall(rf"^\| {library} \| `(.*)` \|$", PAGE, re.M)
    program = f"path = '/org/catled1/led/backlight'{PRELUDES[library]}{cure}"
    output_of("/usr/bin/python3", "-c", program, env=lab.env)
    assert daemon.peer.light("panel") == [round(25 * 12 / 31, 3)] * 4
