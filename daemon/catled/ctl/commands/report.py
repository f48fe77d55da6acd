"""`report` prints all that a bug report needs, as far as it can be had."""

import asyncio
import io
import json
import os
import platform
from argparse import Namespace
from collections.abc import Callable
from contextlib import redirect_stderr, redirect_stdout, suppress
from pathlib import Path

from catled_dbus import Error, connect

from ... import __version__
from ...config import DEFAULT_FOLDER
from ...config.files import read_file
from ..output import Failure, print_json, say
from ..session import explained
from . import check, scan, show

_LIBRARIES = ("dbus-next", "dbus-fast", "python-periphery", "pyudev", "systemd-python", "rich")
_BOARD_NAMES = ("/sys/firmware/devicetree/base/model", "/sys/class/dmi/id/product_name")
_TIMEOUT_S = 5  # for a daemon that hangs

_Section = Callable[[Namespace], object]  # prints as a verb does


def report(arguments: Namespace) -> None:
    config_path, daemon_error = asyncio.run(_find_daemon(arguments.bus))
    sections: dict[str, _Section] = {
        "versions": _versions,
        "config": _config,
        "check": check.check,
        "devices": scan.scan,
    }
    of_daemon = {"status": show.status, "leds": show.list_leds, "faults": show.faults}
    sections |= dict.fromkeys(of_daemon, _failing(daemon_error)) if daemon_error else of_daemon
    options = Namespace(**vars(arguments), name=None, follow=False)
    options.file = arguments.file or config_path
    found = {title: _run(section, options) for title, section in sections.items()}
    if arguments.json:
        values = {title: json.loads(text or "null") for title, (text, _) in found.items()}
        print_json(values | {"notes": {title: notes for title, (_, notes) in found.items()}})
        return
    for title, (text, notes) in found.items():
        for line in (f"== {title} ==", *text.splitlines(), *(f"! {note}" for note in notes), ""):
            say(line)


def _run(section: _Section, arguments: Namespace) -> tuple[str, list[str]]:
    """Run a section, and return what it printed and its complaints, which say what it lacks."""
    output, errors = (io.TextIOWrapper(io.BytesIO(), "utf-8", "replace") for _ in range(2))
    failure: list[str] = []
    with redirect_stdout(output), redirect_stderr(errors):
        try:
            section(arguments)
        except Failure as error:
            failure = [*error.args]
        except Exception as error:  # a bug, which is what a report is for
            failure = [f"this failed: {error!r}"]
    output.seek(0)
    errors.seek(0)
    notes = [line.removeprefix("catledctl: ") for line in errors.read().splitlines()]
    return output.read(), notes + failure


def _failing(lines: list[str]) -> _Section:
    def section(_: Namespace) -> None:
        raise Failure(*lines)

    return section


async def _find_daemon(bus: str | None) -> tuple[str | None, list[str]]:
    """Return the path of the daemon's config, and the lines that say why it cannot be asked."""
    try:
        async with asyncio.timeout(_TIMEOUT_S), connect(bus) as client:
            client.is_passive = True
            manager = await client.properties()
    except Error as error:
        return None, explained(error)[:1]
    except TimeoutError:
        return None, [f"catledd has not answered in {_TIMEOUT_S} s"]
    return manager.get("ConfigPath"), []


def _versions(arguments: Namespace) -> None:
    kernel = os.uname()
    found = {
        "catledctl": __version__,
        "python": platform.python_version(),
        "kernel": f"{kernel.release} {kernel.version} {kernel.machine}",
    }
    with suppress(OSError):
        found["system"] = platform.freedesktop_os_release()["PRETTY_NAME"]
    for path in _BOARD_NAMES:
        with suppress(OSError):
            found.setdefault("board", Path(path).read_text(errors="replace").strip("\0\n"))
    found |= {library: _version_of(library) for library in _LIBRARIES}
    if arguments.json:
        print_json(found)
    else:
        for name, version in found.items():
            say(f"{name}: {version}")


def _version_of(library: str) -> str:
    try:
        from importlib.metadata import version  # a small image lacks what it imports

        return version(library)
    except ImportError:  # of the library, or on a small image of what would find it
        return "not found"


def _config(arguments: Namespace) -> None:
    """Print the config's files as they are, whether or not they load."""
    source = Path(arguments.file or DEFAULT_FOLDER)
    texts, problems = {}, []
    paths = [source]
    if source == DEFAULT_FOLDER or os.path.isdir(source):
        paths = [*source.glob("catled.toml"), *sorted(source.glob("conf.d/[!.]*.toml"))]
    for path in paths:
        try:
            texts[str(path)] = read_file(path).decode(errors="replace")
        except ValueError as error:
            problems.append(f"{path}: {error}")
    if arguments.json:
        print_json(texts)
    else:
        for name, text in texts.items():
            for line in (f"# {name}", *text.expandtabs().splitlines()):
                say(line)
    if problems or not texts:
        raise Failure(*problems or [f"there is no catled.toml to be read in {source}"])
