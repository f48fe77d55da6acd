"""Loaded into the programs under test. Stands in for the machine's journal, users and the like."""

import json
import os
import sys
import types

if os.environ.get("TEST_LIBRARY") == "dbus_next":
    sys.modules["dbus_fast"] = None  # as if it were not installed

_exists = os.path.exists
_journal_file = os.environ.get("TEST_JOURNAL")
os.path.exists = lambda path: (
    bool(_journal_file) if path == "/run/systemd/journal/socket" else _exists(path)
)
if _journal_file:
    from systemd import journal

    def _sendv(*fields):
        with open(_journal_file, "a") as file:
            print(json.dumps(dict(field.split("=", 1) for field in fields)), file=file)

    journal.sendv = _sendv

_open = os.open
os.open = lambda path, *more, **options: _open(
    "/nonexistent/uleds" if path == "/dev/uleds" else path, *more, **options
)

if "TEST_DISK_PATIENCE_S" in os.environ:
    from catled.core import core

    core._DISK_TIMEOUT_S = int(os.environ["TEST_DISK_PATIENCE_S"])

if "TEST_CATLED_GID" in os.environ:
    from catled_dbus import authority

    _group = types.SimpleNamespace(gr_gid=int(os.environ["TEST_CATLED_GID"]))
    authority.grp = types.SimpleNamespace(getgrnam={"catled": _group}.__getitem__)
    # The daemon trusts its own user, which here may be the only one that the tests can be.
    authority.os = types.SimpleNamespace(geteuid=lambda: 4243, getgrouplist=os.getgrouplist)
