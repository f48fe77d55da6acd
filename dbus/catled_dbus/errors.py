"""These exceptions stand for D-Bus errors. The daemon sends them, and the client raises them."""

_STANDARD = "org.freedesktop.DBus.Error."


class Error(Exception):
    """All errors of catled_dbus derive from this one. `name` is the D-Bus error name."""

    name = _STANDARD + "Failed"


class InvalidArgs(Error):
    """The arguments make no sense for this method or this LED. Nothing has changed."""

    name = _STANDARD + "InvalidArgs"


class AccessDenied(Error):
    """The caller is not allowed to do this."""

    name = _STANDARD + "AccessDenied"


class LimitsExceeded(Error):
    """The call would pass one of the daemon's limits, such as the size of a message."""

    name = _STANDARD + "LimitsExceeded"


class UnknownObject(Error):
    """There is no LED, group, scene or chip of that name."""

    name = _STANDARD + "UnknownObject"


class UnknownInterface(Error):
    """The object does not have that interface."""

    name = _STANDARD + "UnknownInterface"


class UnknownMethod(Error):
    """The object does not have that method."""

    name = _STANDARD + "UnknownMethod"


class UnknownProperty(Error):
    """The object does not have that property."""

    name = _STANDARD + "UnknownProperty"


class PropertyReadOnly(Error):
    """The property cannot be set."""

    name = _STANDARD + "PropertyReadOnly"


class NoBus(Error):
    """The bus cannot be reached, or the connection to it was lost."""

    name = _STANDARD + "Disconnected"


class NoDaemon(Error):
    """The daemon is not running on this bus."""

    name = _STANDARD + "ServiceUnknown"


class NoReply(NoDaemon):
    """The peer left, or took too long. The call may or may not have had its effect."""

    name = _STANDARD + "NoReply"


class BadConfig(Error):
    """A reload found errors in the config, so the daemon keeps the one that it had."""

    name = "org.catled1.Error.BadConfig"


class NoSuchHold(Error):
    """No hold has that id or name. It may have ended."""

    name = "org.catled1.Error.NoSuchHold"


class Unavailable(Error):
    """The chip cannot be driven at the moment."""

    name = "org.catled1.Error.Unavailable"


_BY_NAME: dict[str, type[Error]] = {
    **{kind.name: kind for kind in Error.__subclasses__()},
    NoReply.name: NoReply,
    _STANDARD + "NameHasNoOwner": NoDaemon,
    "org.freedesktop.systemd1.NoSuchUnit": NoDaemon,  # the unit is disabled, so no call starts it
}


def from_reply(name: str, message: str) -> Error:
    """Return the exception for an error reply with this D-Bus name."""
    error = _BY_NAME.get(name, Error)(message)
    error.name = name
    return error


def quoted(value: object) -> str:
    """Return a caller's value escaped and shortened, so that it is safe in a message."""
    text = repr(value[:80] if isinstance(value, str | bytes | list | tuple) else value)
    return text if len(text) <= 64 else text[:61] + "..."
