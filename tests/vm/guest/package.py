"""The Debian package under test, and those of the releases."""

from pathlib import Path

from system import run

DEB = Path(__file__).with_name("catled.deb")

_installed = None


def released(version):
    return DEB.with_name(f"catled-{version}.deb")


def install(deb=DEB):
    global _installed
    _installed = deb
    return run("dpkg", "--install", deb)


def purge():
    return run("dpkg", "--purge", "catled")


def is_under_test():
    """Whether the package that was last installed is the one under test."""
    return _installed == DEB


def is_installed():
    return Path("/usr/bin/catledd").exists()
