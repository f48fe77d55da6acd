"""Who may change an LED, on the real system bus with the real polkit and logind."""

import contextlib
import fcntl
import os
import subprocess
from pathlib import Path

import pytest
from circuits import config, ezdim_ma, wire
from pytest import approx
from system import eventually, run

import bus

DENIED = "org.freedesktop.DBus.Error.AccessDenied"
LED = [bus.NAME, "/org/catled1/led/cat4003b", "org.catled1.Led"]
POLKIT_ACTIVATION = Path("/usr/share/dbus-1/system-services/org.freedesktop.PolicyKit1.service")
VT_ACTIVATE = 0x5606


@pytest.fixture(scope="module", autouse=True)
def accounts():
    for user in "stranger", "member":
        run("useradd", "--user-group", user)


@pytest.fixture
def panel(board, service):
    """Gives the level that the wires show."""
    chip = wire(board, "cat4003b")
    run("usermod", "--groups", "catled", "member")
    service.start(config("cat4003b"))
    service.set("cat4003b", level=1)
    return lambda: next(n for n in range(32) if board.light(chip) == approx(ezdim_ma(chip, n)))


@pytest.fixture
def no_polkit():
    hidden = POLKIT_ACTIVATION.rename(POLKIT_ACTIVATION.with_suffix(".hidden"))
    run("systemctl", "reload", "dbus")
    run("systemctl", "stop", "polkit")
    yield
    hidden.rename(POLKIT_ACTIVATION)
    run("systemctl", "reload", "dbus")


def as_user(user, *command):
    return ["setpriv", f"--reuid={user}", f"--regid={user}", "--init-groups", *command]


def attempt(user, *command):
    return run(*as_user(user, *command), check=False)


def set_level(user, level):
    return attempt(user, "busctl", "call", *LED, "Set", "a{sv}", "1", "level", "u", str(level))


def was_denied(busctl):
    return busctl.returncode == 1 and "Access denied" in busctl.stderr


@contextlib.contextmanager
def logged_in(user, terminal):
    """Gives a function that sets a level from one lasting connection in a local login."""
    login = {"XDG_SEAT": "seat0", "XDG_VTNR": terminal, "XDG_SESSION_TYPE": "tty"}
    command = [
        *("systemd-run", "--quiet", "--pipe", f"--uid={user}", "--property=PAMName=login"),
        *(f"--setenv={name}={value}" for name, value in login.items()),
        *("--setenv=XDG_SESSION_CLASS=user", "python3", bus.__file__),
    ]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as app:

        def ask(level):
            print("cat4003b", level, file=app.stdin, flush=True)
            return app.stdout.readline().strip()

        yield ask


@pytest.fixture
def switch_to():
    """Gives a function that makes a virtual terminal the active one.

    logind would start a getty there. That waits for a while after systemd's fork, with a copy of
    each file in catled's store, and so keeps the lines from the next test.
    """
    gettys = ["autovt@tty2", "autovt@tty3"]
    run("systemctl", "mask", "--runtime", *gettys)

    def switch(terminal):
        console = os.open("/dev/tty0", os.O_RDWR | os.O_NOCTTY)
        fcntl.ioctl(console, VT_ACTIVATE, terminal)
        os.close(console)
        eventually(Path("/sys/class/tty/tty0/active").read_text, f"tty{terminal}\n")

    yield switch
    run("systemctl", "unmask", "--runtime", *gettys)


def test_a_stranger_may_read_but_not_change(panel):
    assert attempt("stranger", "busctl", "get-property", *LED, "Level").stdout == "u 1\n"
    assert was_denied(set_level("stranger", 9))
    assert was_denied(attempt("stranger", "busctl", "call", *LED, "Toggle"))
    assert was_denied(attempt("stranger", "busctl", "set-property", *LED, "Brightness", "d", "1"))
    refused = attempt("stranger", "catledctl", "set", "cat4003b", "on")
    assert refused.returncode == 1
    assert "group" in refused.stderr
    assert panel() == 1


def test_catledctl_connects_from_a_rootless_container_with_its_users_rights(panel):
    as_root_inside = "unshare", "--map-root-user", "catledctl", "set", "cat4003b", "level=9"
    assert "group" in attempt("stranger", *as_root_inside).stderr
    assert panel() == 1
    assert attempt("member", *as_root_inside).returncode == 0
    assert panel() == 9


def test_a_member_of_the_group_is_served(panel):
    assert attempt("member", "catledctl", "set", "cat4003b", "level=9").returncode == 0
    assert panel() == 9
    assert attempt("member", "busctl", "set-property", *LED, "Brightness", "d", "1").returncode == 0
    assert panel() == 31


def test_without_polkit_root_and_the_group_still_work(no_polkit, panel):
    assert was_denied(set_level("stranger", 9))
    assert panel() == 1
    for user, level in ("member", 12), ("root", 13):
        assert set_level(user, level).returncode == 0
        assert panel() == level


def test_a_local_login_is_served_only_while_it_is_active(panel, switch_to):
    switch_to(2)
    with logged_in("stranger", terminal=2) as ask:
        assert ask(9) == "done"
        assert panel() == 9
        switch_to(3)
        eventually(lambda: ask(9), DENIED, within_s=1)
        assert ask(20) == DENIED
        assert panel() == 9
        switch_to(2)
        eventually(lambda: ask(21), "done", within_s=1)
        assert panel() == 21


def test_nobody_else_may_own_the_name(service):
    bus_itself = ["org.freedesktop.DBus", "/org/freedesktop/DBus", "org.freedesktop.DBus"]
    request = ["busctl", "call", *bus_itself, "RequestName", "su", bus.NAME, "0"]
    run("usermod", "--groups", "catled", "member")
    assert was_denied(attempt("stranger", *request))
    assert was_denied(attempt("member", *request))
    assert attempt("catled", *request).stdout == "u 1\n"
