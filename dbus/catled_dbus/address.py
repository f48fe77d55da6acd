"""These functions find where a bus listens. A bus is named "system", "session" or by address."""

import os
from urllib.parse import quote

from .library import BusType, get_bus_address, parse_address

_WELL_KNOWN = {"system": BusType.SYSTEM, "session": BusType.SESSION}


def chosen_bus(bus: str | None) -> str:
    """Return `bus`, or else the one in $CATLED_BUS, or else the system's."""
    return bus or os.environ.get("CATLED_BUS") or "system"


def unix_addresses(bus: str) -> list[str]:
    """Return the addresses to try, in order. Raise ValueError if none is a Unix socket's."""
    found = [
        address
        for address in filter(None, _address(bus).split(";"))
        for transport, options in parse_address(address)
        if transport == "unix" and (options.get("path") or "abstract" in options)
    ]
    if not found:
        raise ValueError("only unix:path= and unix:abstract= addresses are supported")
    return found


def socket_paths(bus: str) -> list[str]:
    """Return the paths of the bus's sockets, or none unless all are in the file system."""
    try:
        return [options["path"] for _, options in parse_address(_address(bus))]
    except (KeyError, ValueError):
        return []


def is_system_bus(bus: str) -> bool:
    """Compare sockets, so that naming the bus by address is no way around the access checks."""

    def sockets(name: str) -> set[str]:
        places = (options for _, options in parse_address(_address(name)))
        return {os.path.realpath(each["path"]) if "path" in each else str(each) for each in places}

    return not sockets(bus).isdisjoint(sockets("system"))


def _address(bus: str) -> str:
    if bus == "session" and not os.environ.get("DBUS_SESSION_BUS_ADDRESS"):
        path = os.path.join(os.environ.get("XDG_RUNTIME_DIR", ""), "bus")
        if os.path.isabs(path) and os.path.exists(path):  # as libdbus, sd-bus and GDBus do
            return f"unix:path={quote(os.fsencode(path)).replace('~', '%7E')}"
    return get_bus_address(_WELL_KNOWN[bus]) if bus in _WELL_KNOWN else bus
