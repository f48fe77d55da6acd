"""These functions guess systemd's state from its files, for while it cannot be asked."""

import os
import time
from contextlib import suppress
from pathlib import Path

RUN = Path("/run")

_LOGINS = "systemd-user-sessions"
_BUSES = ("dbus", "dbus-broker")
_BUS_STARTS_WITHIN_S = 10  # of logins being allowed
_NOLOGIN_TRUST_S = 600  # on a system that allows no logins, the file is never removed


def is_managed() -> bool:
    """Return whether systemd started us, and so whether its files are about our system."""
    return "INVOCATION_ID" in os.environ and (RUN / "systemd/units").is_dir()


def _link(unit: str) -> Path:
    return RUN / f"systemd/units/invocation:{unit}"


def is_running(unit: str) -> bool:
    """Return whether `unit` runs. This is right only for units that run a program."""
    return os.path.islink(_link(unit))


def _any_running(*services: str) -> bool:
    return any(is_running(f"{service}.service") for service in services)


def _nologin() -> bytes:
    try:
        return (RUN / "nologin").read_bytes()
    except OSError:
        return b""


def is_in_maintenance() -> bool:
    return _any_running("emergency", "rescue")


def _started_s(*services: str) -> float | None:
    """Return when the first of these services that runs was started."""
    for service in services:
        with suppress(OSError):
            return _link(f"{service}.service").lstat().st_mtime
    return None


def _was_overtaken() -> bool:
    """Return whether logins, or else the bus, began after we did.

    Such a boot ends only with our start.
    """
    milestone_s = _started_s(_LOGINS, *_BUSES)
    # One that lies in the future is from before the clock was set back.
    if milestone_s is not None and milestone_s <= time.time():
        for link in (RUN / "systemd/units").glob("invocation:*"):
            with suppress(OSError):
                if os.readlink(link) == os.environ["INVOCATION_ID"]:
                    return link.lstat().st_mtime <= milestone_s
    return False


def is_early() -> bool:
    """Return whether the daemon's start is part of the boot."""
    if is_late():
        return False
    if _was_overtaken():
        return True
    if _any_running(_LOGINS):
        return False
    closed = b"is booting up" in _nologin() and time.monotonic() < _NOLOGIN_TRUST_S
    return closed or not _any_running(*_BUSES)


def ended_without_a_bus() -> bool:
    logins_s = _started_s(_LOGINS)
    is_overdue = logins_s is not None and time.time() > logins_s + _BUS_STARTS_WITHIN_S
    return is_overdue and not _any_running(*_BUSES)


def is_late() -> bool:
    """Return whether the system is shutting down, so that logins are no longer allowed.

    The file `nologin` alone may announce a shutdown that is minutes away.
    """
    return b"is going down" in _nologin() and not _any_running(_LOGINS)
