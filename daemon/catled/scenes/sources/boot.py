"""What systemd's files give away of its state, for while it cannot be asked."""

import os
import time
from pathlib import Path

RUN = Path("/run")

_BUSES = ("dbus", "dbus-broker")
_BUS_STARTS_WITHIN_S = 10  # of logins being allowed
_NOLOGIN_TRUST_S = 600  # on a system that allows no logins, the file is never removed


def is_managed() -> bool:
    """Whether systemd started us, and so whether its files are about our system."""
    return "INVOCATION_ID" in os.environ and (RUN / "systemd/units").is_dir()


def _link(unit: str) -> Path:
    return RUN / f"systemd/units/invocation:{unit}"


def is_running(unit: str) -> bool:
    """Right only for units that run a program."""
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


def is_early() -> bool:
    """The bus has not started, or logins are not yet allowed."""
    if _any_running("systemd-user-sessions") or is_late():
        return False
    closed = b"is booting up" in _nologin() and time.monotonic() < _NOLOGIN_TRUST_S
    return closed or not _any_running(*_BUSES)


def ended_without_a_bus() -> bool:
    try:
        logins_since_s = _link("systemd-user-sessions.service").lstat().st_mtime
    except OSError:
        return False
    return not _any_running(*_BUSES) and time.time() > logins_since_s + _BUS_STARTS_WITHIN_S


def is_late() -> bool:
    """Logins are no longer allowed. The file alone may announce a shutdown that is minutes away."""
    return b"is going down" in _nologin() and not _any_running("systemd-user-sessions")
