"""D-Bus errors as exceptions. Raised in the daemon they become replies; the client raises them."""

_STANDARD = "org.freedesktop.DBus.Error."


class Error(Exception):
    """Base of all errors of catled_dbus. `name` is the D-Bus error name."""

    name = _STANDARD + "Failed"


class InvalidArgs(Error):
    name = _STANDARD + "InvalidArgs"


class AccessDenied(Error):
    name = _STANDARD + "AccessDenied"


class LimitsExceeded(Error):
    name = _STANDARD + "LimitsExceeded"


class UnknownObject(Error):
    name = _STANDARD + "UnknownObject"


class UnknownInterface(Error):
    name = _STANDARD + "UnknownInterface"


class UnknownMethod(Error):
    name = _STANDARD + "UnknownMethod"


class UnknownProperty(Error):
    name = _STANDARD + "UnknownProperty"


class PropertyReadOnly(Error):
    name = _STANDARD + "PropertyReadOnly"


class NoBus(Error):
    """The bus cannot be reached, or the connection to it was lost."""

    name = _STANDARD + "Disconnected"


class NoDaemon(Error):
    """Nobody owns the name."""

    name = _STANDARD + "ServiceUnknown"


class NoReply(NoDaemon):
    """The peer left, or took too long. The call may or may not have had its effect."""

    name = _STANDARD + "NoReply"


class BadConfig(Error):
    name = "org.catled1.Error.BadConfig"


class NoSuchHold(Error):
    name = "org.catled1.Error.NoSuchHold"


class Unavailable(Error):
    name = "org.catled1.Error.Unavailable"


_BY_NAME: dict[str, type[Error]] = {
    **{kind.name: kind for kind in Error.__subclasses__()},
    NoReply.name: NoReply,
    _STANDARD + "NameHasNoOwner": NoDaemon,
    "org.freedesktop.systemd1.NoSuchUnit": NoDaemon,  # the unit is disabled, so no call starts it
}


def from_reply(name: str, message: str) -> Error:
    error = _BY_NAME.get(name, Error)(message)
    error.name = name
    return error


def quoted(value: object) -> str:
    """A caller's value as it may appear in a message: escaped, and not too long."""
    text = repr(value[:80] if isinstance(value, str | bytes | list | tuple) else value)
    return text if len(text) <= 64 else text[:61] + "..."
